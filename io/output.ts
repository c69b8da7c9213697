import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { breathe, onAbort } from "./cleanup.js";
import { fileError, InputError } from "./input-error.js";

/** Tells from a file's first 4 KiB whether acfs wrote it, and so may replace it. */
export type IsOurs = (head: Buffer) => boolean;
export type Write = (content: Uint8Array | string) => void;

const HEAD_BYTES = 4096;

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError(path, error);
  }
}

/** Throws unless `path` is free, empty or ours. Call it before long work, to fail early. */
export function assertReplaceable(path: string, isOurs: IsOurs): void {
  if (path === "-" || path === "")
    throw new InputError(`"${path}": name a file to write; standard output is for the summary`);
  attempt(path, () => {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new InputError(`${path}: this is a folder; name a file to write`);
    if (!existing?.isFile() || existing.size === 0) return;
    const head = Buffer.alloc(HEAD_BYTES);
    const descriptor = fs.openSync(path, "r");
    const length = fs.readSync(descriptor, head);
    fs.closeSync(descriptor);
    if (!isOurs(head.subarray(0, length))) {
      throw new InputError(`${path}: exists, and acfs did not write it as this kind of output; choose another name`);
    }
  });
}

/** Writes what `produce` gives to `path`, whole or not at all. A device or a pipe is written directly. */
export async function writeOutput<T>(
  path: string,
  isOurs: IsOurs,
  produce: (write: Write) => T | Promise<T>,
): Promise<T> {
  assertReplaceable(path, isOurs);
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? fs.realpathSync(path) : path;
  const draft = direct ? path : join(dirname(target), `.${basename(target).slice(0, 50)}.${process.pid}.part`);
  const discard = (): void => {
    if (!direct) fs.rmSync(draft, { force: true });
  };
  if (!existing) attempt(path, () => fs.mkdirSync(dirname(target), { recursive: true }));
  const release = onAbort(discard);
  let descriptor: number | undefined;
  try {
    const opened = attempt(path, () => fs.openSync(draft, direct ? "w" : "wx"));
    descriptor = opened;
    const result = await produce((content) => attempt(path, () => fs.writeFileSync(opened, content)));
    await breathe();
    if (!direct) attempt(path, () => fs.renameSync(draft, target));
    return result;
  } finally {
    if (descriptor !== undefined) {
      fs.closeSync(descriptor);
      discard();
    }
    release();
  }
}

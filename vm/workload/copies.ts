import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileError, InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import type { GuestStep } from "../boot/script.js";
import { walk } from "../build/archive.js";

/** Where the copies go, and real programs run. */
export const WORK_FOLDER = "/work";
/** The guest holds them in memory, twice while it boots. */
const MAX_COPIED_MIB = 1024;

/** A file or folder of the host, and its name in the guest's working folder. */
export interface Copy {
  name: string;
  path: string;
}

function entriesOf({ path }: Copy): string[] {
  return fs.statSync(path).isDirectory() ? [...walk(path)] : [""];
}

function sizeOf(copy: Copy): number {
  let bytes = 0;
  for (const entry of entriesOf(copy)) {
    const path = join(copy.path, entry);
    const stats = fs.lstatSync(path);
    if (stats.isFile()) fs.accessSync(path, fs.constants.R_OK);
    else if (!stats.isDirectory() && !stats.isSymbolicLink()) {
      throw new InputError(`${printable(path)}: only files, folders and links can be copied into the guest`);
    }
    bytes += stats.size;
  }
  return bytes;
}

/** Checks that each path can be copied, and that no two would get one name. */
export function findCopies(paths: readonly string[]): Copy[] {
  const copies = new Map<string, Copy>();
  let bytes = 0;
  for (const typed of paths) {
    if (typed === "") throw new InputError("--copy: is empty; name a file or a folder");
    try {
      const copy = { name: basename(resolve(typed)), path: fs.realpathSync(typed) };
      const earlier = copies.get(copy.name);
      if (earlier?.path === copy.path) continue;
      if (copy.name === "")
        throw new InputError("--copy: / is the whole machine; name the files that the command needs");
      if (earlier) throw new InputError(`${printable(typed)}: has the same name as the copy of ${earlier.path}`);
      copies.set(copy.name, copy);
      bytes += sizeOf(copy);
    } catch (error) {
      throw fileError((error as NodeJS.ErrnoException).path ?? typed, error);
    }
    if (bytes > MAX_COPIED_MIB * 2 ** 20) {
      throw new InputError(`${printable(typed)}: takes the copies past their limit of ${MAX_COPIED_MIB} MiB`);
    }
  }
  return [...copies.values()];
}

export function copyInto(folder: string, copies: readonly Copy[]): void {
  fs.mkdirSync(folder, { recursive: true });
  for (const { name, path } of copies) {
    fs.cpSync(path, join(folder, name), { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
  }
}

/** Steps that give the copies their own times, by which make tells what is out of date. */
export function datingSteps(copies: readonly Copy[]): GuestStep[] {
  return copies.flatMap((copy) =>
    entriesOf(copy).map((entry): GuestStep => {
      const { mtimeMs } = fs.lstatSync(join(copy.path, entry));
      return ["set-file-time", join(WORK_FOLDER, copy.name, entry), Math.max(Math.floor(mtimeMs), 0)];
    }),
  );
}

/** Differs whenever a name, a mode or the contents of a file do. */
export function copiesKey(copies: readonly Copy[]): string {
  const hash = createHash("sha256");
  for (const copy of copies) {
    for (const entry of entriesOf(copy)) {
      const path = join(copy.path, entry);
      const stats = fs.lstatSync(path);
      const contents = stats.isFile() ? fs.readFileSync(path) : stats.isSymbolicLink() ? fs.readlinkSync(path) : "";
      hash.update(JSON.stringify([copy.name, entry, stats.mode, contents.length])).update(contents);
    }
  }
  return hash.digest("hex");
}

import * as fs from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { dropLeastUsed, keyOf, readIfPresent, withScratch, writeFiles } from "../cache.js";
import { type Needs, tail, tryTool } from "../tools.js";
import { ARCHITECTURES, type Architecture } from "./architectures.js";
import { type GuestContents, writeInitramfs } from "./initramfs.js";
import { DEFAULT_MEMORY_MIB, qemuArguments } from "./qemu.js";
import { type OnPiece, ResultReader } from "./results.js";

export type { GuestStep } from "./script.js";

const WATCH_MS = 250;
const KEPT_CONSOLES = 50;
const MAX_SILENCE_SECONDS = 600;
const MAX_FIRST_SILENCE_SECONDS = 120;
/** A command may write without end, and all of it is kept in memory. */
const MAX_RESULTS_MIB = 400;
/** What real programs have beyond the room that their files take. */
const PROGRAMS_MEMORY_MIB = 2048;
const KERNEL_COMPLAINT =
  /WARNING:|BUG:|Oops|Kernel panic|Call [Tt]race:|INFO: (task|trying|rcu)|detected stall|suspected memory leak/;

export interface GuestRun extends GuestContents {
  /** In the host's time. Without it, a guest is stopped when it has long been silent. */
  timeoutSeconds?: number;
  /** Hears the console's text so far, now and then. */
  onConsole?(text: string): void;
  /** Hears each piece of a result as it arrives. A command's output arrives while it runs. */
  onPiece?: OnPiece;
}

export interface GuestResult {
  console: string;
  /** What the script left in /out, and its commands' output. */
  files: Record<string, Buffer>;
}

export function guestNeeds(architecture: Architecture): Needs {
  const { compilerNeeds, qemuNeeds } = ARCHITECTURES[architecture];
  return { ...compilerNeeds, ...qemuNeeds, cpio: "cpio", flock: "util-linux", setpriv: "util-linux" };
}

/** The console's lines that report a warning, a lock problem, a stall, a leak or a crash. */
export function kernelComplaints(consoleText: string): string[] {
  return consoleText.split("\n").filter((line) => KERNEL_COMPLAINT.test(line));
}

/** Splits what init sent. `ending` is its last line, which is missing when the guest died first. */
export function unpackResults(bytes: Buffer): { files: Record<string, Buffer>; ending?: string } {
  const reader = new ResultReader();
  reader.add(bytes);
  return { files: reader.files(), ...(reader.ending !== undefined && { ending: reader.ending }) };
}

/** Guests may fail side by side, so each console gets a file of its own. `console.log` is the latest. */
function keepConsole(consoleText: string): string {
  const name = `consoles/${keyOf(consoleText)}.log`;
  writeFiles(cachePath(), { [name]: consoleText, "console.log": consoleText });
  dropLeastUsed(cachePath("consoles"), KEPT_CONSOLES);
  return cachePath(name);
}

/** An error that shows the end of the console, and keeps the whole of it in the cache. */
export class GuestError extends InputError {
  constructor(
    readonly what: string,
    consoleText: string,
    /** We stopped it, and it did not crash. */
    readonly stopped = false,
  ) {
    super(`${what}. The end of its console (all of it is in ${keepConsole(consoleText)}):\n${tail(consoleText)}`);
  }
}

export function assertQuietKernel(guest: GuestResult): void {
  const [complaint] = kernelComplaints(guest.console);
  if (complaint) throw new GuestError(`The guest's kernel reported "${complaint}"`, guest.console);
}

/** Each call hands `reader` what the file has gained, and returns its length so far. */
function follow(path: string, reader: ResultReader): () => number {
  let length = 0;
  return () => {
    const gained = Buffer.alloc((fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0) - length);
    if (gained.length === 0) return length;
    const descriptor = fs.openSync(path, "r");
    const count = fs.readSync(descriptor, gained, { position: length });
    fs.closeSync(descriptor);
    reader.add(gained.subarray(0, count));
    length += count;
    return length;
  };
}

/** Follows the guest, and aborts its signal, with the reason in words, once the guest has had its time. */
function watch(
  run: GuestRun,
  readConsole: () => string,
  readResults: () => number,
): { signal: AbortSignal; end(): void } {
  const controller = new AbortController();
  const startMs = performance.now();
  let heardMs = startMs;
  let heardLength = 0;
  const timer = setInterval(() => {
    const nowMs = performance.now();
    const text = readConsole();
    const length = text.length + readResults();
    if (length > heardLength) {
      [heardMs, heardLength] = [nowMs, length];
      run.onConsole?.(text);
    }
    if (length > MAX_RESULTS_MIB * 2 ** 20) controller.abort(`wrote more than the limit of ${MAX_RESULTS_MIB} MiB`);
    if (run.timeoutSeconds !== undefined) {
      if (nowMs - startMs > run.timeoutSeconds * 1000) controller.abort(`timed out after ${run.timeoutSeconds} s`);
    } else if (length === 0 && nowMs - startMs > MAX_FIRST_SILENCE_SECONDS * 1000) {
      controller.abort(
        `printed nothing in ${MAX_FIRST_SILENCE_SECONDS} s, so its kernel does not boot on QEMU's board`,
      );
    } else if (nowMs - heardMs > MAX_SILENCE_SECONDS * 1000) {
      controller.abort(`was silent for ${MAX_SILENCE_SECONDS} s; if it only needs longer, give --timeout`);
    }
  }, WATCH_MS);
  return { signal: controller.signal, end: () => clearInterval(timer) };
}

/** Boots a guest, lets it follow its script to the end, and brings back its results. */
export function runGuest(run: GuestRun): Promise<GuestResult> {
  const { architecture, image } = run.kernel;
  const { qemu } = ARCHITECTURES[architecture];
  return withScratch(async (folder) => {
    const filesMiB = Math.ceil((await writeInitramfs(run, folder)) / 2 ** 20);
    // Files may fill half of the memory, and are there twice while they are unpacked.
    const roomMiB = run.packages || run.copies ? PROGRAMS_MEMORY_MIB + 3 * filesMiB : DEFAULT_MEMORY_MIB;
    const args = await qemuArguments(architecture, image, { memoryMiB: roomMiB, ...run.machine }, folder);
    const reader = new ResultReader(run.onPiece);
    const readResults = follow(join(folder, "results"), reader);
    const readConsole = (): string => (readIfPresent(join(folder, "console")) ?? "").replaceAll("\r", "");
    const { signal, end } = watch(run, readConsole, readResults);
    const ended = await tryTool(qemu, args, { cwd: folder, stopSignal: signal }).finally(end);

    readResults();
    const consoleText = readConsole();
    if (signal.aborted) throw new GuestError(`The guest ${signal.reason}`, consoleText, true);
    if (!ended.ok) throw new InputError(`${qemu} failed:\n${tail(ended.output)}`);
    if (reader.ending === "succeeded") return { console: consoleText, files: reader.files() };
    throw new GuestError(reader.ending === "failed" ? "A step failed in the guest" : "The guest crashed", consoleText);
  });
}

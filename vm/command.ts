import * as fs from "node:fs";
import { constants } from "node:os";
import { join, posix } from "node:path";
import { InputError } from "../io/input-error.js";
import { printable } from "../io/text.js";
import { ARCHITECTURES, type Architecture } from "./boot/architectures.js";
import type { GuestStep } from "./boot/script.js";
import type { Packages } from "./build/packages.js";
import { type Copy, WORK_FOLDER } from "./workload/copies.js";

const NO_PROGRAM =
  "no such program in the guest. Bring it in with --copy PATH, or its Debian package with --package NAME";

export interface CommandOptions {
  /** Tells the commands of one guest apart. */
  name?: string;
  /** By default, root. */
  user?: number;
  /** A static speedup factor for the policy, which its descendants inherit. */
  toldSf?: number;
}

export interface Ending {
  /** As a shell gives it: 127 when the program could not start, and 128 more than a signal that killed it. */
  exitCode: number;
  /** Why it did not succeed, to follow the program's name. */
  failure?: string;
}

export interface CommandResult extends Ending {
  stdout: string;
  stderr: string;
  /** By the guest's clock. */
  seconds: number;
}

/**
 * A step that runs a program, or a line for the shell, in the folder that holds the copies. The script goes on however
 * it ends, and what it left running in its process group is killed.
 */
export function command(typed: string | readonly string[], options: CommandOptions = {}): GuestStep {
  const { name = "command", user = 0, toldSf = 0 } = options;
  return ["command", name, user, toldSf, ...(typeof typed === "string" ? ["sh", "-c", typed] : typed)];
}

function nameOf(numbers: object, value: number): string {
  return Object.entries(numbers).find((entry) => entry[1] === value)?.[0] ?? String(value);
}

/** Reads a status from `wait`, and the errno of an `exec` that failed. */
export function describeEnding(status: number, execError: number): Ending {
  const signal = status & 0x7f;
  if (signal !== 0) return { exitCode: 128 + signal, failure: `was killed by ${nameOf(constants.signals, signal)}` };
  const exitCode = status >> 8;
  if (execError === constants.errno.ENOENT)
    return { exitCode, failure: `${NO_PROGRAM}. A script needs its interpreter too` };
  if (execError !== 0)
    return { exitCode, failure: `could not start in the guest (${nameOf(constants.errno, execError)})` };
  return exitCode === 0 ? { exitCode } : { exitCode, failure: `exited with status ${exitCode}` };
}

export function commandResult({ files }: { files: Record<string, Buffer> }, name = "command"): CommandResult {
  const text = (part: string): string => String(files[`${name}.${part}`] ?? "");
  if (text("ending") === "") throw new Error(`The guest ran no command named ${name}`);
  const [status, execError, tookNs] = text("ending").split(" ").map(Number);
  return {
    stdout: text("stdout"),
    stderr: text("stderr"),
    seconds: tookNs / 1e9,
    ...describeEnding(status, execError),
  };
}

function elfMachineOf(path: string): number | undefined {
  const head = Buffer.alloc(20);
  const descriptor = fs.openSync(path, "r");
  try {
    fs.readSync(descriptor, head);
  } finally {
    fs.closeSync(descriptor);
  }
  return head.toString("latin1", 0, 4) === "\x7fELF" ? head.readUInt16LE(18) : undefined;
}

function whyCopyCannotRun(path: string, architecture: Architecture): string | undefined {
  const stats = fs.statSync(path);
  if (stats.isDirectory()) return "is a folder, not a program";
  if ((stats.mode & 0o111) === 0) return `is not executable; run chmod +x ${path}`;
  const machine = elfMachineOf(path);
  if (machine === undefined || machine === ARCHITECTURES[architecture].elfMachine) return undefined;
  const other = Object.entries(ARCHITECTURES).find(([, { elfMachine }]) => elfMachine === machine)?.[0];
  const rebuild = `build it with ${ARCHITECTURES[architecture].prefix}gcc`;
  return other
    ? `is built for ${other}, and the guest is ${architecture}. Add --arch ${other}, or ${rebuild}`
    : `is not built for ${architecture}; ${rebuild}`;
}

/** Where on the host the program is, if it is one of the copies or in one. */
function copiedPath(program: string, copies: readonly Copy[]): string | undefined {
  const [first, ...rest] = posix.relative(WORK_FOLDER, posix.resolve(WORK_FOLDER, program)).split("/");
  const copy = copies.find(({ name }) => name === first);
  const path = copy && join(copy.path, ...rest);
  return path && fs.existsSync(path) ? path : undefined;
}

export function isCopied(program: string, copies: readonly Copy[]): boolean {
  return copiedPath(program, copies) !== undefined;
}

/** Refuses, before any build, a program that surely cannot start. The guest finds the other cases. */
export function assertCanStart(
  program: string,
  architecture: Architecture,
  copies: readonly Copy[],
  packages: Pick<Packages, "mayHave">,
): void {
  const refuse = (why: string): never => {
    throw new InputError(`${printable(program) || '""'}: ${why}`);
  };
  const copied = copiedPath(program, copies);
  const isPackaged = packages.mayHave(program.replace(/^\/s?bin\//, ""));
  if (copied) {
    const why = whyCopyCannotRun(copied, architecture);
    if (why && !isPackaged) refuse(why);
  } else if (!isPackaged && !/^\/(usr|lib|opt|etc)\//.test(program)) {
    const namesake = copies.find(({ name }) => name === posix.basename(program));
    refuse(namesake ? `no such program in the guest; the copy is ./${printable(namesake.name)}` : NO_PROGRAM);
  }
}

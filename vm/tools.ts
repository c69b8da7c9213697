import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { execa } from "execa";
import { onAbort } from "../io/cleanup.js";
import { InputError } from "../io/input-error.js";
import { printable } from "../io/text.js";

const TAIL_LINES = 30;

/** Programs on the PATH or absolute files, each with the Debian package that holds it. */
export type Needs = Record<string, string>;

function isInstalled(need: string): boolean {
  if (isAbsolute(need)) return existsSync(need);
  return (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, need)));
}

/** Fails with the one command that installs all that is missing. */
export function requireInstalled(needs: Needs): void {
  const missing = Object.keys(needs).filter((need) => !isInstalled(need));
  if (missing.length === 0) return;
  const packages = [...new Set(missing.map((need) => needs[need]))].join(" ");
  const sudo = process.getuid?.() === 0 ? "" : "sudo ";
  throw new InputError(`Not installed: ${missing.join(", ")}. On Debian 12:\n  ${sudo}apt-get install ${packages}`);
}

/** The end of a log, indented and safe to print. */
export function tail(log: string): string {
  const lines = log.trimEnd().split(/\r*\n/).slice(-TAIL_LINES);
  return lines.map((line) => `  ${printable(line.replaceAll("\t", " "))}`).join("\n");
}

export interface ToolOptions {
  cwd?: string;
  input?: string;
  env?: Record<string, string | undefined>;
  stopSignal?: AbortSignal;
  /** Hears each line of standard output, which is then left out of `output`. */
  onLine?(line: string): void;
}

export interface ToolResult {
  ok: boolean;
  /** Standard output, then standard error. */
  output: string;
}

/** Runs a program that will not outlive this process, even if this process is killed outright. */
export async function tryTool(program: string, args: string[], options: ToolOptions = {}): Promise<ToolResult> {
  const { cwd, input = "", env, stopSignal, onLine } = options;
  const child = execa("setpriv", ["--pdeathsig", "TERM", program, ...args], {
    cwd,
    input,
    env: { LC_ALL: "C", ...env },
    cancelSignal: stopSignal,
    reject: false,
    // execa's own clean-up and onAbort would each wait for the other to handle a signal.
    cleanup: false,
    buffer: { stdout: !onLine },
  });
  const release = onAbort(() => child.kill());
  try {
    if (onLine) for await (const line of child) onLine(line);
    const { failed, stdout, stderr } = await child;
    return { ok: !failed, output: [stdout, stderr].filter(Boolean).join("\n") };
  } finally {
    child.kill();
    release();
  }
}

/** As `tryTool`, but a failure is an error that shows the end of the output. */
export async function runTool(program: string, args: string[], options: ToolOptions = {}): Promise<string> {
  const { ok, output } = await tryTool(program, args, options);
  if (!ok) throw new InputError(`${program} failed${options.cwd ? ` in ${options.cwd}` : ""}:\n${tail(output)}`);
  return output;
}

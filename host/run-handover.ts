/** The lines by which the installed `acfs`, a shell script (cli/launcher.sh), becomes the runner. */
import { readFileSync } from "node:fs";
import type { Runner } from "./run.js";

// Linux takes no variable of over 128 KiB, and a byte may become three characters.
const PIECE_BYTES = 32 * 1024;

/** The id of the launcher that started this process and waits for those lines, if one did. */
export function launcherId(): number | undefined {
  const id = process.env.ACFS_LAUNCHER;
  return id && /^\d+$/.test(id) ? Number(id) : undefined;
}

function quoted(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

function escaped(bytes: Buffer): string {
  const percent = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return bytes.toString("latin1").replace(/[^ -~]|[%']/g, percent);
}

/**
 * The environment that the launcher was given, for templates/user/inherited.c to restore. dash drops exported bash
 * functions and names such as `a.b`, but Linux keeps the original. It goes in variables, which `ps` does not show.
 */
function environmentPieces(launcher: number): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(`/proc/${launcher}/environ`);
  } catch {
    // The command then gets the shell's version.
    return [];
  }
  const count = Math.max(Math.ceil(bytes.length / PIECE_BYTES), 1);
  return Array.from({ length: count }, (_, at) => escaped(bytes.subarray(at * PIECE_BYTES, (at + 1) * PIECE_BYTES)));
}

/** Node spoils an argument that is not UTF-8, so those that end the line are left to the shell, which has them whole. */
function commandWords(command: readonly string[], typed: readonly string[]): { shift: number; words: string[] } {
  let kept = 0;
  while (kept < command.length && command.at(-1 - kept) === typed.at(-1 - kept)) kept++;
  return { shift: typed.length - kept, words: [...command.slice(0, command.length - kept).map(quoted), '"$@"'] };
}

/** `typed` is all of the launcher's arguments. */
export function handOver(launcher: number, runner: Runner, command: readonly string[], typed: string[]): string {
  const pieces = environmentPieces(launcher);
  const args = pieces.length > 0 ? [...runner.args, `--pieces-of-environment=${pieces.length}`] : runner.args;
  const { shift, words } = commandWords(command, typed);
  return [
    `#hand-over-${launcher}`,
    ...pieces.map((piece, at) => `export ACFS_ENVIRONMENT_${at}='${piece}'`),
    `shift ${shift}`,
    ["exec", ...[runner.path, ...args].map(quoted), "--", ...words].join(" "),
  ].join("\n");
}

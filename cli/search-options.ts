/** What `stress` and a `diff` with no input share. */
import { constants } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_RUNS, SEARCH_RANGES } from "../replay/search/options.js";

export const SEARCH_FLAGS = ["runs", "seed", "jobs", "output"] as const;

/** `npm run` passes Ctrl-C on to a command that the terminal has told already. */
const ECHO_MS = 500;

function wholeOption(name: keyof typeof SEARCH_RANGES, description: string): Option {
  const [least, most] = SEARCH_RANGES[name];
  return new Option(`--${name} <N>`, description).argParser((text: string): number => {
    if (/^\s*\d+\s*$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Write a whole number from ${least} to ${most}.`);
  });
}

export function addSearchOptions(command: Command, folder: string): Command {
  return command
    .addOption(wholeOption("runs", `how many workloads to draw (default: ${DEFAULT_RUNS})`))
    .addOption(wholeOption("seed", "which workloads to draw (default: 1)"))
    .addOption(wholeOption("jobs", "runs at a time, which changes no finding (default: one for each core)"))
    .option("-o, --output <DIR>", `the folder for the workloads that are found (default: ${folder})`);
}

/**
 * Lets a search that is stopped by Ctrl-C, or by a CI job's time limit, give what it has found. The exit code is then
 * the signal's, whatever `work` sets, and a second signal ends the process at once.
 */
export async function keepingFindings(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const signals = ["SIGINT", "SIGTERM"] as const;
  const controller = new AbortController();
  let exitCode: number | undefined;
  let echoUntilMs = Infinity;
  const onSignal = (signal: (typeof signals)[number]): void => {
    if (Date.now() > echoUntilMs) process.exit(exitCode);
    if (exitCode) return;
    echoUntilMs = Date.now() + ECHO_MS;
    exitCode = 128 + constants.signals[signal];
    controller.abort();
  };
  for (const signal of signals) process.on(signal, onSignal);
  try {
    await work(controller.signal);
    if (exitCode) process.exitCode = exitCode;
  } finally {
    for (const signal of signals) process.off(signal, onSignal);
  }
}

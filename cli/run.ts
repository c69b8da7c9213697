import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_USER_POLICY } from "../generator/kernel/versions.js";
import type { RunOptions } from "../host/run.js";
import { handOver, launcherId } from "../host/run-handover.js";
import { InputError } from "../io/input-error.js";
import { parseSpeedup } from "../replay/import/activity/speedups.js";
import { parseCpuList } from "../replay/trace/cpu-list.js";
import { addExamples, setOption } from "./conventions.js";

const MAX_TAG = 255;
const MAX_EPOCH_MS = 1000;

function asArgument<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

function repeatable<T>(parse: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, asArgument(parse)(text)];
}

function parseTag(text: string): { name: string; tag: number } {
  const parts = /^(?:(.*)=)?\s*(\d+)\s*$/s.exec(text);
  if (!parts || Number(parts[2]) > MAX_TAG) {
    throw new InputError(`Write it as NAME=TAG, with a tag from 0 to ${MAX_TAG}, such as ffmpeg=1.`);
  }
  return { name: (parts[1] ?? "").trim(), tag: Number(parts[2]) };
}

function parseEpochMs(text: string): number {
  const ms = Number(/^\s*(\d+)\s*(?:ms)?\s*$/i.exec(text)?.[1]);
  if (ms >= 1 && ms <= MAX_EPOCH_MS) return ms;
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_EPOCH_MS}.`);
}

async function run(words: string[], options: RunOptions): Promise<void> {
  const { prepareRunner } = await import("../host/run.js");
  const runner = await prepareRunner(words, options);
  const launcher = launcherId();
  if (launcher !== undefined) return console.log(handOver(launcher, runner, words, process.argv.slice(2)));
  const { runAsChild } = await import("../host/run-child.js");
  await runAsChild(runner, words);
}

export function define(command: Command): void {
  command
    .description("run a command under a policy on this machine, with no kernel code and no root")
    .usage("[options] -- <COMMAND...>")
    .argument("[COMMAND...]", "the program and its arguments; acfs ends as it does")
    .option("--policy <POLICY>", "a built-in, a file or REV:PATH", DEFAULT_USER_POLICY)
    .addOption(setOption())
    .option(
      "--cores <LISTS>",
      "each core type's CPUs, fastest first, such as 4-7/0-3 (default: found)",
      asArgument((text) => text.split("/").map(parseCpuList)),
    )
    .option(
      "--sf <NAME=SF>",
      "the speedup factor of a program and its children; a bare SF is for all that have none (repeatable)",
      repeatable(parseSpeedup),
    )
    .option("--tag <NAME=TAG>", "the tag of a program and its children (repeatable)", repeatable(parseTag))
    .option("--epoch-ms <MS>", "how often the policy decides (default: 20)", parseEpochMs)
    .addOption(
      new Option(
        "--narrow-masks <WHEN>",
        "narrow a busy thread's affinity only to move it (auto, the default), or for as long as it is held",
      ).choices(["auto", "always"]),
    )
    .option("--record <FILE>", "save an .amptrace")
    .option("--sysfs <DIR>", "read the CPUs and their PMUs from this folder in place of /sys")
    .option("--describe", "print the core types, PMUs and parameters, and run nothing")
    .action(run);
  addExamples(
    command,
    "acfs run -- sh -c 'xz -k a.tar & gzip -k b.tar & wait'",
    "acfs run --policy mine.ts --cores 4-7/0-3 --record run.amptrace -- ./benchmark",
  );
}

import { accessSync, constants, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileError, InputError } from "../io/input-error.js";
import { assertReplaceable } from "../io/output.js";
import { printable } from "../io/text.js";
import { loadPolicy, sourceOf } from "../replay/engine/load/load.js";
import { resolveSettings } from "../replay/engine/parameters.js";
import type { Policy } from "../replay/engine/policy.js";
import type { SpeedupSetting } from "../replay/trace/activity.js";
import { formatCpuList } from "../replay/trace/cpu-list.js";
import { isAmptrace, type ParameterSetting } from "../replay/trace/records.js";
import { buildRunner } from "./run-build.js";

export interface RunOptions {
  /** A built-in's name, a file or `REV:PATH`. */
  policy: string;
  set?: ParameterSetting[];
  /** Each core type's CPUs, fastest first. By default they are found. */
  cores?: number[][];
  sf?: SpeedupSetting[];
  /** An empty name stands for every program. */
  tag?: { name: string; tag: number }[];
  epochMs?: number;
  /** A file to write the trace to. */
  record?: string;
  /** By default a busy thread's affinity is narrowed only to move it. */
  narrowMasks?: "auto" | "always";
  /** A folder to read in place of /sys. */
  sysfs?: string;
  /** Prints what a run would find, and runs nothing. */
  describe?: boolean;
}

/** A program, and its arguments up to the command. */
export interface Runner {
  path: string;
  args: string[];
}

function runnerArguments(policy: Policy, options: RunOptions): string[] {
  const { set, cores, sf = [], tag = [], epochMs, record, narrowMasks, sysfs } = options;
  return [
    ...resolveSettings(policy, set).map(({ name, value }) => `--set=${name}=${value}`),
    ...(cores ? [`--cores=${cores.map(formatCpuList).join("/")}`] : []),
    ...sf.map(({ name, speedupFactor }) => `--sf=${name}=${speedupFactor.toFixed(3)}`),
    ...tag.map((rule) => `--tag=${rule.name}=${rule.tag}`),
    ...(epochMs === undefined ? [] : [`--epoch-ms=${epochMs}`]),
    ...(record === undefined ? [] : [`--record=${record}`]),
    ...(narrowMasks === undefined ? [] : [`--narrow-masks=${narrowMasks}`]),
    ...(sysfs === undefined ? [] : [`--sysfs=${sysfs}`]),
    ...(options.describe ? ["--describe"] : []),
  ];
}

function prepareRecord(path: string): void {
  assertReplaceable(path, isAmptrace);
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw fileError(path, error);
  }
}

export function cannotRun(runner: string, error: unknown): InputError {
  return new InputError(
    `${printable(runner)}: cannot be run (${(error as NodeJS.ErrnoException).code}); ` +
      "set ACFS_CACHE to a folder from which programs may run",
  );
}

/** Checks the options, and builds the program that runs a command under a policy in user space. */
export async function prepareRunner(command: readonly string[], options: RunOptions): Promise<Runner> {
  if (process.platform !== "linux" || !/64|s390x/.test(process.arch)) {
    throw new InputError(`acfs run needs 64-bit Linux, and this is ${process.platform} on ${process.arch}`);
  }
  if (command.length === 0 && !options.describe) {
    throw new InputError("Name a command to run, as in: acfs run -- make -j8");
  }
  const policy = await loadPolicy(options.policy);
  const source = sourceOf(policy);
  if (!source) throw new InputError("--policy none is Linux's own placement; for that, run the command by itself");
  const args = runnerArguments(policy, options);
  if (options.record !== undefined) prepareRecord(options.record);
  const path = resolve(await buildRunner(source, policy.sourceHash));
  try {
    accessSync(path, constants.X_OK);
  } catch (error) {
    throw cannotRun(path, error);
  }
  return { path, args };
}

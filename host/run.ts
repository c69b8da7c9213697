import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { constants } from "node:os";
import { dirname } from "node:path";
import type { Readable } from "node:stream";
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

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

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
}

function runnerArguments(policy: Policy, { set, cores, sf = [], tag = [], epochMs, record }: RunOptions): string[] {
  return [
    ...resolveSettings(policy, set).map(({ name, value }) => `--set=${name}=${value}`),
    ...(cores ? [`--cores=${cores.map(formatCpuList).join("/")}`] : []),
    ...sf.map(({ name, speedupFactor }) => `--sf=${name}=${speedupFactor.toFixed(3)}`),
    ...tag.map((rule) => `--tag=${rule.name}=${rule.tag}`),
    ...(epochMs === undefined ? [] : [`--epoch-ms=${epochMs}`]),
    ...(record === undefined ? [] : [`--record=${record}`]),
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

/** The runner's two processes hold a fourth file open, so "close" comes only once every mask has been given back. */
async function waitFor(runner: string, args: string[]): Promise<number> {
  const child = spawn(runner, args, { stdio: ["inherit", "inherit", "inherit", "pipe"] });
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  try {
    (child.stdio?.[3] as Readable | null)?.resume();
    const [code, signal] = (await once(child, "close")) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } catch (error) {
    throw new InputError(
      `${printable(runner)}: cannot be run (${(error as NodeJS.ErrnoException).code}); ` +
        "set ACFS_CACHE to a folder from which programs may run",
    );
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  }
}

/** Runs a command under a policy, in user space. Returns its exit status, or 128 plus the signal that ended it. */
export async function runUnderPolicy(command: readonly string[], options: RunOptions): Promise<number> {
  if (process.platform !== "linux" || !/64|s390x/.test(process.arch)) {
    throw new InputError(`acfs run needs 64-bit Linux, and this is ${process.platform} on ${process.arch}`);
  }
  if (command.length === 0) throw new InputError("Name a command to run, as in: acfs run -- make -j8");
  const policy = await loadPolicy(options.policy);
  const source = sourceOf(policy);
  if (!source) throw new InputError("--policy none is Linux's own placement; for that, run the command by itself");
  const args = runnerArguments(policy, options);
  if (options.record !== undefined) prepareRecord(options.record);
  const runner = await buildRunner(source, policy.sourceHash);
  return waitFor(runner, [`--parent=${process.pid}`, ...args, "--", ...command]);
}

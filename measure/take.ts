/** Builds acfs-measure and has it do the measuring, as it does on a board without Node. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { text } from "node:stream/consumers";
import { measureSources } from "../generator/kernel/measure.js";
import { DEFAULT_USER_POLICY } from "../generator/kernel/versions.js";
import { buildHostProgram, buildRunner } from "../host/run-build.js";
import { InputError, systemCode } from "../io/input-error.js";
import { printable } from "../io/text.js";
import { isNone, loadPolicy, sourceOf } from "../replay/engine/load/load.js";
import { findParameter, resolveSettings } from "../replay/engine/parameters.js";
import type { Policy } from "../replay/engine/policy.js";
import { WORKLOAD_DEFAULTS, type Workload } from "../replay/simulator/workload/workload.js";
import { formatCpuList } from "../replay/trace/cpu-list.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { programArguments } from "./programs.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export interface TakeOptions {
  /** Lines for `sh -c`. */
  command?: string[];
  /** Each is for the policies that have that parameter. */
  set?: ParameterSetting[];
  /** Each core type's CPUs, fastest first. By default they are found. */
  cores?: number[][];
  /** As in `2-11=800MHz`. */
  throttle?: string[];
  target?: "user" | "kernel";
  repeats?: number;
  runs?: number;
  /** In seconds. */
  timeout?: number;
  output?: string;
}

/** acfs-measure ended early, and has said why. */
export class MeasuringEnded extends Error {
  constructor(readonly exitCode: number) {
    super(`acfs-measure ended with status ${exitCode}`);
  }
}

async function runnerFor(policy: Policy): Promise<string> {
  return buildRunner(sourceOf(policy) as NonNullable<ReturnType<typeof sourceOf>>, policy.sourceHash);
}

async function policyArguments(policies: readonly Policy[], options: TakeOptions): Promise<string[]> {
  const { set = [], target, cores, throttle } = options;
  const real = policies.filter((policy) => !isNone(policy));
  // One that no policy has is refused in the first's name.
  const unknown = set.filter(({ name }) => !real.some((policy) => findParameter(policy, name)));
  resolveSettings(real[0] ?? policies[0], unknown);
  const words: string[] = [];
  for (const policy of policies) {
    words.push(`--policy=${policy.name}`);
    if (isNone(policy)) continue;
    const own = set.filter(({ name }) => findParameter(policy, name));
    words.push(
      `--label=${policy.label}`,
      ...resolveSettings(policy, own).map((each) => `--set=${each.name}=${each.value}`),
    );
    if (target !== "kernel") words.push(`--runner=${await runnerFor(policy)}`);
  }
  // Any runner can find the core types.
  if (!cores && !throttle)
    words.push(`--default-runner=${await runnerFor(real[0] ?? (await loadPolicy(DEFAULT_USER_POLICY)))}`);
  return words;
}

function otherArguments(workload: Workload | undefined, options: TakeOptions): string[] {
  const { command = [], throttle = [], cores, target, repeats, runs = workload?.runs, timeout, output } = options;
  const epochMs = workload && workload.epochMs !== WORKLOAD_DEFAULTS.epochMs ? Math.round(workload.epochMs) : undefined;
  const values = {
    cores: cores?.map(formatCpuList).join("/"),
    target,
    repeats,
    runs,
    timeout,
    output,
    "epoch-ms": epochMs,
  };
  return [
    ...(workload ? programArguments(workload) : []),
    ...command.map((line) => `--command=${line}`),
    ...throttle.map((each) => `--throttle=${each}`),
    ...Object.entries(values).flatMap(([flag, value]) => (value === undefined ? [] : `--${flag}=${value}`)),
  ];
}

/** Its guards hold its output open, so this returns only once every setting has been put back. */
async function runToEnd(program: string, words: string[], env: NodeJS.ProcessEnv): Promise<string> {
  const child = spawn(program, [`--parent=${process.pid}`, ...words], { stdio: ["ignore", "pipe", "inherit"], env });
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  try {
    const [folder, [code, signal]] = await Promise.all([text(child.stdout), once(child, "close")]);
    if (code !== 0) throw new MeasuringEnded(code ?? 128 + constants.signals[signal as NodeJS.Signals]);
    return folder;
  } catch (error) {
    if (!systemCode(error)) throw error;
    throw new InputError(
      `${printable(program)}: cannot be run (${systemCode(error)}); set ACFS_CACHE to a folder from which programs may run`,
    );
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  }
}

/** Measures, or goes on with a measurement that was interrupted. Returns its folder. */
export async function takeMeasurement(
  workload: Workload | undefined,
  policies: readonly Policy[],
  options: TakeOptions,
): Promise<string> {
  if (process.platform !== "linux" || !/64|s390x/.test(process.arch)) {
    throw new InputError(
      `Measuring needs 64-bit Linux, and this is ${process.platform} on ${process.arch}. --from works anywhere`,
    );
  }
  const words = [...otherArguments(workload, options), ...(await policyArguments(policies, options))];
  const program = await buildHostProgram("acfs-measure", measureSources(), ["-lm"]);
  // In a guest, a workload's programs are also found in the working folder.
  const env = workload ? { ...process.env, PATH: `${process.env.PATH}:${process.cwd()}` } : process.env;
  return runToEnd(program, words, env);
}

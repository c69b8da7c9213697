import type { FigureBasis } from "../workload/workload.js";
import type { ResponseNs } from "./response-times.js";

export interface AppResult {
  name: string;
  /** Completion time over that of the application alone on the machine. */
  slowdown: number;
  /** The share of its CPU time that it spent on the fastest core type. */
  bigShare: number;
  weight?: number;
  /** Finished runs. At 0, `slowdown` is only a lower bound. */
  runs?: number;
  sfBasis?: FigureBasis;
  /** In a blind run, set when its IPC from phase to phase was drawn at random. */
  ipcBasis?: "assumed";
  /** For an application that sleeps. */
  responseNs?: ResponseNs;
}

export interface Metrics {
  /** Weighted. */
  unfairness: number;
  asp: number;
}

/** One policy's run of one workload, as `--json` prints it. */
export interface RunResult extends Metrics {
  policy: string;
  /** The value of the policy's `sfSource`, or "none" when it has no such parameter. */
  sfSource: string;
  /** Set when the policy was told no speedup factor. */
  blind?: boolean;
  swaps: number;
  /** Changes of core type that the policy made. */
  moves?: number;
  /** Those that the model of Linux made. Absent when it had no thread to place. */
  linuxMoves?: number;
  /** Modelled, where the platform gives power. */
  joules?: number;
  /** Joules times seconds, each scaled down to the work that the workload asks for. */
  energyDelay?: number;
  /** How long the run lasted, in the machine's time. */
  seconds: number;
  apps: AppResult[];
  /** Opt-Unfairness, where its closed form applies. */
  optimum?: Metrics;
  /** Set when the run was stopped before every application had finished its runs. */
  cutShort?: boolean;
}

/** An application's completion time with the machine to itself. */
export interface Baseline {
  aloneSeconds: number;
  smallOnlySeconds: number;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** The paper's Eq. 2, over weight × slowdown. */
export function unfairness(apps: readonly { slowdown: number; weight?: number }[]): number {
  let highest = 0;
  let lowest = Infinity;
  for (const { slowdown, weight = 1 } of apps) {
    highest = Math.max(highest, weight * slowdown);
    lowest = Math.min(lowest, weight * slowdown);
  }
  return apps.length === 0 ? 1 : highest / lowest;
}

/** The paper's Eq. 1. The two times need only share a unit. */
export function aggregateSpeedup(apps: readonly { smallOnlySeconds: number; seconds: number }[]): number {
  return apps.reduce((sum, { smallOnlySeconds, seconds }) => sum + smallOnlySeconds / seconds - 1, 0);
}

/** What was seen of one application. */
export interface Observed extends Baseline, Omit<AppResult, "slowdown"> {
  /** The geometric mean of its runs' completion times. */
  seconds: number;
}

export function summarize(observed: readonly Observed[]): Metrics & { apps: AppResult[] } {
  const apps = observed.map(({ name, seconds, aloneSeconds, smallOnlySeconds: _, ...rest }) => ({
    name,
    slowdown: seconds / aloneSeconds,
    ...rest,
  }));
  return { unfairness: unfairness(apps), asp: aggregateSpeedup(observed), apps };
}

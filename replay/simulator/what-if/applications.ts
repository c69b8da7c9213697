/** What a trace's applications got, which of them count, and what each would get with the machine to itself. */
import { counted, formatSeconds } from "../../../io/format.js";
import { DEFAULT_WEIGHT } from "../../engine/world/world.js";
import type { TraceThread } from "../../trace/activity.js";
import { type Metrics, type RunResult, summarize, unfairness } from "../results/metrics.js";
import type { ResponseNs } from "../results/response-times.js";
import { allowsRank, type FigureBasis } from "../workload/workload.js";
import type { Window } from "./policy-facts.js";
import type { Speeds } from "./speeds.js";

/** To count, an application is runnable for a second, or for this share of the window or of the busiest one's time. */
const LEAST_SHARE = 0.1;
const ENOUGH_RUNNABLE_NS = 1e9;
const LEAST_RUN_NS = 20e6;
const MOST_BINS = 4096;
const MOST_BINS_IN_ALL = 2 ** 20;
const SHORTEST_BIN_NS = 4e6;

/** Summed over an application's threads. */
export interface Usage {
  runnableNs: number;
  /** As time on a big core. */
  workNs: number;
  ranNs: number;
  bigNs: number;
  responseNs?: ResponseNs;
}

export interface Application extends Usage {
  id: number;
  name: string;
  threads: TraceThread[];
  /** The process that started it. That one may have no threads in the trace. */
  parent?: Application;
  /** All its threads had exited by the window's end. */
  ended?: boolean;
  /** For a job, the ids of the short processes that count with it. */
  steps?: number[];
  affinity: number;
  /** The least sure of its threads' speedup factors, when that is not one the user or the trace gave. */
  sfBasis?: FigureBasis;
  /** Its work as time on a small core. */
  smallWorkNs: number;
  /** Weight times run time. */
  weightNs: number;
  lastRunnableNs: number;
  /** Runnable time, then work, for each of equal parts of the window. Only for one with several threads. */
  bins?: Float64Array;
}

/** An application that counts. Its baselines are runnable time for each unit of work. */
export interface CountedApplication {
  id: number;
  name: string;
  steps?: number[];
  weight: number;
  sfBasis?: FigureBasis;
  /** Its CPU time in the recording. */
  recordedRunNs: number;
  alone: number;
  smallOnly: number;
}

/** Adds to the bins of an application, which `giveBins` made. */
export function spread(bins: Float64Array, window: Window, startNs: number, endNs: number, workNs: number): void {
  const binNs = (window.toNs - window.fromNs) / (bins.length / 2);
  const from = (startNs - window.fromNs) / binNs;
  const to = (endNs - window.fromNs) / binNs;
  for (let bin = Math.floor(from); bin < Math.min(to, bins.length / 2) && to > from; bin++) {
    const part = Math.min(to, bin + 1) - Math.max(from, bin);
    bins[2 * bin] += part;
    bins[2 * bin + 1] += (workNs * part) / (to - from);
  }
}

export function giveBins(applications: readonly Application[], { fromNs, toNs }: Window): void {
  const parallel = applications.filter(({ threads }) => threads.length > 1);
  const count = Math.ceil(Math.min(MOST_BINS, MOST_BINS_IN_ALL / parallel.length, (toNs - fromNs) / SHORTEST_BIN_NS));
  for (const application of parallel) application.bins = new Float64Array(2 * count);
}

/** Runnable time for each unit of work, when `threads` share the fastest of `cores` and nothing else runs. */
function idealPace(threads: number, sf: number, cores: readonly number[], speeds: Speeds): number {
  let left = threads;
  let speed = 0;
  for (const [rank, count] of cores.entries()) {
    speed += Math.min(left, count) / speeds.slowdown(rank, sf);
    left = Math.max(0, left - count);
  }
  return speed > 0 ? threads / speed : 1;
}

function paceOn({ bins, workNs, smallWorkNs }: Application, speeds: Speeds, cores: readonly number[]): number {
  const sf = smallWorkNs / workNs;
  if (!bins) return idealPace(1, sf, cores, speeds);
  let runnableNs = 0;
  for (let at = 0; at < bins.length; at += 2)
    runnableNs += bins[at + 1] * idealPace(Math.max(1, bins[at]), sf, cores, speeds);
  return runnableNs / workNs;
}

export function withBaselines(
  applications: readonly Application[],
  cores: readonly number[],
  speeds: Speeds,
): CountedApplication[] {
  const slowest = cores.findLastIndex((count) => count > 0);
  const namesakes = new Map<string, number>();
  for (const { name } of applications) namesakes.set(name, (namesakes.get(name) ?? 0) + 1);
  return applications.map((application) => {
    const { id, name, threads, weightNs, ranNs, affinity, sfBasis, steps } = application;
    return {
      id,
      name: namesakes.get(name) === 1 ? name : `${name}[${steps ? id : (threads[0].pid ?? threads[0].tid)}]`,
      ...(steps && { steps }),
      weight: Math.round((weightNs / ranNs / DEFAULT_WEIGHT) * 100) / 100,
      ...(sfBasis && { sfBasis }),
      recordedRunNs: ranNs,
      alone: paceOn(
        application,
        speeds,
        cores.map((count, rank) => (allowsRank(affinity, rank) ? count : 0)),
      ),
      smallOnly: paceOn(
        application,
        speeds,
        cores.map((count, rank) => (rank === slowest ? count : 0)),
      ),
    };
  });
}

/** Those busy enough for a slowdown to mean something, and a sentence that says which. */
export function busyApplications(all: readonly Application[], window: Window): { chosen: Application[]; rule: string } {
  const busiestNs = all.reduce((most, { runnableNs }) => Math.max(most, runnableNs), 0);
  const windowNs = window.toNs - window.fromNs;
  const leastNs = Math.min(ENOUGH_RUNNABLE_NS, LEAST_SHARE * Math.min(windowNs, busiestNs));
  const leastRunNs = Math.min(LEAST_RUN_NS, LEAST_SHARE * windowNs);
  const chosen = all.filter(({ runnableNs, ranNs }) => runnableNs >= leastNs && ranNs >= leastRunNs);
  const total = counted(all.length, "application");
  const leastRun = `${Number((leastRunNs / 1e6).toPrecision(3))} ms`;
  if (chosen.length === 0)
    return { chosen: [...all], rule: `Counted: all ${total}, though none ran for even ${leastRun}.` };
  if (chosen.length === all.length) return { chosen, rule: `Counted: all ${total}.` };
  const test = `runnable for ${formatSeconds(leastNs)} and running for ${leastRun} or more`;
  return {
    chosen,
    rule: `Counted: the ${chosen.length} of ${total} that were ${test}. The rest are load; --only chooses.`,
  };
}

export interface TraceMetrics extends Metrics, Pick<RunResult, "apps"> {
  /** Present when `unfairness` leaves weights out, and they differ. */
  weightedUnfairness?: number;
}

/** An application's slowdown is its runnable time for each unit of work, over the same when it is alone. */
export function measure(
  applications: readonly CountedApplication[],
  usageOf: (id: number) => Usage,
  weighted: boolean,
): TraceMetrics {
  const metrics = summarize(
    applications.map(({ id, alone, smallOnly, steps: _, ...rest }) => {
      const { runnableNs, workNs, ranNs, bigNs, responseNs } = usageOf(id);
      // One that a policy starved outright has a slowdown that is huge, and still a number.
      const seconds = runnableNs > 0 ? runnableNs / Math.max(workNs, 1) : alone;
      return {
        ...rest,
        bigShare: ranNs > 0 ? bigNs / ranNs : 0,
        ...(responseNs && { responseNs }),
        seconds,
        aloneSeconds: alone,
        smallOnlySeconds: smallOnly,
      };
    }),
  );
  if (weighted || applications.every(({ weight }) => weight === applications[0].weight)) return metrics;
  const plain = unfairness(metrics.apps.map(({ slowdown }) => ({ slowdown })));
  return { ...metrics, unfairness: plain, weightedUnfairness: metrics.unfairness };
}

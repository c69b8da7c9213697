/** Runs one policy on a scenario. */
import { formatSeconds } from "../../../io/format.js";
import type { Engine } from "../../engine/engine.js";
import { describeFault } from "../../engine/fault.js";
import { type DemandRun, type Observer, type RunOptions, runDemand } from "../run-demand.js";
import { simulate } from "../simulate.js";
import type { ThreadTotals } from "../threads.js";
import { measure, type TraceMetrics, type Usage } from "./applications.js";
import type { Contender } from "./contenders.js";
import type { FinishedRun, Held, Run, Scenario, TraceScenario } from "./scenario.js";

export type PlayOptions = Omit<RunOptions, "settings">;

/** Shows observers the trace's time in place of the simulator's, which starts at 0. */
function inTraceTime(observer: Observer, fromNs: number): Observer {
  return {
    ...observer,
    batch(batch, engine): void {
      batch.timeNs += fromNs;
      observer.batch?.(batch, engine);
      batch.timeNs -= fromNs;
    },
  };
}

/** By application, for those that count. */
export function usageIn(
  { counted, timesResponses, fitErrors }: TraceScenario,
  { threads, applications }: DemandRun,
): Map<number, Usage> {
  const usage = new Map(
    counted.map(({ id }) => [id, { runnableNs: 0, workNs: 0, ranNs: 0, bigNs: 0, displacedNs: 0 }]),
  );
  const jobs = new Map(counted.flatMap(({ id, steps }) => (steps ? [id, ...steps] : []).map((member) => [member, id])));
  for (const { application, runnableNs, workNs, ranNs, displacedNs } of threads) {
    const sum = usage.get(jobs.get(application) ?? application);
    if (!sum) continue;
    sum.runnableNs += runnableNs;
    sum.workNs += workNs;
    sum.displacedNs += displacedNs;
    sum.bigNs += ranNs[0];
    for (const onTypeNs of ranNs) sum.ranNs += onTypeNs;
  }
  for (const { id, responseNs } of applications) {
    const sum = usage.get(id);
    if (sum && timesResponses && !jobs.has(id)) Object.assign(sum, { responseNs });
  }
  for (const [id, sum] of usage) {
    const error = fitErrors?.get(id);
    if (!sum.ranNs || !error) continue;
    const stayed = 1 - sum.displacedNs / sum.ranNs;
    sum.ranNs = Math.max(0, sum.ranNs + stayed * error.ranNs);
    sum.bigNs = Math.min(Math.max(0, sum.bigNs + stayed * error.bigNs), sum.ranNs);
  }
  return usage;
}

export function measureRun(scenario: TraceScenario, run: DemandRun): TraceMetrics {
  const usage = usageIn(scenario, run);
  return measure(scenario.counted, (id) => usage.get(id) as Usage, !scenario.isCapture);
}

function heldIn({ isCapture }: TraceScenario, { threads }: DemandRun): Held {
  const total = (of: (thread: ThreadTotals) => number): number => threads.reduce((sum, thread) => sum + of(thread), 0);
  const ranNs = Math.max(
    1,
    total((thread) => thread.ranNs.reduce((sum, onTypeNs) => sum + onTypeNs)),
  );
  return {
    threads: total(({ heldNs }) => (heldNs > 0 ? 1 : 0)),
    ofThreads: threads.length,
    cpuShare: total(({ heldNs }) => heldNs) / ranNs,
    ...(isCapture && { displacedShare: total(({ displacedNs }) => displacedNs) / ranNs }),
  };
}

async function playTrace(scenario: TraceScenario, { policy }: Contender, options: RunOptions): Promise<FinishedRun> {
  const observers = options.observers?.map((observer) => inTraceTime(observer, scenario.fromNs));
  const run = await runDemand(scenario.demand, policy, { ...options, observers });
  const { sfSource, swaps, moves, linuxMoves, endNs } = run;
  return {
    policy: policy.label,
    sfSource,
    ...(options.blind && { blind: true }),
    ...measureRun(scenario, run),
    swaps,
    moves,
    ...(run.placedByLinux && !scenario.isCapture && { linuxMoves }),
    held: heldIn(scenario, run),
    seconds: endNs / 1e9,
  };
}

function faultOf(engine: Engine, timeNs: number): string {
  const [where] = engine.faultSource();
  return `${describeFault(engine.fault)} at ${formatSeconds(timeNs)}${where ? `, in ${where.path}:${where.line}` : ""}`;
}

/** A fault is a result here, since the other policies' figures still stand. */
export async function play(scenario: Scenario, contender: Contender, options: PlayOptions = {}): Promise<Run> {
  let faulted: Run | undefined;
  const watcher: Observer = {
    batch({ timeNs }, engine): void {
      if (!engine.fault) return;
      const figures = { unfairness: null, asp: null, swaps: null, moves: null, seconds: timeNs / 1e9 };
      faulted = { policy: contender.policy.label, fault: faultOf(engine, timeNs), ...figures, apps: [] };
    },
  };
  const all = { ...options, settings: contender.settings, observers: [...(options.observers ?? []), watcher] };
  try {
    const run = await (scenario.kind === "trace"
      ? playTrace(scenario, contender, all)
      : simulate(scenario.workload, contender.policy, { ...all, baselines: scenario.baselines }));
    return faulted ?? run;
  } catch (error) {
    if (faulted) return faulted;
    throw error;
  }
}

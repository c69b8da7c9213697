/** The measured programs as a workload, and what the simulator makes of it. */
import type { Policy } from "../replay/engine/policy.js";
import { baselines } from "../replay/simulator/baselines.js";
import { geometricMean, type Metrics, type RunResult } from "../replay/simulator/results/metrics.js";
import { simulate } from "../replay/simulator/simulate.js";
import { allowsRank, type Workload } from "../replay/simulator/workload/workload.js";
import { parseCpuList } from "../replay/trace/cpu-list.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import type { ProgramFigures } from "./figures.js";
import type { Experiment } from "./folder.js";
import { mean } from "./statistics.js";

const FULL_CAPACITY = 1024;
const MAX_SF = 100;
/** A program that keeps 2.05 CPUs busy has two threads and a little help. */
const SPARE_CPUS = 0.1;
/** Below this share of a CPU, a program is modelled as sleeping for the rest. */
const BUSY_SHARE = 0.9;

export interface Prediction extends Metrics {
  apps: { name: string; slowdown: number }[];
}

function rounded(value: number): number {
  return Number(value.toPrecision(4));
}

/** By Amdahl's law, on the core type that has the most cores for its threads. */
function serialShare({ seconds, cpuSeconds }: ProgramFigures, threads: number, cores: number[]): number {
  const widths = cores.map((count) => Math.min(count, threads));
  const width = Math.max(...widths);
  const rank = widths.indexOf(width);
  const share = width > 1 ? (seconds[rank] / cpuSeconds[rank] - 1 / width) / (1 - 1 / width) : 0;
  return Number(Math.min(Math.max(share, 0), 1).toFixed(2));
}

function modelOf(figures: ProgramFigures, cores: number[], wasQuiet: boolean): object {
  const { parallel, seconds, cpuSeconds, busyCpus } = figures;
  // Beside other load, waiting for a CPU would pass for sleep.
  const sleeps = wasQuiet && !parallel && busyCpus < BUSY_SHARE && cpuSeconds[0] > 0;
  const work = parallel || sleeps ? cpuSeconds : seconds;
  const ratios = work.map((time) => time / work[0]);
  const bounded = (sf: number): number => rounded(Math.min(Math.max(sf, 1), MAX_SF));
  const threads = parallel ? Math.max(Math.ceil(busyCpus - SPARE_CPUS), 2) : 1;
  return {
    sf: bounded(sleeps ? ratios[ratios.length - 1] : figures.sf),
    ...(cores.length > 2 && { middleSf: ratios.slice(1, -1).map(bounded) }),
    seconds: rounded(work[0]),
    threads,
    ...(parallel && { serial: serialShare(figures, threads, cores) }),
    ...(sleeps && { sleepSeconds: rounded(seconds[0] - cpuSeconds[0]) }),
  };
}

/** Where Linux does not know that the cores differ, its model must not either. */
function capacitiesOf({ coreTypes }: Experiment): number[] {
  const known = coreTypes.map(({ capacity }) => capacity ?? 0);
  const fall = known.every((capacity, rank) => capacity > 0 && capacity <= (known[rank - 1] ?? FULL_CAPACITY));
  return fall ? known : known.map(() => FULL_CAPACITY);
}

/** In the form of a workload file. */
export function measuredWorkload(
  experiment: Experiment,
  programs: readonly ProgramFigures[],
  wasQuiet: boolean,
): object {
  const { coreTypes, runs, epochMs, hasCounters } = experiment;
  const cores = coreTypes.map(({ cpus }) => parseCpuList(cpus).length);
  const physicalCores = coreTypes.map((type) => type.physicalCores);
  const ranks = [...cores.keys()];
  return {
    platform: cores,
    capacity: capacitiesOf(experiment),
    ...(String(physicalCores) !== String(cores) && { physicalCores }),
    ...(!hasCounters && { pmu: "absent" }),
    runs,
    ...(epochMs && { epochMs }),
    apps: experiment.programs.map(({ name, command, weight, tag, arrivalSeconds, once, affinity }, index) => {
      const allowed = ranks.filter((rank) => allowsRank(affinity, rank));
      return {
        name,
        command,
        ...modelOf(programs[index], cores, wasQuiet),
        restart: once ? "never" : "new-threads",
        ...(weight !== 1 && { weight }),
        ...(tag && { tag }),
        ...(arrivalSeconds && { arrivalSeconds }),
        ...(allowed.length < ranks.length && { coreTypes: allowed }),
      };
    }),
  };
}

/** Simulates each repeat's order of starting, and averages as the measurement does. */
export async function predict(
  workload: Workload,
  policy: Policy,
  options: { settings: ParameterSetting[]; blind: boolean },
  orders: readonly number[][],
): Promise<Prediction> {
  const alone = await baselines(workload);
  const known = new Map<string, RunResult>();
  const runs: RunResult[] = [];
  for (const order of orders) {
    const ordered = { ...workload, apps: order.map((index) => workload.apps[index]) };
    const run =
      known.get(String(order)) ??
      (await simulate(ordered, policy, { ...options, baselines: order.map((index) => alone[index]) }));
    known.set(String(order), run);
    runs.push(run);
  }
  return {
    unfairness: geometricMean(runs.map(({ unfairness }) => unfairness)),
    asp: mean(runs.map(({ asp }) => asp)),
    apps: workload.apps.map(({ name }, index) => ({
      name,
      slowdown: geometricMean(runs.map(({ apps }, at) => apps[orders[at].indexOf(index)].slowdown)),
    })),
  };
}

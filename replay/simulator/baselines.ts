import { loadPolicy } from "../engine/load/load.js";
import type { Policy } from "../engine/policy.js";
import { planDemand, secondsOn, usableRanks } from "./plan.js";
import type { Baseline } from "./results/metrics.js";
import { type DemandRun, runDemand } from "./run-demand.js";
import type { App, Workload } from "./workload/workload.js";

/** The geometric mean of an application's finished runs, or how long its first has taken so far. */
export function completionSeconds(run: DemandRun, appIndex: number, arrivalSeconds: number): number {
  const { runs, logRunNs } = run.applications[appIndex];
  return runs > 0 ? Math.exp(logRunNs / runs) / 1e9 : run.endNs / 1e9 - arrivalSeconds;
}

let alonePolicy: Promise<Policy> | undefined;

/** With every thread held, the clocks at full speed, and no fork to land on a slower core. */
async function simulatedAlone(app: App, workload: Workload): Promise<number> {
  const apps = [{ ...app, arrivalSeconds: 0, weight: 1, share: undefined, stepNs: undefined }];
  const demand = planDemand({ ...workload, apps, clocks: undefined });
  const everyThreadHeld = { settings: [{ name: "holdThreads", value: "all" }], holdAll: true };
  alonePolicy ??= loadPolicy("acfs-s");
  return completionSeconds(await runDemand(demand, await alonePolicy, everyThreadHeld), 0, 0);
}

async function aloneOn(rank: number, app: App, workload: Workload): Promise<number> {
  const { cores, physicalCores = cores } = workload;
  const spins = app.phases.some(({ spinSeconds }) => spinSeconds);
  // The closed form knows neither SMT nor threads that spin while others wait for their cores.
  if (app.threads > physicalCores[rank] && (spins || physicalCores[rank] < cores[rank]))
    return simulatedAlone({ ...app, affinity: 1 << rank }, workload);
  return secondsOn(app, rank, cores.length, cores[rank]);
}

function aloneSeconds(app: App, workload: Workload): Promise<number> {
  const { cores, physicalCores = cores } = workload;
  const ranks = usableRanks(app, cores);
  // With one core type in play there is nothing for a policy to decide.
  if (ranks.length === 1 || app.threads <= physicalCores[ranks[0]]) return aloneOn(ranks[0], app, workload);
  return simulatedAlone(app, workload);
}

/** Each application's time alone on the machine: under `acfs-s`, and on the slowest cores only. */
export async function baselines(workload: Workload): Promise<Baseline[]> {
  const { apps, cores } = workload;
  const slowest = cores.findLastIndex((count) => count > 0);
  const known = new Map<App["phases"], Map<string, Baseline>>();
  const found: Baseline[] = [];
  for (const app of apps) {
    // Copies of an application share their phases.
    const alike = known.get(app.phases) ?? new Map<string, Baseline>();
    const key = [app.threads, app.repeat, app.affinity, app.restart].join();
    const baseline = alike.get(key) ?? {
      aloneSeconds: await aloneSeconds(app, workload),
      smallOnlySeconds: await aloneOn(slowest, app, workload),
    };
    known.set(app.phases, alike.set(key, baseline));
    found.push(baseline);
  }
  return found;
}

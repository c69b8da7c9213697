/** Of two applications that differ only in weight, the heavier must not be the slower. */
import { isDeepStrictEqual } from "node:util";
import type { Engine } from "../engine/engine.js";
import type { Policy } from "../engine/policy.js";
import { SMT_GAIN } from "../simulator/core-pool.js";
import type { RunResult } from "../simulator/results/metrics.js";
import type { Observer } from "../simulator/run-demand.js";
import type { Run } from "../simulator/what-if/scenario.js";
import type { App, Workload } from "../simulator/workload/workload.js";
import type { Batch } from "../trace/batch.js";
import type { ThreadName } from "../trace/records.js";
import type { Breach } from "./properties.js";

const MOST_SLOWER = 1.15;

/** Counts, by name, the epochs in which threads were held less those in which they were free. */
class Holding implements Observer {
  readonly balance = new Map<string | undefined, number>();
  private readonly threadNames = new Map<number, string>();

  names(names: readonly ThreadName[]): void {
    for (const { thread, name } of names) this.threadNames.set(thread, name);
  }

  batch(_batch: Batch, { world }: Engine): void {
    for (const { id, held } of world.runnableThreads) {
      const name = this.threadNames.get(id);
      this.balance.set(name, (this.balance.get(name) ?? 0) + (held ? 1 : -1));
    }
  }
}

function readsWeights({ modules }: Policy): boolean {
  return modules.some(({ code }) => /\.weight\b/.test(code));
}

/** No policy is told that half of a shared big core can be slower than a small one, so none is blamed for it. */
function gainsFromBigCores({ phases }: App, { cores, physicalCores = cores }: Workload): boolean {
  return physicalCores[0] === cores[0] || phases.every(({ sf }) => sf * (1 + SMT_GAIN) >= 2);
}

function isHeavierTwin(heavy: App, light: App): boolean {
  return heavy.weight > light.weight && isDeepStrictEqual({ ...heavy, name: light.name, weight: light.weight }, light);
}

/**
 * The heavier may be the slower only because of where it started, or because Linux placed it. So this counts only if it
 * is also the slower once the two have changed places, with both mostly held. `rerun` plays that.
 */
export async function checkTwins(
  workload: Workload,
  policy: Policy,
  run: RunResult,
  rerun: (workload: Workload, observer: Observer) => Promise<Run>,
): Promise<Breach | undefined> {
  const { apps } = workload;
  for (const [heavy, app] of apps.entries()) {
    for (const [light, twin] of apps.entries()) {
      const slower = run.apps[heavy].slowdown / run.apps[light].slowdown;
      if (slower <= MOST_SLOWER || !isHeavierTwin(app, twin) || !readsWeights(policy)) continue;
      if (!gainsFromBigCores(app, workload)) continue;
      const holding = new Holding();
      const swapped = await rerun({ ...workload, apps: apps.with(heavy, twin).with(light, app) }, holding);
      if (swapped.unfairness === null || [app, twin].some(({ name }) => (holding.balance.get(name) ?? 0) < 0)) continue;
      if (swapped.apps[light].slowdown / swapped.apps[heavy].slowdown <= MOST_SLOWER) continue;
      const twins = `${app.name} has weight ${app.weight} and its twin ${twin.name} has ${twin.weight}`;
      return { kind: "weights", summary: `${twins}, yet it takes ${slower.toFixed(2)} times as long.`, source: [] };
    }
  }
  return undefined;
}

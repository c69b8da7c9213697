import { loadPolicy } from "../../replay/engine/load/load.js";
import { baselines } from "../../replay/simulator/baselines.js";
import type { RunResult } from "../../replay/simulator/results/metrics.js";
import { simulate } from "../../replay/simulator/simulate.js";
import { loadWorkload, workloadFrom } from "../../replay/simulator/workload/load.js";
import type { ParameterSetting } from "../../replay/trace/records.js";
import { mean } from "../paper/experiments.js";
import type { Mix } from "./mixes.js";

export interface Entrant {
  policy: string;
  /** Whether it is given the true speedup factors. The others get only counters. */
  told?: boolean;
  settings?: ParameterSetting[];
}

/** Means over the mixes, but for `worst`, the highest unfairness. */
export interface Score {
  unfairness: number;
  worst: number;
  asp: number;
  moves: number;
  results: RunResult[];
}

/** A score for each entrant. A mix may also be a workload's name or file. */
export async function score(mixes: readonly (Mix | string)[], entrants: readonly Entrant[]): Promise<Score[]> {
  const policies = await Promise.all(entrants.map(({ policy }) => loadPolicy(policy)));
  const byEntrant = entrants.map((): RunResult[] => []);
  for (const mix of mixes) {
    const workload = await (typeof mix === "string" ? loadWorkload(mix) : workloadFrom(mix));
    const alone = await baselines(workload);
    for (const [index, { told, settings }] of entrants.entries()) {
      byEntrant[index].push(await simulate(workload, policies[index], { baselines: alone, blind: !told, settings }));
    }
  }
  return byEntrant.map((results) => ({
    unfairness: mean(results.map(({ unfairness }) => unfairness)),
    worst: Math.max(...results.map(({ unfairness }) => unfairness)),
    asp: mean(results.map(({ asp }) => asp)),
    moves: mean(results.map(({ moves }) => moves ?? 0)),
    results,
  }));
}

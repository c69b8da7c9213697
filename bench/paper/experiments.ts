import { loadPolicy } from "../../replay/engine/load/load.js";
import { baselines } from "../../replay/simulator/baselines.js";
import type { Metrics, RunResult } from "../../replay/simulator/results/metrics.js";
import { metricsOfShares, optimum } from "../../replay/simulator/results/optimum.js";
import { simulate } from "../../replay/simulator/simulate.js";
import { ALDER_LAKE } from "../../replay/simulator/workload/catalogue/alder-lake.js";
import { loadWorkload, workloadFrom } from "../../replay/simulator/workload/load.js";
import type { Workload } from "../../replay/simulator/workload/workload.js";
import { FIGURE_3, FIGURE_3_PROGRAMS, FIGURE_3_WEIGHTS } from "./published.js";

export const UNFAIRNESS_FACTORS = [1, 1.1, 1.2, 1.35, 1.5, 1.75, 2];

export async function underEach(workload: Workload, policies: readonly string[]): Promise<RunResult[]> {
  const options = { baselines: await baselines(workload) };
  const results: RunResult[] = [];
  for (const policy of policies) results.push(await simulate(workload, await loadPolicy(policy), options));
  return results;
}

/** Fig. 3 for one favoured program, in the form of `FIGURE_3[favoured]`. */
export async function priorities(favoured: string, seconds?: number): Promise<(typeof FIGURE_3)[string]> {
  const policies = Object.keys(FIGURE_3[favoured]);
  const byWeight: RunResult[][] = [];
  for (const weight of FIGURE_3_WEIGHTS) {
    const apps = FIGURE_3_PROGRAMS.map((program) => ({ program, seconds, weight: program === favoured ? weight : 1 }));
    byWeight.push(await underEach(await workloadFrom({ platform: "quickia", apps }), policies));
  }
  const slowdown = ({ apps }: RunResult): number => apps[FIGURE_3_PROGRAMS.indexOf(favoured)].slowdown;
  const reference = slowdown(byWeight[0][policies.indexOf("a-dwrr")]);
  return Object.fromEntries(
    policies.map((policy, index) => [
      policy,
      {
        unfairness: byWeight.map((results) => results[index].unfairness),
        speedupPercent: byWeight.map((results) => 100 * (reference / slowdown(results[index]) - 1)),
      },
    ]),
  );
}

export interface Sweep {
  name: string;
  /** In the order of `UNFAIRNESS_FACTORS`. */
  acfs: Metrics[];
  hsp: Metrics;
  /** What any sharing of the big cores could give, by the analytical model. */
  lowest: Metrics;
  highest: Metrics;
}

/** Fig. 4 for a workload of constant programs on two big cores. */
export async function sweep(name: string): Promise<Sweep> {
  const workload = await loadWorkload(name);
  const policy = await loadPolicy("acfs");
  const acfs: Metrics[] = [];
  for (const factor of UNFAIRNESS_FACTORS) {
    acfs.push(await simulate(workload, policy, { settings: [{ name: "unfairnessFactor", value: String(factor) }] }));
  }
  // But for the lowest unfairness, each extreme comes from some two programs holding the big cores throughout.
  const programs = workload.apps.map(({ phases, weight }) => ({ sf: phases[0].sf, weight }));
  const indices = [...programs.keys()];
  const corners = indices
    .flatMap((first) =>
      indices.slice(0, first).map((second) => indices.map((at) => Number(at === first || at === second))),
    )
    .map((shares) => metricsOfShares(programs, shares));
  const asps = corners.map(({ asp }) => asp);
  return {
    name,
    acfs,
    hsp: (await underEach(workload, ["hsp"]))[0],
    lowest: { unfairness: optimum(workload)?.unfairness ?? 1, asp: Math.min(...asps) },
    highest: { unfairness: Math.max(...corners.map(({ unfairness }) => unfairness)), asp: Math.max(...asps) },
  };
}

export const PHASED_POLICIES = ["hsp", "prop-sp", "rr", "a-dwrr", "eqp", "acfs", "acfs-s"];

/** Twelve mixes of four on 2 big and 2 small cores, each program in four of them. Apps are as a workload file has them. */
export async function phasedMixes(
  policies = PHASED_POLICIES,
  apps: object[] = ALDER_LAKE.programs
    .filter(({ name }) => /-\d\d$/.test(name))
    .map(({ name }) => ({ program: `alder-lake/${name}` })),
): Promise<RunResult[][]> {
  const results: RunResult[][] = [];
  for (const first of apps.keys()) {
    // No two offsets are the same distance apart, so mixes share few pairs.
    const mix = [0, 1, 3, 7].map((offset) => apps[(first + offset) % apps.length]);
    results.push(await underEach(await workloadFrom({ platform: { big: 2, small: 2 }, apps: mix }), policies));
  }
  return results;
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

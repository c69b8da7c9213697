// The analytical model of Pousa et al. (UCM technical report 5028A, 2012), for single-threaded programs with a constant
// speedup factor and a core each.

import type { App, Workload } from "../workload/workload.js";
import { type Metrics, unfairness } from "./metrics.js";

export interface ConstantProgram {
  sf: number;
  weight: number;
}

/** The metrics when each program spends the given share of its time on a big core. */
export function metricsOfShares(programs: readonly ConstantProgram[], bigShares: readonly number[]): Metrics {
  const gains = programs.map(({ sf }, index) => bigShares[index] * (sf - 1));
  return {
    unfairness: unfairness(programs.map(({ sf, weight }, index) => ({ weight, slowdown: sf / (1 + gains[index]) }))),
    asp: gains.reduce((sum, gain) => sum + gain, 0),
  };
}

/** Opt-Unfairness: every program that can be is brought to one weighted slowdown. */
export function optimalShares(programs: readonly ConstantProgram[], bigCores: number): number[] {
  const sharesAt = (pace: number): number[] =>
    programs.map(({ sf, weight }) => (sf === 1 ? 0 : Math.min(Math.max((pace * weight * sf - 1) / (sf - 1), 0), 1)));
  let low = 0;
  let high = programs.reduce((highest, { weight }) => Math.max(highest, 1 / weight), 0);
  for (let round = 0; round < 64; round++) {
    const middle = (low + high) / 2;
    if (sharesAt(middle).reduce((sum, share) => sum + share, 0) > bigCores) high = middle;
    else low = middle;
  }
  return sharesAt(low);
}

function isConstant({ threads, phases, arrivalSeconds, restart, affinity }: App): boolean {
  const steady = phases.every(({ sf, sleepSeconds }) => sf === phases[0].sf && sleepSeconds === 0);
  return steady && threads === 1 && arrivalSeconds === 0 && restart !== "never" && affinity === 0b11;
}

/** Undefined where the model does not apply. */
export function optimum({ cores, apps, clocks, physicalCores }: Workload): Metrics | undefined {
  if (clocks || physicalCores) return undefined;
  const [big, small] = cores;
  if (cores.length !== 2 || big === 0 || small === 0 || apps.length > big + small) return undefined;
  if (!apps.every(isConstant)) return undefined;
  const programs = apps.map(({ phases, weight }) => ({ sf: phases[0].sf, weight }));
  return metricsOfShares(programs, optimalShares(programs, big));
}

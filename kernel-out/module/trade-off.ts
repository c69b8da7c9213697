// SPDX-License-Identifier: GPL-2.0-only
// The unfairness factor of the ACFS paper, which gives up fairness for throughput.
import { clamp, decimal, type Fixed, globalState, max, min, mulDiv, ONE, parameters, runnableThreads } from "acfs/dsl";
import { takesTurns } from "./holding.js";
import { applicationSpeedup, HIGHEST_SF } from "./speedup.js";

export const tradeOff = parameters({
  /** UF. Above 1, unfairness may rise to that many times its optimum, for the sake of throughput. */
  unfairnessFactor: decimal({ default: 1, min: 1, max: 100 }),
});

const workload = globalState({ minSpeedup: 0, maxSpeedup: 0 });

/** The last factor of Eq. 5: 1 for the lowest speedup, rising to UF for the highest. @needs observeSpeedups */
export function throughputBias(speedup: Fixed): Fixed {
  const span = workload.maxSpeedup - workload.minSpeedup;
  if (span <= 0) return ONE;
  return ONE + mulDiv(tradeOff.unfairnessFactor - ONE, clamp(speedup - workload.minSpeedup, 0, span), span);
}

/** Call once an epoch. */
export function observeSpeedups(): void {
  workload.minSpeedup = HIGHEST_SF;
  workload.maxSpeedup = ONE;
  if (tradeOff.unfairnessFactor === ONE) return;
  for (const thread of runnableThreads()) {
    if (!takesTurns(thread)) continue;
    const speedup = applicationSpeedup(thread);
    workload.minSpeedup = min(workload.minSpeedup, speedup);
    workload.maxSpeedup = max(workload.maxSpeedup, speedup);
  }
}

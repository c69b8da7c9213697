// SPDX-License-Identifier: GPL-2.0-only
// ACFS: evens out the slowdown of applications. Equations are those of Saez et al., SAC 2015, section 3.
import { type CoreType, DEFAULT_WEIGHT, divFixed, mulDiv, mulFixed, ONE, type Thread } from "acfs/dsl";
import { platform, slowdownOn } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { placeHeld } from "./placement.js";
import { applicationSpeedup } from "./speedup.js";
import { swapping } from "./swap-period.js";
import { observeSpeedups, throughputBias } from "./trade-off.js";
import { ampVruntime, highestVruntime, keepTime, setVruntime, startVruntime } from "./vruntime.js";

export { onCounters } from "./speedup.js";
export { tradeOff } from "./trade-off.js";
export { onLeave, onSleep, onWake } from "./vruntime.js";

// T_tick only sets the unit: at 100 a tick, amp_vruntime counts microseconds.
const TICK_NS = 100_000;

export function onEnter(thread: Thread): void {
  // Footnote 4: a newcomer starts level with the leader, or it would hold a big core until it caught up.
  startVruntime(thread, highestVruntime());
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  // Eq. 5, which is Eq. 3 when UF is 1: each tick adds 100 * W_def / (S_core * W_t * bias).
  const speedup = applicationSpeedup(thread);
  const progressNs = divFixed(ranNs, mulFixed(slowdownOn(coreType, speedup), throughputBias(speedup)));
  const delta = mulDiv(progressNs, 100 * DEFAULT_WEIGHT, TICK_NS * thread.weight);
  setVruntime(thread, ampVruntime(thread) + delta);
}

/** Eq. 4: 100 * (T_swap / T_tick) * (1 - 1 / SF_avg). */
function ampThreshold(): number {
  const unitsPerPeriod = mulDiv(100, swapping.swapPeriodMs * 1_000_000, TICK_NS);
  return mulDiv(unitsPerPeriod, platform.averageSf - ONE, platform.averageSf);
}

export function onEpoch(elapsedNs: number): void {
  keepTime(elapsedNs);
  holdSustainedWork();
  observeSpeedups();
  // Swaps T_B and T_S when amp_vruntime(T_B) - amp_vruntime(T_S) >= amp_threshold.
  placeHeld(ampThreshold());
}

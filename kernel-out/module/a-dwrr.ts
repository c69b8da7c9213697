// SPDX-License-Identifier: GPL-2.0-only
// A-DWRR: evens out scaled CPU time between threads, by weight. A core type has one rating, whatever runs on it.
import { type CoreType, DEFAULT_WEIGHT, divFixed, mulDiv, ONE, type Thread } from "acfs/dsl";
import { platform, slowdownOn } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { marginalLead, placeHeld } from "./placement.js";
import { swapPeriodUs } from "./swap-period.js";
import { ampVruntime, keepTime, setVruntime, startVruntime } from "./vruntime.js";

export { onLeave, onSleep, onWake } from "./vruntime.js";

export function onEnter(thread: Thread): void {
  startVruntime(thread, marginalLead());
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  const scaledNs = divFixed(ranNs, slowdownOn(coreType, platform.averageSf));
  setVruntime(thread, ampVruntime(thread) + mulDiv(scaledNs, DEFAULT_WEIGHT, 1000 * thread.weight));
}

export function onEpoch(elapsedNs: number): void {
  keepTime(elapsedNs);
  holdSustainedWork();
  // What a big core gains on a small one in a swap period.
  placeHeld(mulDiv(swapPeriodUs(), platform.averageSf - ONE, platform.averageSf));
}

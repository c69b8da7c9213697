// SPDX-License-Identifier: GPL-2.0-only
// EQP: the most slowed threads get the big cores. It judges a thread's whole past by its present speedup factor, and
// knows nothing of applications or weights.
import {
  type CoreType,
  div,
  divFixed,
  globalState,
  mulDiv,
  overrideDefaults,
  runnableThreads,
  type Thread,
  threadState,
} from "acfs/dsl";
import { bigPart } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { HIGHEST_LEAD, setLead } from "./lead.js";
import { NO_SWAPS, placeHeld } from "./placement.js";
import { estimation, speedupFactor } from "./speedup.js";
import { swapPeriodUs } from "./swap-period.js";

export { onCounters } from "./speedup.js";

overrideDefaults(estimation, { sfSource: "sampling" });

const MILLION = 1_000_000;

const history = threadState({ bigUs: 0, smallUs: 0 });
const interval = globalState({ sinceRankingUs: 0 });

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  const own = history(thread);
  const ranUs = div(ranNs, 1000);
  const onBigUs = bigPart(coreType, ranUs);
  own.bigUs += onBigUs;
  own.smallUs += ranUs - onBigUs;
  // Only their ratio matters.
  if (own.bigUs + own.smallUs > HIGHEST_LEAD) {
    own.bigUs = div(own.bigUs, 2);
    own.smallUs = div(own.smallUs, 2);
  }
}

/** (T_big + T_small) / (T_big + T_small / SF), in millionths. */
function slowdown(thread: Thread): number {
  const own = history(thread);
  const aloneUs = own.bigUs + divFixed(own.smallUs, speedupFactor(thread));
  return aloneUs === 0 ? MILLION : mulDiv(own.bigUs + own.smallUs, MILLION, aloneUs);
}

export function onEpoch(elapsedNs: number): void {
  holdSustainedWork();
  interval.sinceRankingUs += div(elapsedNs, 1000);
  if (interval.sinceRankingUs < swapPeriodUs()) {
    placeHeld(NO_SWAPS);
    return;
  }
  interval.sinceRankingUs = 0;
  for (const thread of runnableThreads()) setLead(thread, MILLION - slowdown(thread));
  placeHeld(1);
}

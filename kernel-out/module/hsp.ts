// SPDX-License-Identifier: GPL-2.0-only
// HSP: the threads with the highest application-wide speedup hold the big cores. Throughput at any cost in fairness.
import { type CoreType, runnableThreads, type Thread } from "acfs/dsl";
import { holdSustainedWork } from "./holding.js";
import { lacksBigSamples, lacksSmallSamples } from "./ipc-sampling.js";
import { setLead } from "./lead.js";
import { needsMoveDown, needsMoveUp } from "./move-sampling.js";
import { placeHeld } from "./placement.js";
import { aheadOfSiblingsUs, chargeTurn, compareSiblings, longestTurnUs } from "./siblings.js";
import { applicationSpeedup, HIGHEST_SF, reliesOnMoves, reliesOnSampling } from "./speedup.js";
import { swapPeriodUs } from "./swap-period.js";

export { onCounters } from "./speedup.js";

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  chargeTurn(thread, coreType, ranNs);
}

function merit(thread: Thread): number {
  // Nothing else here would ever show a thread the other kind of core, and both estimators need that.
  if (reliesOnMoves(thread)) {
    if (needsMoveUp(thread)) return HIGHEST_SF + 1;
    if (needsMoveDown(thread)) return 0;
  } else if (reliesOnSampling(thread)) {
    if (lacksBigSamples(thread)) return HIGHEST_SF + 1;
    if (lacksSmallSamples(thread)) return 0;
  }
  return applicationSpeedup(thread);
}

export function onEpoch(): void {
  holdSustainedWork();
  compareSiblings();
  // The least difference in merit outweighs any turn, and forces a swap at once.
  const leadPerMerit = longestTurnUs() + swapPeriodUs();
  for (const thread of runnableThreads()) setLead(thread, aheadOfSiblingsUs(thread) - merit(thread) * leadPerMerit);
  placeHeld(swapPeriodUs());
}

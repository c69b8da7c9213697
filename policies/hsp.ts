// HSP: the threads with the highest application-wide speedup hold the big cores. Throughput at any cost in fairness.
import { type CoreType, runnableThreads, type Thread } from "acfs/dsl";
import { holdSustainedWork } from "acfs/lib/holding";
import { lacksBigSamples, lacksSmallSamples } from "acfs/lib/ipc-sampling";
import { setLead } from "acfs/lib/lead";
import { needsMoveDown, needsMoveUp } from "acfs/lib/move-sampling";
import { placeHeld } from "acfs/lib/placement";
import { aheadOfSiblingsUs, chargeTurn, compareSiblings, longestTurnUs } from "acfs/lib/siblings";
import { applicationSpeedup, HIGHEST_SF, reliesOnMoves, reliesOnSampling } from "acfs/lib/speedup";
import { swapPeriodUs } from "acfs/lib/swap-period";

export { onCounters } from "acfs/lib/speedup";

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

// How many held threads each core type gets. Every place for a thread has a cost, and a thread moves only to a cheaper
// one, so balancing cannot go round in circles.
import type { CoreType, Thread } from "acfs/dsl";
import { canRunOn, coreTypeCount, coreTypes, div, max, min, place, range, runnableThreadsBy } from "acfs/dsl";
import { spendDecisions, spendPasses } from "acfs/lib/budget";
import { justWoke, linuxBalances, takesTurns } from "acfs/lib/holding";
import { HIGHEST_LEAD, leadOf } from "acfs/lib/lead";

const NO_CORES_COST = 1_000_000_000;
const COST_OF_SECOND_THREAD = 16;
const COST_OF_SHARING = 64;
// One is enough unless affinities differ.
const ROUNDS = 32;

/**
 * The cost of being the nth thread on a core type. Whole idle cores are taken first, fastest first, and then their
 * second hardware threads. But cores are shared slowest first: a faster type is then never the more crowded, so moving
 * up is always a gain. While Linux balances, all that is left to do is to keep threads from waiting beside an idle core.
 */
function cost(coreType: CoreType, nth: number): number {
  if (coreType.cores === 0) return NO_CORES_COST;
  if (linuxBalances()) return nth <= coreType.cores ? 0 : COST_OF_SHARING;
  if (nth <= coreType.physicalCores) return coreType.rank;
  if (nth <= coreType.cores) return COST_OF_SECOND_THREAD + coreType.rank;
  return div(nth - 1, coreType.cores) * COST_OF_SHARING - coreType.rank;
}

function headsOn(coreType: CoreType): number {
  return linuxBalances() ? coreType.runnableCount : coreType.heldCount;
}

/** Whether no move would help, even if every thread could run anywhere. */
function isBalanced(): boolean {
  let dearestTaken = 0;
  let cheapestFree = NO_CORES_COST;
  for (const coreType of coreTypes()) {
    if (headsOn(coreType) > 0) dearestTaken = max(dearestTaken, cost(coreType, headsOn(coreType)));
    cheapestFree = min(cheapestFree, cost(coreType, headsOn(coreType) + 1));
  }
  return dearestTaken <= cheapestFree;
}

/** Moves the thread to its cheapest place, if that lies up (−1) or down (1), as asked. Returns whether it did. */
function improve(thread: Thread, direction: number): boolean {
  let cheapest = thread.coreType;
  let lowestCost = cost(cheapest, headsOn(cheapest));
  for (const coreType of coreTypes()) {
    if (cost(coreType, headsOn(coreType) + 1) >= lowestCost || !canRunOn(thread, coreType)) continue;
    cheapest = coreType;
    lowestCost = cost(coreType, headsOn(coreType) + 1);
  }
  if ((cheapest.rank - thread.coreType.rank) * direction <= 0 || !spendDecisions(1)) return false;
  place(thread, cheapest);
  return true;
}

/** A thread that has just woken will probably sleep again. It yields first, but only if it need not queue for that. */
function readinessToYield(thread: Thread): number {
  if (!justWoke(thread)) return leadOf(thread);
  let spareCores = 0;
  for (const coreType of coreTypes()) spareCores += coreType.cores - coreType.heldCount;
  return leadOf(thread) + (spareCores < 0 ? 0 : 2 * HIGHEST_LEAD);
}

function claimToRise(thread: Thread): number {
  return -readinessToYield(thread);
}

/** Laggards are the first to move up, and leaders the first to move down. */
export function balanceLoad(): void {
  for (const _round of range(ROUNDS)) {
    if (isBalanced() || !spendPasses(4 * coreTypeCount() + 4)) return;
    let moved = false;
    for (const thread of runnableThreadsBy(claimToRise)) if (takesTurns(thread) && improve(thread, -1)) moved = true;
    for (const thread of runnableThreadsBy(readinessToYield))
      if (takesTurns(thread) && improve(thread, 1)) moved = true;
    if (!moved) return;
  }
}

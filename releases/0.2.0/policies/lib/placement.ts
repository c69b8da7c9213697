// Which threads get the fast cores. A policy gives each thread a lead (acfs/lib/lead) and calls `placeByLead`.
import {
  type CoreType,
  canRunOn,
  coreTypeAt,
  coreTypeState,
  coreTypes,
  globalState,
  max,
  min,
  place,
  range,
  runnableThreads,
  runnableThreadsBy,
  swap,
  type Thread,
} from "acfs/dsl";
import { spendDecisions, spendPasses } from "acfs/lib/budget";
import { holdSustainedWork } from "acfs/lib/holding";
import { HIGHEST_LEAD, leadOf } from "acfs/lib/lead";
import { balanceLoad, countEpoch, markRunnable } from "acfs/lib/load-balance";

/** A threshold that no two leads reach: `placeByLead` then only balances the load. */
export const NO_SWAPS = 2 * HIGHEST_LEAD + 1;

// Finding one pair takes a pass over the threads. Past a few pairs, one sort is cheaper.
const ROUNDS_BY_PAIR = 8;
const MOST_THREADS_BY_PAIR = 512;
const ROUNDS = 32;
const LOWEST_KEY = -9_007_199_254_740_991;

const spread = coreTypeState({ lowestLead: 0, highestLead: 0 });
const contest = globalState({ fastRank: 0, slowRank: 0, swapThreshold: 0, marginalLead: 0 });

/** The lead of the thread that was next to lose its big core, as of the last epoch with a held thread runnable. */
export function marginalLead(): number {
  return contest.marginalLead;
}

function survey(): void {
  for (const coreType of coreTypes()) {
    spread(coreType).lowestLead = HIGHEST_LEAD;
    spread(coreType).highestLead = -HIGHEST_LEAD;
  }
  for (const thread of runnableThreads()) {
    if (!thread.held) continue;
    markRunnable(thread);
    const lead = leadOf(thread);
    const seen = spread(thread.coreType);
    if (lead < seen.lowestLead) seen.lowestLead = lead;
    if (lead > seen.highestLead) seen.highestLead = lead;
  }
  for (const coreType of coreTypes()) {
    if (coreType.heldCount === 0) continue;
    contest.marginalLead = spread(coreType).highestLead;
    return;
  }
}

function couldMove(thread: Thread, from: CoreType, to: CoreType): boolean {
  return thread.held && thread.coreType.rank === from.rank && canRunOn(thread, to);
}

/** Keeps `fast`'s own threads ahead of those on `slow` until the gap reaches the threshold. Doubled, to break ties. */
function claim(thread: Thread): number {
  const fast = coreTypeAt(contest.fastRank);
  const slow = coreTypeAt(contest.slowRank);
  if (couldMove(thread, fast, slow)) return -2 * leadOf(thread);
  if (couldMove(thread, slow, fast)) return 1 - 2 * (leadOf(thread) + contest.swapThreshold);
  return LOWEST_KEY;
}

function exchangeAll(fast: CoreType, slow: CoreType): boolean {
  if (!spendPasses(2) || !spendDecisions(2 * min(fast.heldCount, slow.heldCount))) return false;
  let places = 0;
  for (const thread of runnableThreads()) {
    if (couldMove(thread, fast, slow)) places++;
  }
  contest.fastRank = fast.rank;
  contest.slowRank = slow.rank;
  for (const thread of runnableThreadsBy(claim)) {
    if (claim(thread) === LOWEST_KEY) break;
    place(thread, places > 0 ? fast : slow);
    places--;
  }
  return true;
}

/** Swaps the leader on `fast` with the laggard on `slow`, if they are far enough apart. */
function exchange(fast: CoreType, slow: CoreType, round: number): boolean {
  if (!spendPasses(1)) return false;
  let leader: Thread | undefined;
  let laggard: Thread | undefined;
  for (const thread of runnableThreads()) {
    if (couldMove(thread, fast, slow)) {
      if (leader === undefined || leadOf(thread) > leadOf(leader)) leader = thread;
    } else if (couldMove(thread, slow, fast)) {
      if (laggard === undefined || leadOf(thread) < leadOf(laggard)) laggard = thread;
    }
  }
  if (leader === undefined || laggard === undefined) return false;
  if (leadOf(leader) - leadOf(laggard) < contest.swapThreshold) return false;
  const crowded = min(fast.heldCount, slow.heldCount) > MOST_THREADS_BY_PAIR;
  if (crowded || round >= ROUNDS_BY_PAIR) return exchangeAll(fast, slow);
  if (!spendDecisions(1)) return false;
  swap(leader, laggard);
  return true;
}

/**
 * Holds sustained work and frees the rest. Balances the held threads, then swaps them until none leads a thread on a
 * slower core type by `threshold` or more. An epoch in which nothing has to move costs three passes over the runnable
 * threads.
 */
export function placeByLead(threshold: number): void {
  countEpoch();
  holdSustainedWork();
  // At 0, equals would swap for ever.
  contest.swapThreshold = max(threshold, 1);
  for (const round of range(ROUNDS)) {
    balanceLoad();
    survey();
    let swapped = false;
    for (const fast of coreTypes()) {
      for (const slow of coreTypes()) {
        if (slow.rank <= fast.rank) continue;
        if (spread(fast).highestLead - spread(slow).lowestLead < contest.swapThreshold) continue;
        if (exchange(fast, slow, round)) swapped = true;
      }
    }
    if (!swapped) return;
  }
}

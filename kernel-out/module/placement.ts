// SPDX-License-Identifier: GPL-2.0-only
// Which threads get the fast cores. A policy gives each thread a lead (acfs/lib/lead) and calls `placeHeld`.
import {
  type CoreType,
  canRunOn,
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
import { balanceLoad } from "./balance.js";
import { spendDecisions, spendPasses } from "./budget.js";
import { holdSustainedWork, takesTurns } from "./holding.js";
import { HIGHEST_LEAD, leadOf } from "./lead.js";

/** A threshold that no two leads reach: `placeHeld` then only balances the load. */
export const NO_SWAPS = 2 * HIGHEST_LEAD + 1;

// Finding one pair takes a pass over the threads. Past a few pairs, one sort is cheaper.
const ROUNDS_BY_PAIR = 8;
const ROUNDS = 32;

const contest = globalState({ marginalLead: 0 });
const side = coreTypeState({ handicap: 0 });

/** The lead of the thread that was next to lose its big core, as of the last epoch in which any took turns. */
export function marginalLead(): number {
  return contest.marginalLead;
}

function couldMove(thread: Thread, from: CoreType, to: CoreType): boolean {
  return thread.coreType === from && takesTurns(thread) && canRunOn(thread, to);
}

function claim(thread: Thread): number {
  return side(thread.coreType).handicap - 2 * leadOf(thread);
}

/** `fast` keeps its own threads until the gap reaches the threshold. Claims are doubled, to break ties. */
function exchangeAll(fast: CoreType, slow: CoreType, threshold: number): boolean {
  if (!spendPasses(2) || !spendDecisions(2 * min(fast.runnableCount, slow.runnableCount))) return false;
  let places = 0;
  for (const thread of runnableThreads()) if (couldMove(thread, fast, slow)) places++;
  side(fast).handicap = threshold;
  side(slow).handicap = 1 - threshold;
  for (const thread of runnableThreadsBy(claim)) {
    if (!couldMove(thread, fast, slow) && !couldMove(thread, slow, fast)) continue;
    const target = places > 0 ? fast : slow;
    if (target !== thread.coreType) place(thread, target);
    places--;
  }
  return true;
}

/** Swaps the leader on `fast` with the laggard on `slow`, if they are far enough apart. */
function exchange(fast: CoreType, slow: CoreType, threshold: number, round: number): boolean {
  if (slow.rank <= fast.rank || min(fast.runnableCount, slow.runnableCount) === 0 || !spendPasses(1)) return false;
  let leader: Thread | undefined;
  let laggard: Thread | undefined;
  for (const thread of runnableThreads()) {
    if (couldMove(thread, fast, slow) && (!leader || leadOf(thread) > leadOf(leader))) leader = thread;
    if (couldMove(thread, slow, fast) && (!laggard || leadOf(thread) < leadOf(laggard))) laggard = thread;
  }
  if (!leader || !laggard) return false;
  if (leadOf(leader) - leadOf(laggard) < threshold) return false;
  if (round >= ROUNDS_BY_PAIR) return exchangeAll(fast, slow, threshold);
  if (!spendDecisions(1)) return false;
  swap(leader, laggard);
  return true;
}

/**
 * Balances the held threads, then swaps those that take turns until none leads a thread on a slower core type by
 * `threshold` or more. @needs holdSustainedWork
 */
export function placeHeld(threshold: number): void {
  for (const round of range(ROUNDS)) {
    balanceLoad();
    let swapped = false;
    for (const fast of coreTypes()) {
      // At a threshold of 0, equals would swap for ever.
      for (const slow of coreTypes()) if (exchange(fast, slow, max(threshold, 1), round)) swapped = true;
    }
    if (!swapped) break;
  }
  let next: Thread | undefined;
  for (const thread of runnableThreads()) {
    if (!takesTurns(thread) || (next && thread.coreType.rank > next.coreType.rank)) continue;
    if (!next || thread.coreType !== next.coreType || leadOf(thread) > leadOf(next)) next = thread;
  }
  if (next) contest.marginalLead = leadOf(next);
}

/** `holdSustainedWork` and `placeHeld`, in a row. */
export function placeByLead(threshold: number): void {
  holdSustainedWork();
  placeHeld(threshold);
}

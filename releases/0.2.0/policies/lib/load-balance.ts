// How many held threads each core type gets. Every place for a thread has a cost, and a thread moves only to a cheaper
// one, so balancing cannot go round in circles.
import {
  type CoreType,
  canRunOn,
  coreTypeCount,
  coreTypes,
  div,
  globalState,
  max,
  min,
  place,
  range,
  runnableThreads,
  runnableThreadsBy,
  type Thread,
  threadState,
} from "acfs/dsl";
import { spendDecisions, spendPasses } from "acfs/lib/budget";
import { HIGHEST_LEAD, leadOf } from "acfs/lib/lead";

const NO_CORES_COST = 1_000_000_000;
const COST_OF_SECOND_THREAD = 16;
const COST_OF_SHARING = 64;
// Two are enough unless affinities differ.
const ROUNDS = 32;

const calendar = globalState({ epochCount: 0 });
const attendance = threadState({ lastRunnableEpoch: 0 });

/** Call as each epoch starts. */
export function countEpoch(): void {
  calendar.epochCount++;
}

/** Call for each held thread that is runnable, once the load is balanced. */
export function markRunnable(thread: Thread): void {
  attendance(thread).lastRunnableEpoch = calendar.epochCount;
}

/**
 * Who makes room first: the leaders, but before them any thread that has only just woken. It will probably sleep
 * again, and a fast core that was cleared for it would stand idle until the next epoch.
 */
function readinessToYield(thread: Thread): number {
  const justWoke = attendance(thread).lastRunnableEpoch < calendar.epochCount - 1;
  return justWoke ? leadOf(thread) + 2 * HIGHEST_LEAD : leadOf(thread);
}

function claimToRise(thread: Thread): number {
  return -readinessToYield(thread);
}

/**
 * The cost of being the nth thread on a core type. Whole idle cores are taken first, fastest first, and then their
 * second hardware threads. But cores are shared slowest first: a faster type is then never the more crowded, so moving
 * up is always a gain.
 */
function cost(coreType: CoreType, nth: number): number {
  if (coreType.cores === 0) return NO_CORES_COST;
  if (nth <= coreType.physicalCores) return coreType.rank;
  if (nth <= coreType.cores) return COST_OF_SECOND_THREAD + coreType.rank;
  return div(nth - 1, coreType.cores) * COST_OF_SHARING - coreType.rank;
}

/** Whether no move would help, even if every thread could run anywhere. */
function isBalanced(): boolean {
  let dearestTaken = 0;
  let cheapestFree = NO_CORES_COST;
  for (const coreType of coreTypes()) {
    if (coreType.heldCount > 0) dearestTaken = max(dearestTaken, cost(coreType, coreType.heldCount));
    cheapestFree = min(cheapestFree, cost(coreType, coreType.heldCount + 1));
  }
  return dearestTaken <= cheapestFree;
}

function cheapestFor(thread: Thread): CoreType {
  let cheapest = thread.coreType;
  if (!thread.held) return cheapest;
  let lowestCost = cost(cheapest, cheapest.heldCount);
  for (const coreType of coreTypes()) {
    const costThere = cost(coreType, coreType.heldCount + 1);
    if (costThere < lowestCost && canRunOn(thread, coreType)) {
      cheapest = coreType;
      lowestCost = costThere;
    }
  }
  return cheapest;
}

/** The change of rank that some thread would gain from, or 0 when none would. */
function wantedMove(): number {
  for (const thread of runnableThreads()) {
    const change = cheapestFor(thread).rank - thread.coreType.rank;
    if (change !== 0) return change;
  }
  return 0;
}

function promoteLaggards(): void {
  for (const thread of runnableThreadsBy(claimToRise)) {
    const target = cheapestFor(thread);
    if (target.rank >= thread.coreType.rank) continue;
    if (!spendDecisions(1)) return;
    place(thread, target);
    if (isBalanced()) return;
  }
}

function displaceLeaders(): void {
  for (const thread of runnableThreadsBy(readinessToYield)) {
    const target = cheapestFor(thread);
    if (target.rank === thread.coreType.rank) continue;
    if (!spendDecisions(1)) return;
    place(thread, target);
    if (isBalanced()) return;
  }
}

export function balanceLoad(): void {
  for (const _round of range(ROUNDS)) {
    if (isBalanced() || !spendPasses(3 * coreTypeCount() + 5)) return;
    const change = wantedMove();
    if (change === 0) return;
    if (change < 0) promoteLaggards();
    else displaceLeaders();
  }
}

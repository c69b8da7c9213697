// SPDX-License-Identifier: GPL-2.0-only
// For policies that rank whole applications: lets an application's threads take turns on the big cores that it wins.
// Otherwise the same few would race ahead, only to wait for the rest at the next barrier.
import { type CoreType, div, min, runnableApplications, runnableThreadsOf, type Thread, threadState } from "acfs/dsl";
import { bigPart } from "./core-types.js";
import { HIGHEST_LEAD } from "./lead.js";
import { swapPeriodUs } from "./swap-period.js";

const turn = threadState({ aheadOfSiblingsUs: 0 });

export function longestTurnUs(): number {
  return 2 * swapPeriodUs();
}

/** Call from `onRan`. */
export function chargeTurn(thread: Thread, coreType: CoreType, ranNs: number): void {
  if (thread.app.threadCount === 1) return;
  const own = turn(thread);
  own.aheadOfSiblingsUs = min(own.aheadOfSiblingsUs + bigPart(coreType, div(ranNs, 1000)), HIGHEST_LEAD);
}

/** Call once an epoch, before `aheadOfSiblingsUs`. */
export function compareSiblings(): void {
  for (const app of runnableApplications()) {
    if (app.threadCount === 1) continue;
    let leastUs = HIGHEST_LEAD;
    for (const thread of runnableThreadsOf(app)) leastUs = min(leastUs, turn(thread).aheadOfSiblingsUs);
    for (const thread of runnableThreadsOf(app)) {
      turn(thread).aheadOfSiblingsUs = min(turn(thread).aheadOfSiblingsUs - leastUs, longestTurnUs());
    }
  }
}

/**
 * Big-core time beyond that of the application's least served runnable thread, up to `longestTurnUs`.
 * @needs chargeTurn compareSiblings
 */
export function aheadOfSiblingsUs(thread: Thread): number {
  return thread.app.threadCount === 1 ? 0 : turn(thread).aheadOfSiblingsUs;
}

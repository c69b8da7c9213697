// SPDX-License-Identifier: GPL-2.0-only
// Follows how an application's threads advance together, for those that meet at barriers.
import { type Application, applicationState, max, min, runnableThreadsOf, type Thread, threadState } from "acfs/dsl";
import { takesTurns } from "./holding.js";
import { HIGHEST_LEAD } from "./lead.js";

const member = threadState({ workUs: 0, justWoke: false });
const team = applicationState({ leastWorkUs: 0, barrierAtUs: 0, waitingThreads: 0, waitingAtUs: 0 });

/** Call from `onRan`. Work is counted in time on a big core. */
export function addWork(thread: Thread, workUs: number): void {
  member(thread).workUs = min(member(thread).workUs + workUs, HIGHEST_LEAD);
}

/** Export it as the policy's handler. */
export function onSleep(thread: Thread): void {
  if (!takesTurns(thread)) return;
  const all = team(thread.app);
  all.waitingAtUs = all.waitingThreads === 0 ? member(thread).workUs : max(all.waitingAtUs, member(thread).workUs);
  all.waitingThreads = min(all.waitingThreads + 1, thread.app.threadCount);
}

/** Export it as the policy's handler. */
export function onWake(thread: Thread): void {
  member(thread).justWoke = true;
  if (takesTurns(thread)) team(thread.app).waitingThreads = 0;
}

/** Call once an epoch. Threads that wake start level with the hindmost, as they do after a barrier. */
export function levelTeam(app: Application): void {
  let leastUs = HIGHEST_LEAD;
  for (const thread of runnableThreadsOf(app)) {
    if (!member(thread).justWoke) leastUs = min(leastUs, member(thread).workUs);
  }
  if (leastUs < HIGHEST_LEAD) team(app).leastWorkUs = leastUs;
  for (const thread of runnableThreadsOf(app)) {
    if (!member(thread).justWoke) continue;
    member(thread).justWoke = false;
    member(thread).workUs = team(app).leastWorkUs;
    if (takesTurns(thread)) team(app).barrierAtUs = team(app).leastWorkUs;
  }
}

/** Its work beyond that of the application's hindmost runnable thread. @needs addWork levelTeam onSleep onWake */
export function aheadOfTeamUs(thread: Thread): number {
  return member(thread).workUs - team(thread.app).leastWorkUs;
}

export function workSinceBarrierUs(thread: Thread): number {
  return member(thread).workUs - team(thread.app).barrierAtUs;
}

/** How many threads share the work that this one is doing: those that run, and those that wait for it to catch up. */
export function teamSize(thread: Thread): number {
  const all = team(thread.app);
  const waiting = member(thread).workUs < all.waitingAtUs ? all.waitingThreads : 0;
  return min(max(thread.app.runnableCount, 1) + waiting, thread.app.threadCount);
}

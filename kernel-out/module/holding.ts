// SPDX-License-Identifier: GPL-2.0-only
// Which threads the policy holds. The first of these rules that applies leaves a thread free, and its number is kept as
// the thread's `freeBecause`:
//
// 1. Light: it has done no sustained work for a second.
// 2. Background: its share is under an eighth of the highest, or of nice 0's if that is less; 36% on an uneven load.
// 3. Alone: no other job is busy, so there is nobody to be fair to, and Linux knows which cores are fast.
// 4. Waking: the load is uneven, and the thread is in a burst, which a turn on a crowded small core would make late.
// 5. Uneven: a count of held threads would misjudge the load, so Linux balances it. The thread still takes turns on
//    the fast cores, and is held for up to half a second after each swap. `survey` says when the load is uneven.
import {
  type Application,
  allThreads,
  canRunOn,
  choice,
  clamp,
  coreTypeAt,
  coreTypeCount,
  coreTypes,
  DEFAULT_WEIGHT,
  div,
  fixed,
  globalState,
  max,
  min,
  mulDiv,
  ONE,
  parameters,
  place,
  release,
  runnableThreads,
  type Thread,
  threadState,
} from "acfs/dsl";
import { renewBudget, spendDecisions } from "./budget.js";
import {
  activityClockUs,
  isBusy,
  isJobBusy,
  isNew,
  isSteady,
  lastEpochUs,
  markBusy,
  NEVER_US,
  observeInJob,
  startObserving,
} from "./effort.js";
import { findJob, noteChildRan } from "./jobs.js";
import { runningMean } from "./mean.js";

export const holding = parameters({
  /** Which threads the policy places. `runnable` is `sustained` without the test of run time, for `acfs run`. */
  holdThreads: choice(["sustained", "runnable", "all"]),
});

const HELD = 0;
const LIGHT = 1;
const BACKGROUND = 2;
const ALONE = 3;
const WAKING = 4;
const UNEVEN = 5;

// How long what was seen of the load is taken to last.
const MEMORY_US = 2_000_000;
const SHARE_MEMORY_US = 500_000;
const LONGEST_LOOK_US = 40_000;
const SWEEP_PERIOD_US = 250_000;
const TURN_US = 500_000;
const BACKGROUND_HEFT = fixed(0.125);
const UNLIKE_HEFT = fixed(0.36);
const MOST_FREE_LOAD = fixed(0.6);
// A thread is restless once it is three naps ahead of one every fourteen epochs.
const EPOCHS_A_NAP = 14;
const SPARE_NAPS = 3;

const habits = threadState({ freeBecause: LIGHT, usualShare: 0, wokeAtUs: NEVER_US, calmAtUs: 0 });
const load = globalState({ topShare: 0, freeLoad: 0, rivalsAtUs: NEVER_US, unevenAtUs: NEVER_US, heldAtMost: 0 });

function isRecent(timeUs: number): boolean {
  return activityClockUs() - timeUs <= MEMORY_US;
}

function linuxKnowsCores(): boolean {
  return coreTypeAt(0).capacity > coreTypeAt(coreTypeCount() - 1).capacity;
}

/** The thread's share as a part of the foreground's, up to 1. */
function heftOf(thread: Thread): number {
  return min(div(10 * habits(thread).usualShare, min(max(load.topShare, 1), DEFAULT_WEIGHT)), ONE);
}

function isWaking(thread: Thread): boolean {
  return habits(thread).calmAtUs > 0 && !isSteady(thread) && thread.app.runnableCount === 1;
}

function ruleFor(thread: Thread): number {
  if (holding.holdThreads === "all") return HELD;
  if (!isBusy(thread)) return LIGHT;
  if (heftOf(thread) < (linuxBalances() ? UNLIKE_HEFT : BACKGROUND_HEFT)) return BACKGROUND;
  if (!isRecent(load.rivalsAtUs) && linuxKnowsCores()) return ALONE;
  if (!isRecent(load.unevenAtUs)) return HELD;
  if (isWaking(thread)) return WAKING;
  return thread.held && activityClockUs() % TURN_US >= lastEpochUs() ? HELD : UNEVEN;
}

/** Whether placement may swap the thread. */
export function takesTurns(thread: Thread): boolean {
  return thread.held || habits(thread).freeBecause === UNEVEN;
}

export function justWoke(thread: Thread): boolean {
  return habits(thread).wokeAtUs === activityClockUs();
}

export function linuxBalances(): boolean {
  return isRecent(load.unevenAtUs);
}

/** Takes in a look at the thread. Returns whether it naps so often, in a busy job, that its core would often idle. */
function follow(thread: Thread, job: Application): boolean {
  const own = habits(thread);
  // Linux's figure for a thread in a group swings for a while after each move.
  own.usualShare = runningMean(own.usualShare, 100 * thread.share, isNew(thread) ? 1 : 8);
  const wasBusy = isBusy(thread);
  const napUs = isJobBusy(job) ? EPOCHS_A_NAP * lastEpochUs() : 0;
  if (!observeInJob(thread, job, load.topShare, holding.holdThreads === "sustained")) return false;
  own.wokeAtUs = wasBusy ? activityClockUs() : NEVER_US;
  const owedUs = clamp(own.calmAtUs - activityClockUs(), 0, SPARE_NAPS * napUs) + napUs;
  own.calmAtUs = activityClockUs() + owedUs;
  // A helper that runs for under an eighth of an epoch keeps no core waiting.
  return owedUs > SPARE_NAPS * napUs && div(thread.ranNs, 125) >= lastEpochUs() && job === thread.app;
}

/**
 * The load is uneven when a thread is restless, or when light and background work fills most of a core; but not while
 * there are cores to spare that Linux cannot tell apart. It is also uneven when busy threads outnumber the cores and
 * one of them is pinned, waking or of low share.
 */
function survey(): void {
  load.topShare = div(load.topShare * SHARE_MEMORY_US, SHARE_MEMORY_US + lastEpochUs());
  let spareCores = 0;
  for (const coreType of coreTypes()) spareCores += coreType.cores;
  let freeLoad = 0;
  let rival = 0;
  let unlike = false;
  let restless = false;
  let blocked = false;
  for (const thread of runnableThreads()) {
    const job = findJob(thread.app);
    if (follow(thread, job)) {
      markBusy(thread);
      restless = true;
    }
    if (isBusy(thread)) load.topShare = max(load.topShare, div(habits(thread).usualShare, 100));
    const roams = canRunOn(thread, coreTypeAt(0)) && canRunOn(thread, coreTypeAt(coreTypeCount() - 1));
    if (!isBusy(thread) || heftOf(thread) < BACKGROUND_HEFT) {
      // Linux cannot move a pinned one out of a held thread's way, however light it is.
      if (!roams) freeLoad += ONE;
      // Light work that has napped only cuts in for a moment.
      else if (isBusy(thread) || habits(thread).calmAtUs === 0) freeLoad += heftOf(thread);
      if (!roams && thread.coreType.runnableCount > thread.coreType.cores) blocked = true;
      continue;
    }
    spareCores--;
    if (!roams || heftOf(thread) < UNLIKE_HEFT || isWaking(thread)) unlike = true;
    // One that slept while busy may only be waiting for the others, as the stages of a pipeline do.
    if (isWaking(thread) && isRecent(habits(thread).wokeAtUs)) continue;
    if (rival !== 0 && rival !== job.id) load.rivalsAtUs = activityClockUs();
    rival = job.id;
  }
  load.freeLoad += mulDiv(min(freeLoad, 2 * ONE) - load.freeLoad, min(lastEpochUs(), LONGEST_LOOK_US), MEMORY_US);
  const unsettled = restless || load.freeLoad > MOST_FREE_LOAD;
  const linuxCopes = spareCores < 0 || blocked || linuxKnowsCores();
  if ((spareCores < 0 && unlike) || (unsettled && linuxCopes)) load.unevenAtUs = activityClockUs();
}

function apply(thread: Thread): void {
  habits(thread).freeBecause = ruleFor(thread);
  const holds = habits(thread).freeBecause === HELD;
  if (thread.held === holds || !spendDecisions(1)) return;
  if (holds) place(thread, thread.coreType);
  else release(thread);
  load.heldAtMost += thread.held ? 1 : -1;
}

/** Only a pass over every thread finds the held ones that sleep, so it is made seldom, and only if there are some. */
function releaseSleepers(): void {
  let heldAwake = 0;
  for (const coreType of coreTypes()) heldAwake += coreType.heldCount;
  load.heldAtMost = max(load.heldAtMost, heldAwake);
  if (activityClockUs() % SWEEP_PERIOD_US >= lastEpochUs()) return;
  if (load.heldAtMost === heldAwake && !linuxBalances()) return;
  let held = 0;
  for (const thread of allThreads()) {
    if (thread.held && !thread.runnable) apply(thread);
    if (thread.held) held++;
  }
  load.heldAtMost = held;
}

/** Call once an epoch, before placing threads. It holds threads where they are, or frees them, by the rules above. */
export function holdSustainedWork(): void {
  renewBudget();
  startObserving();
  if (holding.holdThreads !== "all") survey();
  for (const thread of runnableThreads()) {
    noteChildRan(thread.app);
    apply(thread);
  }
  releaseSleepers();
}

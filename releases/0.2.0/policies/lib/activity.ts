// Tells sustained work from light work. The evidence is whether a thread is runnable as each epoch ends. A periodic
// thread can be caught runnable many times in a row, so its run time has to agree, where the policy passes that on.
import { clamp, coreTypeState, coreTypes, div, globalState, min, mulDiv, type Thread, threadState } from "acfs/dsl";

const USUAL_EPOCH_US = 20_000;
// Longer ones tell no more, and this keeps the clock in range for ever.
const LONGEST_EPOCH_US = 10_000_000;
/** A long time before the clock's start. */
export const NEVER_US = -1_000_000_000;

// A thread's effort rises while it is runnable, and falls three times as fast while it sleeps. So it grows only in a
// thread that is runnable for more than three quarters of the time.
const SLEEP_PENALTY = 3;
const TURNS_BUSY_US = 160_000;
const STAYS_BUSY_US = 60_000;
const STEADY_US = 600_000;
const LONGEST_GLIMPSE_US = 40_000;
const LIGHT_AFTER_US = 1_000_000;

const PERCENT_OF_FAIR_PART = 60;
const MOST_SURPLUS_US = 100_000;
// With this many rivals to a core, even a busy thread may go for a long time without running.
const THRONG = 16;

const time = globalState({ activityClockUs: 0, lastEpochUs: 0, notedEpochUs: -1 });
const rivalry = coreTypeState({ runnableShare: 0, shareTally: 0 });
const activity = threadState({
  seenAtUs: NEVER_US,
  busyAtUs: NEVER_US,
  effortUs: 0,
  ranAtUs: NEVER_US,
  epochRanUs: 0,
  surplusUs: 0,
});

/** Call from `onRan`. Without it, a light thread whose period matches the epoch's can pass for busy. */
export function noteRun(thread: Thread, ranNs: number): void {
  const own = activity(thread);
  if (own.ranAtUs !== time.activityClockUs) own.epochRanUs = 0;
  own.ranAtUs = time.activityClockUs;
  own.epochRanUs = min(own.epochRanUs + div(ranNs, 1000), LONGEST_EPOCH_US);
}

/** Call from `onEpoch`, before placing threads. Without it, every epoch counts as 20 ms. */
export function noteEpoch(elapsedNs: number): void {
  time.notedEpochUs = min(div(elapsedNs, 1000), LONGEST_EPOCH_US);
}

export function activityClockUs(): number {
  return time.activityClockUs;
}

export function lastEpochUs(): number {
  return time.lastEpochUs;
}

/** Placement calls this once an epoch, and then `observe` for each runnable thread. */
export function startObserving(): void {
  time.lastEpochUs = time.notedEpochUs < 0 ? USUAL_EPOCH_US : time.notedEpochUs;
  time.notedEpochUs = -1;
  time.activityClockUs += time.lastEpochUs;
  for (const coreType of coreTypes()) {
    rivalry(coreType).runnableShare = rivalry(coreType).shareTally;
    rivalry(coreType).shareTally = 0;
  }
}

/** The least that a busy thread would run in that time, beside its rivals on its core type. */
function expectedRunUs(thread: Thread, timeUs: number): number {
  const aloneUs = div(timeUs * PERCENT_OF_FAIR_PART, 100);
  const claim = thread.share * thread.coreType.cores;
  const claims = rivalry(thread.coreType).runnableShare;
  if (claims <= claim) return aloneUs;
  return claims > THRONG * claim ? 0 : mulDiv(aloneUs, claim, claims);
}

function ranEnough(thread: Thread, sleptUs: number): boolean {
  const own = activity(thread);
  if (sleptUs > 0) own.surplusUs = clamp(own.surplusUs - expectedRunUs(thread, sleptUs), 0, MOST_SURPLUS_US);
  const ranUs = own.ranAtUs === time.activityClockUs - time.lastEpochUs ? own.epochRanUs : 0;
  const surplusUs = own.surplusUs + ranUs - expectedRunUs(thread, time.lastEpochUs);
  own.surplusUs = clamp(surplusUs, 0, MOST_SURPLUS_US);
  return surplusUs >= 0;
}

/** Takes in that the thread is runnable. Returns whether it was found asleep since the last time. */
export function observe(thread: Thread, heedsRunTime: boolean): boolean {
  const own = activity(thread);
  const isNew = own.seenAtUs === NEVER_US;
  const sleptUs = isNew ? 0 : min(time.activityClockUs - time.lastEpochUs - own.seenAtUs, LONGEST_EPOCH_US);
  own.seenAtUs = time.activityClockUs;
  rivalry(thread.coreType).shareTally += thread.share;
  // Whoever held it gets the benefit of the doubt.
  if (isNew && thread.held) own.busyAtUs = time.activityClockUs;

  // One glimpse says little of a long epoch, unless the run time bears it out.
  const isTimed = heedsRunTime && own.ranAtUs !== NEVER_US;
  const ran = !isTimed || ranEnough(thread, sleptUs);
  const awakeUs = isTimed && ran ? time.lastEpochUs : min(time.lastEpochUs, LONGEST_GLIMPSE_US);
  if (sleptUs > 0) own.effortUs = clamp(own.effortUs - SLEEP_PENALTY * sleptUs, 0, STEADY_US);
  own.effortUs = min(own.effortUs + awakeUs, STEADY_US);
  const neededUs = isBusy(thread) ? STAYS_BUSY_US : TURNS_BUSY_US;
  if (ran && own.effortUs >= neededUs) own.busyAtUs = time.activityClockUs;
  return sleptUs > 0;
}

/** Whether the thread has done sustained work within the last second. */
export function isBusy(thread: Thread): boolean {
  return time.activityClockUs - activity(thread).busyAtUs <= LIGHT_AFTER_US;
}

/** Whether a busy thread has hardly slept of late. */
export function isSteady(thread: Thread): boolean {
  return activity(thread).effortUs === STEADY_US;
}

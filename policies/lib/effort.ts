// Tells sustained work from light work, by one look at each runnable thread an epoch. It has the clock that holding uses.
import type { Application, Thread } from "acfs/dsl";
import { applicationState, div, epochNs, globalState, max, min, mulDiv, threadState } from "acfs/dsl";

/** A long time before the clock's start. */
export const NEVER_US = -1_000_000_000;
// Longer ones tell no more, and this keeps the clock in range for ever.
const LONGEST_EPOCH_US = 10_000_000;

// Effort rises with work and falls three times as fast without, so it grows only above three quarters of the time.
const REST_PENALTY = 3;
const TURNS_BUSY_US = 160_000;
const STAYS_BUSY_US = 60_000;
const STEADY_US = 600_000;
const LIGHT_AFTER_US = 1_000_000;
const LONGEST_GLIMPSE_US = 40_000;
const PERCENT_OF_FAIR_PART = 60;

const time = globalState({ activityClockUs: 0 });
const activity = threadState({ seenAtUs: NEVER_US, effortUs: 0, busyAtUs: NEVER_US });
const jobActivity = applicationState({ workedAtUs: NEVER_US, jobEffortUs: 0 });

export function activityClockUs(): number {
  return time.activityClockUs;
}

export function lastEpochUs(): number {
  return min(div(epochNs(), 1000), LONGEST_EPOCH_US);
}

export function startObserving(): void {
  time.activityClockUs += lastEpochUs();
}

/** A periodic thread can be caught runnable at any look. So without a core's worth of run time, a look is a glimpse. */
function workOf(thread: Thread, rivalShare: number, heedsRunTime: boolean): number {
  const ampleUs = div(thread.ranNs, 10 * PERCENT_OF_FAIR_PART);
  if (ampleUs >= lastEpochUs()) return lastEpochUs();
  const rivals = div(thread.coreType.runnableCount - 1, max(thread.coreType.cores, 1));
  const fairUs = mulDiv(lastEpochUs(), thread.share, thread.share + rivals * max(rivalShare, thread.share));
  const counts = ampleUs >= fairUs || isNew(thread) || thread.ranNs === 0 || !heedsRunTime;
  return counts ? min(lastEpochUs(), LONGEST_GLIMPSE_US) : 0;
}

function effortAfter(effortUs: number, restUs: number, workUs: number): number {
  return min(max(effortUs - REST_PENALTY * min(restUs, STEADY_US), 0) + workUs, STEADY_US);
}

/** Takes in that the thread is runnable. Returns whether it was found asleep since the last time. */
export function observeInJob(thread: Thread, job: Application, rivalShare: number, heedsRunTime: boolean): boolean {
  const own = activity(thread);
  const all = jobActivity(job);
  const lastLookUs = time.activityClockUs - lastEpochUs();
  const slept = !isNew(thread) && own.seenAtUs < lastLookUs;
  const workUs = workOf(thread, rivalShare, heedsRunTime);
  // Whoever held it gets the benefit of the doubt.
  if (isNew(thread) && thread.held) markBusy(thread);
  const restUs = lastLookUs - own.seenAtUs + (workUs > 0 ? 0 : div(lastEpochUs(), REST_PENALTY));
  own.effortUs = effortAfter(own.effortUs, restUs, workUs);
  own.seenAtUs = time.activityClockUs;
  if (own.effortUs >= (isBusy(thread) ? STAYS_BUSY_US : TURNS_BUSY_US)) markBusy(thread);
  if (workUs > 0 && all.workedAtUs <= lastLookUs) {
    all.jobEffortUs = effortAfter(all.jobEffortUs, lastLookUs - all.workedAtUs, workUs);
    all.workedAtUs = time.activityClockUs;
  }
  return slept;
}

export function isNew(thread: Thread): boolean {
  return activity(thread).seenAtUs === NEVER_US;
}

export function markBusy(thread: Thread): void {
  activity(thread).busyAtUs = time.activityClockUs;
}

/** Whether the thread has done sustained work within the last second. */
export function isBusy(thread: Thread): boolean {
  return time.activityClockUs - activity(thread).busyAtUs <= LIGHT_AFTER_US;
}

/** Whether a busy thread has hardly slept of late. */
export function isSteady(thread: Thread): boolean {
  return activity(thread).effortUs === STEADY_US;
}

/** Whether the job's threads between them are doing sustained work. */
export function isJobBusy(job: Application): boolean {
  const all = jobActivity(job);
  return effortAfter(all.jobEffortUs, time.activityClockUs - all.workedAtUs, 0) >= TURNS_BUSY_US;
}

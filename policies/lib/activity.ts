// For policies written against 0.2.0. New ones import acfs/lib/effort.
import type { Thread } from "acfs/dsl";
import { observeInJob } from "acfs/lib/effort";

export { activityClockUs, isBusy, isSteady, lastEpochUs, NEVER_US, startObserving } from "acfs/lib/effort";

// The engine tells of run time and of the epoch's length.
export function noteRun(_thread: Thread, _ranNs: number): void {}
export function noteEpoch(_elapsedNs: number): void {}

export function observe(thread: Thread, heedsRunTime: boolean): boolean {
  return observeInJob(thread, thread.app, thread.share, heedsRunTime);
}

// A per-thread clock of progress that serves as the thread's lead. It counts microseconds on a big core at the default
// weight.
import {
  allThreads,
  clamp,
  DEFAULT_WEIGHT,
  div,
  globalState,
  max,
  min,
  mulDiv,
  runnableThreads,
  type Thread,
  threadState,
} from "acfs/dsl";
import { activityClockUs } from "acfs/lib/effort";
import { takesTurns } from "acfs/lib/holding";
import { HIGHEST_LEAD, setLead } from "acfs/lib/lead";
import { marginalLead } from "acfs/lib/placement";

// About two years. Any longer would overflow at nice 19.
const LONGEST_SLEEP_US = 60_000_000_000_000;
const FREE_HEADROOM_US = 1_000_000;

const progress = threadState({ ampVruntime: 0, sleptAtUs: 0 });
const system = globalState({ highestVruntime: 0, leaderLeft: false });

/** @needs keepTime onSleep onWake */
export function ampVruntime(thread: Thread): number {
  return progress(thread).ampVruntime;
}

/** @needs onLeave */
export function highestVruntime(): number {
  return system.highestVruntime;
}

function record(thread: Thread, vruntime: number): void {
  const bounded = clamp(vruntime, 0, HIGHEST_LEAD);
  progress(thread).ampVruntime = bounded;
  setLead(thread, bounded);
  if (takesTurns(thread) && bounded > system.highestVruntime) system.highestVruntime = bounded;
}

/**
 * A free thread stops a little ahead of the held leader. Days of light or background work would otherwise count against
 * it once it is held, and against every newcomer that starts level with it.
 */
export function setVruntime(thread: Thread, vruntime: number): void {
  if (takesTurns(thread)) record(thread, vruntime);
  else record(thread, min(vruntime, max(ampVruntime(thread), system.highestVruntime + FREE_HEADROOM_US)));
}

/** Export it as the policy's handler. */
export function onSleep(thread: Thread): void {
  progress(thread).sleptAtUs = activityClockUs();
}

/**
 * Export it as the policy's handler. Sleep earns no claim on a big core: a thread that fell behind is brought level
 * with the one that is next to lose its own, but is charged no more than if it had spent the time on a big core.
 */
export function onWake(thread: Thread): void {
  const own = progress(thread);
  const sleptUs = min(activityClockUs() - own.sleptAtUs, LONGEST_SLEEP_US);
  const behind = max(marginalLead() - own.ampVruntime, 0);
  setVruntime(thread, own.ampVruntime + min(behind, mulDiv(sleptUs, DEFAULT_WEIGHT, thread.weight)));
}

/** Export it as the policy's handler. */
export function onLeave(thread: Thread): void {
  if (ampVruntime(thread) === system.highestVruntime) system.leaderLeft = true;
}

/** Gives a thread that has just entered its first value. */
export function startVruntime(thread: Thread, vruntime: number): void {
  progress(thread).sleptAtUs = activityClockUs();
  record(thread, vruntime);
}

/** Call once an epoch, before placing threads. */
export function keepTime(_elapsedNs: number): void {
  // Reached after a year at nice 19, and after 70 at nice 0.
  if (system.highestVruntime === HIGHEST_LEAD) {
    system.highestVruntime = 0;
    for (const thread of allThreads()) setVruntime(thread, ampVruntime(thread) - div(HIGHEST_LEAD, 2));
  }
  if (!system.leaderLeft) return;
  // Sleepers count again as they wake.
  let highest = -1;
  for (const thread of runnableThreads()) {
    if (takesTurns(thread)) highest = max(highest, ampVruntime(thread));
  }
  if (highest < 0) return;
  system.highestVruntime = highest;
  system.leaderLeft = false;
}

// SPDX-License-Identifier: GPL-2.0-only
// What a job's steps share. A step ends before it could show that it is busy or be measured, so it takes both from its
// job. Steps differ, but over a second or two each core type sees about the same mix of them.
import {
  type Application,
  applicationState,
  clamp,
  div,
  divFixed,
  type Fixed,
  max,
  min,
  mulDiv,
  ONE,
  parentOf,
  range,
  runnableThreads,
  type Sample,
  type Thread,
} from "acfs/dsl";
import { slowness } from "./core-types.js";
import { activityClockUs, isBusy, isJobBusy, isNew, markBusy, NEVER_US } from "./effort.js";
import { findJob, GENERATIONS, jobOf, kin, LONGEST_PAUSE_US, YOUNG_FOR_US } from "./jobs.js";
import { FLAT_SF, HIGHEST_LEARNED_SF, learnedSf, noteContrast } from "./move-sampling.js";
import { reliesOnMoves, speedupFactor } from "./speedup.js";

// What lasts longer is a program in its own right, and has time to take turns by itself.
const LONGEST_STEP_US = 8_000_000;
const SHORTEST_WINDOW_US = 100_000;
const WINDOW_US = 2_000_000;
const MOST_INSTRUCTIONS = 1_000_000_000_000;

const life = applicationState({ bornAtUs: NEVER_US, longStepUs: 0, countedAtUs: NEVER_US, stepThreads: 0 });
// Speeds are in instructions a millisecond. The slower core types are pooled, with their mean slowness.
const pace = applicationState({ bigUs: 0, bigSpeed: 0, slowerUs: 0, slowerSpeed: 0, slowerSlowness: 0, jobSf: 0 });

/** After a pause, ancestors forget their steps. Otherwise new steps get half as long again as the last ones took. */
function welcome(app: Application, job: Application): void {
  life(app).bornAtUs = activityClockUs();
  const extraUs = max(div(3 * life(job).longStepUs, 2) - YOUNG_FOR_US, 0);
  let member: Application | undefined = app;
  for (const _generation of range(GENERATIONS)) {
    if (!member) return;
    if (kin(member).stepUntilUs === activityClockUs() + YOUNG_FOR_US) kin(member).stepUntilUs += extraUs;
    if (activityClockUs() - kin(member).childRanAtUs > LONGEST_PAUSE_US) {
      life(member).longStepUs = 0;
      pace(member).bigUs = 0;
      pace(member).slowerUs = 0;
      pace(member).jobSf = 0;
    }
    member = parentOf(member);
  }
}

/** Call once an epoch, before `holdSustainedWork`. It lets a busy job's new steps be held at once. */
export function adoptSteps(): void {
  for (const thread of runnableThreads()) {
    const job = findJob(thread.app);
    if (life(thread.app).bornAtUs === NEVER_US) welcome(thread.app, job);
    if (job === thread.app) continue;
    if (isNew(thread) && isJobBusy(job)) markBusy(thread);
    life(job).stepThreads = life(job).countedAtUs === activityClockUs() ? life(job).stepThreads + 1 : 1;
    life(job).countedAtUs = activityClockUs();
  }
}

/** Export it as the policy's handler. It tells a busy process's ancestors how long it lasted. */
export function onLeave(thread: Thread): void {
  const lifeUs = activityClockUs() - life(thread.app).bornAtUs;
  if (thread.app.threadCount > 1 || !isBusy(thread) || lifeUs > LONGEST_STEP_US) return;
  let elder = parentOf(thread.app);
  for (const _generation of range(GENERATIONS)) {
    if (!elder) return;
    life(elder).longStepUs = max(life(elder).longStepUs - div(life(elder).longStepUs, 16), lifeUs);
    kin(elder).childRanAtUs = activityClockUs();
    elder = parentOf(elder);
  }
}

/** How many threads of the job's steps were runnable at the last look. @needs adoptSteps onLeave */
export function stepThreads(job: Application): number {
  return max(life(job).stepThreads, 1);
}

/** Call from `onCounters`. */
export function sampleStep(thread: Thread, sample: Sample): void {
  const job = findJob(thread.app);
  const ranUs = min(div(sample.ranNs, 1000), WINDOW_US);
  if (job === thread.app || ranUs === 0 || sample.instructions === 0) return;
  const speed = max(mulDiv(min(sample.instructions, MOST_INSTRUCTIONS), 1_000_000, sample.ranNs), 1);
  const own = pace(job);
  if (sample.coreType.rank === 0) {
    own.bigUs = min(own.bigUs + ranUs, WINDOW_US);
    own.bigSpeed += mulDiv(speed - own.bigSpeed, ranUs, own.bigUs);
  } else {
    own.slowerUs = min(own.slowerUs + ranUs, WINDOW_US);
    own.slowerSpeed += mulDiv(speed - own.slowerSpeed, ranUs, own.slowerUs);
    own.slowerSlowness += mulDiv(slowness(sample.coreType) - own.slowerSlowness, ranUs, own.slowerUs);
  }
  if (min(own.bigUs, own.slowerUs) < SHORTEST_WINDOW_US) return;
  const loss = clamp(divFixed(own.bigSpeed, max(own.slowerSpeed, 1)), ONE, HIGHEST_LEARNED_SF) - ONE;
  own.jobSf = min(ONE + divFixed(loss, max(own.slowerSlowness, 1)), HIGHEST_LEARNED_SF);
  noteContrast(own.jobSf);
}

/**
 * As `speedupFactor`, but a step has its job's. A flat figure is believed only if the counters have shown others.
 * @needs sampleStep
 */
export function jobSpeedupFactor(thread: Thread): Fixed {
  const job = jobOf(thread.app);
  const sf = job === thread.app || !reliesOnMoves(thread) ? 0 : pace(job).jobSf;
  return sf >= FLAT_SF || (sf > 0 && learnedSf(thread) > 0) ? sf : speedupFactor(thread);
}

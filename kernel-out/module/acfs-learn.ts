// SPDX-License-Identifier: GPL-2.0-only
// ACFS-Learn: evens out the slowdown of applications, told nothing. Where ACFS measures a thread against a big core of
// its own, this measures an application against itself alone on the machine. docs/policies.md explains it.
import {
  type CoreType,
  div,
  divFixed,
  type Fixed,
  min,
  mulDiv,
  mulFixed,
  ONE,
  runnableApplications,
  runnableThreads,
  type Sample,
  type Thread,
} from "acfs/dsl";
import { fullSpeed, speedAlone } from "./alone.js";
import { platform } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { findJob, jobOf } from "./jobs.js";
import { setLead } from "./lead.js";
import { placeHeld } from "./placement.js";
import { addProgress, progressOf, settleAccounts } from "./progress.js";
import { applicationSpeedup, onCounters as sampleThread, threadSlowdownOn } from "./speedup.js";
import { adoptSteps, jobSpeedupFactor, sampleStep, stepThreads } from "./steps.js";
import { swapPeriodUs } from "./swap-period.js";
import { addWork, aheadOfTeamUs, levelTeam } from "./team.js";
import { observeSpeedups, throughputBias } from "./trade-off.js";

export { onLeave } from "./steps.js";
export { onSleep, onWake } from "./team.js";

// Of ACFS's threshold. Each move is also a measurement, and short programs end nearer to level.
const THRESHOLD_PERCENT = 60;
// No real epoch is as long, and this keeps the arithmetic in range.
const HOUR_NS = 3_600_000_000_000;

/** How long the application would have taken alone for what this thread did. */
function timeAloneUs(thread: Thread, coreType: CoreType, ranUs: number, sf: Fixed, bias: Fixed): number {
  const workUs = divFixed(ranUs, mulFixed(threadSlowdownOn(thread, coreType, sf), bias));
  const job = jobOf(thread.app);
  return divFixed(workUs, job === thread.app ? speedAlone(thread, sf) : fullSpeed(thread, stepThreads(job), sf));
}

export function onCounters(thread: Thread, sample: Sample): void {
  sampleThread(thread, sample);
  sampleStep(thread, sample);
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  findJob(thread.app);
  const sf = jobSpeedupFactor(thread);
  const bias = throughputBias(applicationSpeedup(thread));
  const ranUs = div(min(ranNs, HOUR_NS), 1000);
  addWork(thread, divFixed(ranUs, threadSlowdownOn(thread, coreType, sf)));
  // The second figure lets the account be corrected when a better estimate comes.
  const ifDoubledUs = timeAloneUs(thread, coreType, ranUs, 2 * sf, bias);
  addProgress(thread, sf, timeAloneUs(thread, coreType, ranUs, sf, bias), ifDoubledUs);
}

export function onEpoch(elapsedNs: number): void {
  adoptSteps();
  holdSustainedWork();
  observeSpeedups();
  settleAccounts(elapsedNs);
  for (const app of runnableApplications()) levelTeam(app);
  const thresholdUs = mulDiv(swapPeriodUs() * THRESHOLD_PERCENT, platform.averageSf - ONE, 100 * platform.averageSf);
  // The slowest applications get the big cores, and within one, the threads that the others would have to wait for.
  for (const thread of runnableThreads()) {
    setLead(thread, progressOf(thread.app) + min(aheadOfTeamUs(thread), 2 * thresholdUs));
  }
  placeHeld(thresholdUs);
}

// ACFS-Learn: evens out the slowdown of applications, told nothing. Where ACFS measures a thread against a big core of
// its own, this measures an application against itself alone on the machine. docs/learning.md explains it.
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
  type Thread,
} from "acfs/dsl";
import { noteEpoch, noteRun } from "acfs/lib/activity";
import { speedAlone } from "acfs/lib/alone";
import { platform } from "acfs/lib/core-types";
import { setLead } from "acfs/lib/lead";
import { placeByLead } from "acfs/lib/placement";
import { addProgress, progressOf, settleAccounts } from "acfs/lib/progress";
import { applicationSpeedup, speedupFactor, threadSlowdownOn } from "acfs/lib/speedup";
import { swapPeriodUs } from "acfs/lib/swap-period";
import { addWork, aheadOfTeamUs, levelTeam } from "acfs/lib/team";
import { observeSpeedups, throughputBias } from "acfs/lib/trade-off";

export { onCounters } from "acfs/lib/speedup";
export { onSleep, onWake } from "acfs/lib/team";

// Of ACFS's threshold. Each move is also a measurement, and short programs end nearer to level.
const THRESHOLD_PERCENT = 60;
// No real epoch is as long, and this keeps the arithmetic in range.
const HOUR_NS = 3_600_000_000_000;

/** How long the application would have taken alone for what this thread did. */
function timeAloneUs(thread: Thread, coreType: CoreType, ranUs: number, sf: Fixed): number {
  const workUs = divFixed(
    ranUs,
    mulFixed(threadSlowdownOn(thread, coreType, sf), throughputBias(applicationSpeedup(thread))),
  );
  return divFixed(workUs, speedAlone(thread, sf));
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  noteRun(thread, ranNs);
  const sf = speedupFactor(thread);
  const ranUs = div(min(ranNs, HOUR_NS), 1000);
  addWork(thread, divFixed(ranUs, threadSlowdownOn(thread, coreType, sf)));
  // The second figure lets the account be corrected when a better estimate comes.
  addProgress(thread, sf, timeAloneUs(thread, coreType, ranUs, sf), timeAloneUs(thread, coreType, ranUs, 2 * sf));
}

export function onEpoch(elapsedNs: number): void {
  noteEpoch(elapsedNs);
  observeSpeedups();
  settleAccounts(elapsedNs);
  for (const app of runnableApplications()) levelTeam(app);
  const thresholdUs = mulDiv(swapPeriodUs() * THRESHOLD_PERCENT, platform.averageSf - ONE, 100 * platform.averageSf);
  // The slowest applications get the big cores, and within one, the threads that the others would have to wait for.
  for (const thread of runnableThreads()) {
    setLead(thread, progressOf(thread.app) + min(aheadOfTeamUs(thread), 2 * thresholdUs));
  }
  placeByLead(thresholdUs);
}

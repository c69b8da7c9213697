// SPDX-License-Identifier: GPL-2.0-only
// An account of each job's progress: how long what it has done would have taken it alone. Old progress fades,
// so the account measures its recent speed, and neither a debt nor a credit lasts for ever.
import {
  type Application,
  applicationState,
  canRunOn,
  clamp,
  coreTypeAt,
  DEFAULT_WEIGHT,
  div,
  type Fixed,
  globalState,
  min,
  mulDiv,
  ONE,
  runnableApplications,
  runnableThreads,
  runnableThreadsOf,
  type Thread,
  threadState,
} from "acfs/dsl";
import { clockUs, tickClock } from "./clock.js";
import { takesTurns } from "./holding.js";
import { jobOf } from "./jobs.js";
import { HIGHEST_LEAD } from "./lead.js";
import { MEASUREMENTS_KEPT } from "./move-sampling.js";
import { marginalLead } from "./placement.js";
import { reliesOnMoves } from "./speedup.js";

const MEMORY_US = 300_000_000;
/** A job that has had no thread taking turns for this long is a newcomer again. */
const ABSENCE_US = 1_500_000;
const MOST_AT_STAKE_US = 30_000_000;

const account = applicationState({ progressUs: 0, settledAtUs: 0, heldAtUs: -2_000_000 });
// Progress is nearly linear in 1 / SF. `atStakeUs` is the slope, for the progress that a new estimate may still correct.
const pricing = threadState({ pricedAtSf: 0, atStakeUs: 0 });
const queue = globalState({ nextInLineUs: 0, epochUs: 0 });

/** A step has its job's. @needs addProgress settleAccounts */
export function progressOf(app: Application): number {
  return account(jobOf(app)).progressUs;
}

function credit(thread: Thread, progressUs: number): void {
  const own = account(jobOf(thread.app));
  own.progressUs = clamp(own.progressUs + mulDiv(progressUs, DEFAULT_WEIGHT, thread.weight), 0, HIGHEST_LEAD);
}

/** Prices the recent past again. Only a learned estimate is about the past: a model's is about the present phase. */
function correct(thread: Thread, sf: Fixed): void {
  const own = pricing(thread);
  if (own.pricedAtSf !== 0 && reliesOnMoves(thread)) {
    credit(thread, mulDiv(own.atStakeUs, ONE * (own.pricedAtSf - sf), own.pricedAtSf * sf));
  }
  own.atStakeUs -= div(own.atStakeUs, MEASUREMENTS_KEPT);
  own.pricedAtSf = sf;
}

/** Adds what the thread did: `progressUs` if `sf` is right, and `ifDoubledUs` if the truth is twice that. */
export function addProgress(thread: Thread, sf: Fixed, progressUs: number, ifDoubledUs: number): void {
  const own = pricing(thread);
  if (sf !== own.pricedAtSf) correct(thread, sf);
  credit(thread, progressUs);
  const slopeUs = mulDiv(progressUs - ifDoubledUs, 2 * sf, ONE);
  own.atStakeUs = clamp(own.atStakeUs + slopeUs, -MOST_AT_STAKE_US, MOST_AT_STAKE_US);
}

function isAbsent(app: Application): boolean {
  return clockUs() - queue.epochUs - account(jobOf(app)).heldAtUs > ABSENCE_US;
}

/** Newcomers start level with the application that is next to get a big core. */
function findNextInLine(): void {
  let lowestUs = HIGHEST_LEAD;
  for (const thread of runnableThreads()) {
    if (!takesTurns(thread) || thread.coreType.rank === 0 || !canRunOn(thread, coreTypeAt(0))) continue;
    if (!isAbsent(thread.app)) lowestUs = min(lowestUs, progressOf(thread.app));
  }
  queue.nextInLineUs = lowestUs === HIGHEST_LEAD ? marginalLead() : lowestUs;
}

/** Brings a runnable application's account up to date. It would have slept alone too, so sleep is progress. */
function settle(app: Application): void {
  const own = account(jobOf(app));
  const sinceUs = min(clockUs() - own.settledAtUs, div(MEMORY_US, 2));
  const isNewcomer = isAbsent(app);
  let sleptUs = clamp(sinceUs - queue.epochUs, 0, ABSENCE_US);
  own.settledAtUs = clockUs();
  for (const thread of runnableThreadsOf(app)) {
    if (takesTurns(thread)) own.heldAtUs = clockUs();
    if (sleptUs > 0) credit(thread, sleptUs);
    if (isNewcomer) pricing(thread).atStakeUs = 0;
    sleptUs = 0;
  }
  own.progressUs = isNewcomer ? queue.nextInLineUs : own.progressUs - mulDiv(own.progressUs, sinceUs, MEMORY_US);
}

/** Call once an epoch, before `progressOf`. It also ticks the clock. */
export function settleAccounts(elapsedNs: number): void {
  tickClock(elapsedNs);
  queue.epochUs = div(elapsedNs, 1000);
  findNextInLine();
  for (const app of runnableApplications()) settle(app);
}

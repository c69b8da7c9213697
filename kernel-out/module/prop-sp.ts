// SPDX-License-Identifier: GPL-2.0-only
// Prop-SP: applications earn big-core credits in proportion to weight * (speedup - 1), and spend them on big cores.
import {
  type CoreType,
  clamp,
  div,
  globalState,
  max,
  min,
  mulDiv,
  ONE,
  runnableThreads,
  runnableThreadsBy,
  type Thread,
  threadState,
} from "acfs/dsl";
import { bigPart } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { HIGHEST_LEAD, setLead } from "./lead.js";
import { marginalLead, placeHeld } from "./placement.js";
import { applicationSpeedup } from "./speedup.js";
import { swapPeriodUs } from "./swap-period.js";

export { onCounters } from "./speedup.js";

const REFILL_PERIOD_US = 200_000;

const account = threadState({ creditUs: 0 });
const period = globalState({ periodUs: 0, spentUs: 0 });

function addCredit(thread: Thread, creditUs: number, limitUs: number): void {
  account(thread).creditUs = clamp(account(thread).creditUs + creditUs, -limitUs, limitUs);
  setLead(thread, -account(thread).creditUs);
}

export function onEnter(thread: Thread): void {
  addCredit(thread, -marginalLead(), HIGHEST_LEAD);
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  const bigUs = bigPart(coreType, div(ranNs, 1000));
  addCredit(thread, -bigUs, HIGHEST_LEAD);
  period.spentUs = min(period.spentUs + bigUs, HIGHEST_LEAD);
}

/** The thread's part of its application's claim. */
function entitlement(thread: Thread): number {
  return max(mulDiv(thread.weight, applicationSpeedup(thread) - ONE, thread.app.runnableCount), 1);
}

/** Deals out again what was spent. Largest claims first, so that what one core cannot use goes to the others. */
function refill(): void {
  // Neither savings nor debts outlast a couple of swaps.
  const limitUs = 2 * (swapPeriodUs() + period.periodUs);
  let claims = 0;
  for (const thread of runnableThreads()) claims += entitlement(thread);
  for (const thread of runnableThreadsBy(entitlement)) {
    const own = entitlement(thread);
    const shareUs = min(mulDiv(period.spentUs, own, claims), period.periodUs);
    addCredit(thread, shareUs, limitUs);
    period.spentUs -= shareUs;
    claims -= own;
  }
  period.spentUs = 0;
  period.periodUs = 0;
}

export function onEpoch(elapsedNs: number): void {
  holdSustainedWork();
  period.periodUs += div(elapsedNs, 1000);
  if (period.periodUs >= REFILL_PERIOD_US) refill();
  placeHeld(swapPeriodUs());
}

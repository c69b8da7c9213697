// SPDX-License-Identifier: GPL-2.0-only
// RR: evens out big-core time between applications. It knows nothing of speedups or weights.
import {
  applicationState,
  type CoreType,
  clamp,
  div,
  min,
  runnableApplications,
  runnableThreads,
  type Thread,
} from "acfs/dsl";
import { bigPart } from "./core-types.js";
import { holdSustainedWork } from "./holding.js";
import { HIGHEST_LEAD, setLead } from "./lead.js";
import { marginalLead, placeHeld } from "./placement.js";
import { aheadOfSiblingsUs, chargeTurn, compareSiblings } from "./siblings.js";
import { swapPeriodUs } from "./swap-period.js";

// An application that cannot use its share, or has no rival, builds up no more credit or debt than this.
const MEMORY_US = 10_000_000;

// Counted from the application that is next to lose a big core, so newcomers start level and sleepers keep their place.
const account = applicationState({ extraBigUs: 0 });

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  const own = account(thread.app);
  own.extraBigUs = min(own.extraBigUs + bigPart(coreType, div(ranNs, 1000)), HIGHEST_LEAD);
  chargeTurn(thread, coreType, ranNs);
}

export function onEpoch(): void {
  holdSustainedWork();
  const limitUs = 4 * swapPeriodUs() + MEMORY_US;
  for (const app of runnableApplications()) {
    account(app).extraBigUs = clamp(account(app).extraBigUs - marginalLead(), -limitUs, limitUs);
  }
  compareSiblings();
  for (const thread of runnableThreads()) setLead(thread, account(thread.app).extraBigUs + aheadOfSiblingsUs(thread));
  placeHeld(swapPeriodUs());
}

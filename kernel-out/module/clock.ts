// SPDX-License-Identifier: GPL-2.0-only
// Time since the policy started, as of the last epoch's end.
import { div, globalState } from "acfs/dsl";

const clock = globalState({ policyClockUs: 0, policyClockSpareNs: 0 });

/** Call once, at the top of `onEpoch`. */
export function tickClock(elapsedNs: number): void {
  const spareNs = clock.policyClockSpareNs + (elapsedNs % 1000);
  clock.policyClockUs += div(elapsedNs, 1000) + div(spareNs, 1000);
  clock.policyClockSpareNs = spareNs % 1000;
}

/** In microseconds, because nanoseconds would overflow after 104 days. @needs tickClock */
export function clockUs(): number {
  return clock.policyClockUs;
}

// SPDX-License-Identifier: GPL-2.0-only
// Keeps holding and placement within an epoch's limits, however many threads there are. What does not fit waits.
import { coreTypes, globalState } from "acfs/dsl";

// Half of an epoch's steps; the rest are the policy's. At this price they pay for no more decisions than are allowed.
const STEPS = 8_388_608;
const STEPS_A_DECISION = 128;

const budget = globalState({ stepsLeft: 0 });

export function renewBudget(): void {
  budget.stepsLeft = STEPS;
}

function spend(steps: number): boolean {
  if (steps > budget.stepsLeft) return false;
  budget.stepsLeft -= steps;
  return true;
}

/** Pays for that many passes over the runnable threads, or returns false. */
export function spendPasses(passes: number): boolean {
  let steps = passes;
  for (const coreType of coreTypes()) steps += passes * (coreType.runnableCount + 1);
  return spend(steps);
}

export function spendDecisions(decisions: number): boolean {
  return spend(decisions * STEPS_A_DECISION);
}

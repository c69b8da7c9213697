// Keeps placement within an epoch's limits, however many threads and core types there are. What does not fit is left
// for the next epoch.
import { coreTypes, globalState } from "acfs/dsl";

// Half of an epoch's steps; the rest are the policy's.
const STEPS = 8_388_608;
const DECISIONS = 65_536;

const budget = globalState({ stepsPerPass: 0, stepsLeft: 0, decisionsLeft: 0 });

export function renewBudget(): void {
  let runnable = 0;
  for (const coreType of coreTypes()) runnable += coreType.runnableCount;
  budget.stepsPerPass = runnable + 1;
  budget.stepsLeft = STEPS;
  budget.decisionsLeft = DECISIONS;
}

/** Pays for that many passes over the runnable threads, or returns false. */
export function spendPasses(passes: number): boolean {
  if (passes * budget.stepsPerPass > budget.stepsLeft) return false;
  budget.stepsLeft -= passes * budget.stepsPerPass;
  return true;
}

/** Pays for that many decisions, or returns false. */
export function spendDecisions(decisions: number): boolean {
  if (decisions > budget.decisionsLeft) return false;
  budget.decisionsLeft -= decisions;
  return true;
}

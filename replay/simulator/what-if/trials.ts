/** Gathers the trials by which `standing` names a winner. */
import { isNone } from "../../engine/load/load.js";
import { anyoneWins, type Entrant, type Trials } from "../results/standing.js";
import { type PolicyRun, playAll } from "./play-all.js";
import type { Prepared, RecordedRun, Run } from "./scenario.js";
import { shiftsFor } from "./shifts.js";

/** Where the simulator is kinder than the recording, a gain must hold against its account as well. */
function asEntrant(recorded: RecordedRun): Entrant {
  const { unfairness, asp } = recorded.simulated ?? recorded;
  return {
    ...recorded,
    unfairness: Math.min(recorded.unfairness, unfairness),
    asp: Math.max(recorded.asp, asp),
    isRecording: true,
  };
}

function trialOf(recorded: RecordedRun | null, policyRuns: readonly PolicyRun[], runs: readonly Run[]): Entrant[] {
  if (!recorded) return [...runs];
  // On a capture, `none` is the recording itself.
  const isRecording = (index: number): boolean => !!recorded.simulated && isNone(policyRuns[index].contender.policy);
  return [asEntrant(recorded), ...runs.map((run, index) => ({ ...run, isRecording: isRecording(index) }))];
}

/**
 * `runs` are the results of `policyRuns` on the prepared scenario. They are played again in shifted windows, for as long
 * as any could still beat another. Each trial has the recording first, where there is one, and then the runs in order.
 */
export async function playTrials(
  prepared: Prepared,
  policyRuns: readonly PolicyRun[],
  runs: readonly Run[],
): Promise<Trials> {
  const trials = [trialOf(prepared.recorded, policyRuns, runs)];
  const unwatched = policyRuns.map(({ contender, options }) => ({ contender, options: { blind: options?.blind } }));
  for (const shift of shiftsFor(Math.max(...runs.map(({ seconds }) => seconds)))) {
    if (!anyoneWins(trials)) break;
    const shifted = await prepared.shifted(shift);
    if (shifted) trials.push(trialOf(shifted.recorded, policyRuns, await playAll(shifted.scenario, unwatched)));
  }
  return trials;
}

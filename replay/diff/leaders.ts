/** Which side of a what-if comes out ahead, by the rule that `compare` goes by. */
import { standing, type Trials } from "../simulator/results/standing.js";
import type { Contender } from "../simulator/what-if/contenders.js";
import { playTrials } from "../simulator/what-if/trials.js";
import type { DiffResult, Leader } from "./result.js";
import type { DiffRuns } from "./run-sides.js";

/** Shifted windows nearly triple the what-if's time, which past this many events is seconds. */
const MOST_QUICK_EVENTS = 500_000;

export async function trialsOf(
  sides: readonly Contender[],
  { prepared, runs, settings, lockstep }: DiffRuns,
  { blind, logs }: { blind?: boolean; logs?: boolean },
): Promise<Trials | undefined> {
  if (!prepared || runs.length < 2 || (!logs && lockstep.events > MOST_QUICK_EVENTS)) return undefined;
  const policyRuns = sides.map((side, at) => ({ contender: { ...side, settings: settings[at] }, options: { blind } }));
  return playTrials(prepared, policyRuns, runs);
}

export function leadersIn(trials: Trials | undefined): DiffResult["leaders"] {
  if (!trials) return null;
  // A recording comes before the sides.
  const places = [...trials[0].keys()].slice(-2);
  const [unfairness, asp] = (["unfairness", "asp"] as const).map((figure): Leader | undefined => {
    const found = standing(trials, figure, places);
    if (found?.outcome !== "winner") return found?.outcome;
    return found.leaders[0] === places[0] ? "a" : "b";
  });
  return unfairness && asp ? { unfairness, asp } : null;
}

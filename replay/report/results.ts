import { figuresLed, type Trials } from "../simulator/results/standing.js";
import type { Entry } from "../simulator/what-if/describe.js";
import type { WorkloadOrTrace } from "../simulator/what-if/input.js";
import type { ReportResult } from "./report.js";

type Figures = Omit<ReportResult, "label" | "basis">;

/**
 * The recorded run's slowdowns rest on speedup factors, so they are inferred even where its times were measured. Each
 * of `trials` is in the order of `entries`. Without them, no figure is marked as leading.
 */
export function reportResults(
  entries: readonly Entry[],
  source: WorkloadOrTrace["source"],
  trials?: Trials,
): ReportResult[] {
  return entries.map(({ label, shortLabel, run }, place) => {
    const basis = shortLabel === "recorded" && source !== "simulator" ? "inferred" : "simulated";
    const { unfairness, weightedUnfairness, asp, swaps, moves, joules, energyDelay, apps }: Figures = run;
    const leads = trials && figuresLed(trials, place);
    return { label, basis, leads, unfairness, weightedUnfairness, asp, swaps, moves, joules, energyDelay, apps };
  });
}

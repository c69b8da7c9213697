import { InputError } from "../../io/input-error.js";
import type { Policy } from "../engine/policy.js";
import { baselines } from "../simulator/baselines.js";
import type { Baseline } from "../simulator/results/metrics.js";
import { PolicyFaulted, simulate } from "../simulator/simulate.js";
import type { Run } from "./plan.js";
import { failureLine, resultLine } from "./rows.js";

const KEPT_BASELINES = 1024;

/** Gives a run's line of the CSV. */
export type Runner = (run: Run) => Promise<string>;

export function runnerOf(policies: readonly Policy[]): Runner {
  const known = new Map<string, Baseline[]>();
  return async ({ labels, workload, baselineKey, policy, settings, blind }) => {
    try {
      if (known.size === KEPT_BASELINES) known.clear();
      const alone = known.get(baselineKey) ?? (await baselines(workload));
      known.set(baselineKey, alone);
      return resultLine(labels, await simulate(workload, policies[policy], { settings, blind, baselines: alone }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return failureLine(labels, error instanceof PolicyFaulted ? "fault" : "refused", error.message);
    }
  };
}

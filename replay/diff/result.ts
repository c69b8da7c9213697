import type { OptionalInput } from "../../generator/optional-inputs.js";
import type { WorkloadOrTrace } from "../simulator/what-if/input.js";
import type { Assumption, RecordedRun, Run } from "../simulator/what-if/scenario.js";
import type { ParameterSetting } from "../trace/records.js";
import type { GateResult } from "./gate.js";
import type { LockstepResult } from "./lockstep.js";

/** A side's what-if, or no figures when there was none. */
export type SideResult = (Run | { policy: string; unfairness: null; asp: null }) & {
  /** The policy, and what the user set. */
  label: string;
  parameters: ParameterSetting[];
};

/** Changed code that ran in neither view. */
export interface Unexercised {
  side: "a" | "b";
  file: string;
  line: number;
  function: string;
  /** True when the function itself never ran, and false when only a changed part of it did not. */
  whole: boolean;
  /** What input would reach it, in words. */
  needs: string;
}

/** A side leads only by more than a tie, and only if it still does when the window is shifted. */
export type Leader = "a" | "b" | "tie" | "unsettled";

/** The counts are lockstep's. `verdict`, `reason` and `first` take in the what-if too. */
export interface DiffResult extends LockstepResult {
  /** What lockstep found by itself. */
  lockstep: Pick<LockstepResult, "verdict" | "reason">;
  unexercised: Unexercised[];
  /** Inputs that a side reads and a view lacks. */
  absentInputs: OptionalInput[];
  input: string;
  /** For `import` and `workload`, side A's simulated run stood in for recorded inputs. */
  source: WorkloadOrTrace["source"];
  a: SideResult;
  b: SideResult;
  /** Null when it was not asked for, or no thread ran. */
  whatIf: { scope: string; recorded: RecordedRun | null; assumptions: Assumption[] } | null;
  /** Null without figures for both sides, and on a long trace, unless there is a report. */
  leaders: { unfairness: Leader; asp: Leader } | null;
  gate: GateResult | null;
  warnings: string[];
}

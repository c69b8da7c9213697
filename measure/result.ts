/** What `acfs measure --json` prints. */
import type { Metrics } from "../replay/simulator/results/metrics.js";
import type { Assumption } from "../replay/simulator/what-if/scenario.js";
import type { AgainstNone, ProgramFigures, RepeatFigures } from "./figures.js";
import type { Experiment } from "./folder.js";
import type { Prediction } from "./model.js";
import type { Interval } from "./statistics.js";
import type { CrossChecks } from "./traces.js";

export interface MeasuredApp {
  name: string;
  slowdown: number;
  /** Sampled a few times a second. Null where no sample found it running. */
  bigShare: number | null;
  weight: number;
  /** Finished, in all the repeats together. */
  runs: number;
  sf: number;
}

/** One policy's figures. Each is a mean over the repeats, which is geometric for a ratio. */
export interface MeasuredRun extends Metrics {
  policy: string;
  /** As NAME=VALUE. */
  settings: string[];
  sfSource: string;
  /** It was told no speedup factor. */
  blind?: true;
  /** The machine was a guest or a mock. */
  emulated?: true;
  swaps: number | null;
  moves: number | null;
  seconds: number;
  joules?: number;
  energyDelay?: number;
  apps: MeasuredApp[];
  /** At 95%. Each is null with one repeat. */
  intervals: {
    unfairness: Interval | null;
    asp: Interval | null;
    /** In the order of `apps`. */
    slowdowns: (Interval | null)[];
    joules?: Interval | null;
    energyDelay?: Interval | null;
  };
  /** Simulated from the measured speedup factors. Null where the simulator could not. */
  predicted: Prediction | null;
  /** The prediction less the measurement. For unfairness and slowdowns, as a share of the measurement. */
  gap: (Metrics & { slowdowns: number[] }) | null;
  /** Null for the first `none`. */
  againstNone: AgainstNone | null;
  /** Null for `none`, which has no trace. */
  crossCheck: CrossChecks | null;
  /** The policy faulted, and the rest of that run was plain Linux's. */
  fault?: string;
  repeats: RepeatFigures[];
}

export interface Measurement {
  folder: string;
  /** `measured` only on hardware. */
  basis: "measured" | "emulated";
  scope: string;
  headline: string;
  /** The release that measured. */
  version: string;
  machine: Omit<Experiment, "version" | "programs" | "policies" | "target" | "runs" | "epochMs">;
  target: Experiment["target"];
  /** How many were finished. */
  repeats: number;
  runs: number;
  programs: ProgramFigures[];
  /** `none` comes first. */
  results: MeasuredRun[];
  assumptions: Assumption[];
  warnings: string[];
  files: { workload: string; results: string; samples: string | null };
}

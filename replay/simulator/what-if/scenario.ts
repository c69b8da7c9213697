import type { OptionalInput } from "../../../generator/optional-inputs.js";
import type { Basis } from "../../trace/basis.js";
import type { ParameterSetting } from "../../trace/records.js";
import type { Baseline, RunResult } from "../results/metrics.js";
import type { Demand } from "../workload/demand.js";
import type { Workload } from "../workload/workload.js";
import type { CountedApplication, TraceMetrics } from "./applications.js";
import type { Shift } from "./shifts.js";

/** What policies are run on. Plain data, so it can be sent to a worker. */
export type Scenario = WorkloadScenario | TraceScenario;

export interface WorkloadScenario {
  kind: "workload";
  workload: Workload;
  baselines: Baseline[];
}

export interface TraceScenario {
  kind: "trace";
  demand: Demand;
  /** Where in the trace the simulated run starts. */
  fromNs: number;
  counted: CountedApplication[];
  /** It is of context switches. Each burst then has its recorded core type, and unfairness leaves weights out. */
  isCapture: boolean;
  /** The trace shows each wake-up and each burst's end, so response times mean something. */
  timesResponses: boolean;
  /** By application, its recorded CPU time less what it gets under `none`. Fitting the waits shifts a little of it. */
  fitErrors?: Map<number, { ranNs: number; bigNs: number }>;
}

/** How much of a trace's work a policy took from Linux. */
export interface Held {
  threads: number;
  /** All that ran and that a policy could manage. */
  ofThreads: number;
  /** Of their CPU time, the share while held. */
  cpuShare: number;
  /** For a trace of context switches, the share on another core type than the recorded one. */
  displacedShare?: number;
}

export interface FinishedRun extends RunResult, Pick<TraceMetrics, "weightedUnfairness"> {
  /** On a trace. */
  held?: Held;
  fault?: undefined;
}

/** A policy that faults has no figures. */
export interface FaultedRun {
  policy: string;
  fault: string;
  unfairness: null;
  asp: null;
  swaps: null;
  moves: null;
  seconds: number;
  apps: [];
}

export type Run = FinishedRun | FaultedRun;

/** The recorded scheduler's figures, by the same measure as the policies'. */
export interface RecordedRun extends TraceMetrics {
  policy: string;
  /** These two are null for a trace of context switches. */
  swaps: number | null;
  moves: number | null;
  seconds: number;
  /** For a trace of context switches, the figures of `none`. How far they are from the recorded ones is the what-if's own error. */
  simulated?: TraceMetrics;
}

/** A sentence on what the figures rest on. */
export interface Assumption {
  basis: Basis;
  text: string;
  /** It is unlikely to matter to this result. */
  minor?: true;
}

export interface Prepared {
  scenario: Scenario;
  /** Such as "2 big and 2 small cores, from 0.000 s to 60.000 s". */
  scope: string;
  assumptions: Assumption[];
  recorded: RecordedRun | null;
  recordedParameters: ParameterSetting[];
  /** Inputs with no natural default that the scenario lacks. A policy that reads one sees 0, or too little. */
  absentInputs: OptionalInput[];
  /** What was wrong with the trace, for standard error. */
  warnings: string[];
  /** Some of the window's events are missing. */
  incomplete: boolean;
  /** The same input in another window. Undefined when nothing that counts ran in it. */
  shifted(shift: Shift): Promise<Pick<Prepared, "scenario" | "recorded"> | undefined>;
}

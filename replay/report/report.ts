import type { FileCoverage } from "../cross-check/coverage.js";
import type { RunLog } from "../run-log/run-log.js";
import type { RankedFigure } from "../simulator/results/standing.js";
import type { Basis } from "../trace/basis.js";

/** One scheduler's figures. Null stands for a figure that cannot be known. */
export interface ReportResult {
  label: string;
  basis: Basis;
  unfairness: number | null;
  /** Given where `unfairness` leaves weights out. */
  weightedUnfairness?: number;
  asp: number | null;
  swaps?: number | null;
  moves?: number | null;
  joules?: number;
  energyDelay?: number;
  /** The figures to set in bold, from `figuresLed`. */
  leads?: readonly RankedFigure[];
  /** In the same order for every scheduler that has any. */
  apps: readonly { name: string; slowdown: number; bigShare: number; responseNs?: { p50: number; p99: number } }[];
}

export interface ReportCoverage {
  summary: string;
  files: readonly FileCoverage[];
  texts: ReadonlyMap<string, string>;
}

export interface ReportSide {
  label: string;
  /** The entry file last. */
  files: readonly { path: string; text: string }[];
  parameters: readonly { name: string; value: string }[];
}

/** What a report shows. Every string is plain text, and may come from a user. Empty parts are left off the page. */
export interface Report {
  /** What was done, such as "acfs against hsp on run.amptrace". */
  title: string;
  /** Absent for a comparison, which passes no judgement. */
  verdict?: "agree" | "differ" | "inconclusive";
  /** The figures are known to come from real hardware. Otherwise the page calls what was `measured` "recorded". */
  onHardware?: boolean;
  /** The finding in one sentence. */
  headline: string;
  /** What the figures rest on, a sentence each: every assumption belongs here. Minor ones are folded away. */
  provenance: readonly { basis: Basis; text: string; minor?: boolean }[];
  /** Blocks of terminal text, shown as they are, such as the first difference. A leading one stands under the headline. */
  details?: readonly { title: string; text: string; leading?: boolean }[];
  results?: readonly ReportResult[];
  /** The lowest unfairness that any scheduler could reach, where it is known. */
  optimalUnfairness?: number | null;
  runs: readonly RunLog[];
  /** The field to open the state chart on, such as `thread: lead`. By default, the one that the decisions follow. */
  stateField?: string;
  coverage?: ReportCoverage;
  sides?: { a: ReportSide; b: ReportSide };
}

/** What the page's script is given. Each `Packed` part is its JSON, deflated, in base64. */
import type { Mark } from "../run-log/marks.js";

export type Packed<Content> = string & { readonly content?: Content };

export interface PageData {
  results: Packed<ResultsData>;
  runs: RunData[];
  stateField?: string;
}

export interface ResultsData {
  apps: string[];
  optimalUnfairness: number | null;
  schedulers: {
    label: string;
    basis: string;
    unfairness: number | null;
    asp: number | null;
    /** In the order of `apps`. */
    slowdowns: (number | null)[];
    bigShares: (number | null)[];
  }[];
}

export interface RunData {
  label: string;
  basis: string;
  coreTypes: string[];
  timeline: Packed<TimelineData>;
  /** The epochs in which each thread ran while it was free. */
  free: Packed<TimelineData>;
  decisions: Packed<MarkData[]>;
  differences: Packed<MarkData[]>;
  gaps: Packed<MarkData[]>;
  states: Packed<StateData>[];
}

export interface TimelineData {
  tickNs: number;
  /** Busiest first. */
  threads: {
    id: number;
    label: string;
    ranNs: number[];
    /** For each span: ticks since the last one ended, its ticks, and by core type the thousandths of it run there. */
    gaps: number[];
    lengths: number[];
    shares: number[][];
  }[];
}

/** One event, or `count` of them from `startNs` to `endNs`, of which `text` describes the first. */
export type MarkData = Mark;

export interface StateData {
  label: string;
  /** The field of thread state that its decisions follow. */
  decidingField?: string;
  timesNs: number[];
  scopes: { scope: string; fields: string[]; rows: StateRowData[] }[];
}

export interface StateRowData {
  id: number;
  label: string;
  /** The index in `timesNs` of its first sample. */
  from: number;
  /** By field, each sample's change since the last; null where the row did not exist. */
  changes: (number | null)[][];
}

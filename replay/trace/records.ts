/** The records of amptrace.proto as plain data. That file documents each field. */

export const FORMAT_VERSION = 1;
export const MAX_ID = 2 ** 22;
export const MAX_CORE_TYPES = 16;
export const COUNTERS_PER_SAMPLE = 5;

export enum EventKind {
  Enter = 1,
  Leave = 2,
  Ran = 3,
  Wake = 4,
  Sleep = 5,
  Weight = 6,
  Affinity = 7,
  StaticSf = 8,
  Counters = 9,
  Cores = 10,
  Outcome = 11,
  Epoch = 12,
}

export enum FaultKind {
  None = 0,
  Overflow = 1,
  DivisionByZero = 2,
  OutOfRange = 3,
  TooManySteps = 4,
  TooManyDecisions = 5,
}

export type TraceSource = "kernel" | "simulator" | "import";

export interface Header {
  version: number;
  source: TraceSource;
  description: string;
  /** Recorded in a guest of `acfs vm`, whose core speeds are emulated. */
  emulated?: boolean;
}

export const SCOPES = ["global", "coreType", "application", "thread"] as const;
export type Scope = (typeof SCOPES)[number];

export interface PolicyRecord {
  name: string;
  sourceHash: string;
  /** The CPUs of each core type, fastest first. */
  coreTypes: number[][];
  fields: Record<Scope, string[]>;
}

export interface ParameterSetting {
  name: string;
  value: string;
}

export interface ThreadFacts {
  id: number;
  application: number;
  coreType: number;
  runnable: boolean;
  weight: number;
  affinity: number;
  staticSf: number;
}

export interface Snapshot {
  timeNs: number;
  parameters: ParameterSetting[];
  cores: number[];
  threads: ThreadFacts[];
  state: Record<Scope, number[]>;
}

export interface ThreadName {
  thread: number;
  name: string;
}

/** The field numbers of `Record.body`. */
export enum Body {
  Header = 3,
  Policy = 4,
  Snapshot = 5,
  Batch = 6,
  Parameter = 7,
  Names = 8,
}

export const MAGIC = "amptrace";
export const MAX_RECORD_BYTES = 64 * 2 ** 20;
/** In the order of the `Source` enum, which starts at 1. */
export const SOURCES: readonly TraceSource[] = ["kernel", "simulator", "import"];

/** Whether a file that starts with these bytes is an .amptrace, of any version. */
export function isAmptrace(head: Buffer): boolean {
  return head[0] === 0x7a && head.subarray(0, 32).includes(`\n\b${MAGIC}`);
}

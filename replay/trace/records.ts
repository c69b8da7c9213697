/** The records of amptrace.proto as plain data. That file documents each field. */
import type { CoreTypeColumn, OptionalInput, ThreadFactInput } from "../../generator/optional-inputs.js";

export const FORMAT_VERSION = 3;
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
  EnterFree = 13,
  // Generated: events, by scripts/inputs.ts.
  Share = 14,
  Capacity = 15,
  PhysicalCores = 16,
  WakeUps = 17,
  Waited = 18,
  Tag = 19,
  Power = 20,
  Parent = 21,
  // End of generated.
}

export function isEntry(kind: EventKind): boolean {
  return kind === EventKind.Enter || kind === EventKind.EnterFree;
}

/** The value of an `Outcome` event. */
export enum Hold {
  Held = 0,
  Free = 1,
}

export interface Decision {
  readonly kind: "place" | "swap" | "release";
  readonly thread: number;
  /** The thread that goes the opposite way in a swap, and otherwise 0. */
  readonly other: number;
  /** The rank that `thread` goes to or, for a release, is on. */
  readonly coreType: number;
}

export enum FaultKind {
  None = 0,
  Overflow = 1,
  DivisionByZero = 2,
  OutOfRange = 3,
  TooManySteps = 4,
  TooManyDecisions = 5,
}

export type TraceSource = "kernel" | "simulator" | "import" | "user";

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
  /** The optional inputs that its batches hold. */
  inputs: OptionalInput[];
}

export interface ParameterSetting {
  name: string;
  value: string;
}

/** `parent` is the id of its application's parent, or 0. */
export interface ThreadFacts extends Record<ThreadFactInput, number> {
  id: number;
  application: number;
  coreType: number;
  runnable: boolean;
  weight: number;
  affinity: number;
  staticSf: number;
  held: boolean;
}

/** `cores`, and the column of each optional input of a core type, are by rank. */
export interface Snapshot extends Record<CoreTypeColumn, number[]> {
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

export const MAGIC = "amptrace";
export const MAX_RECORD_BYTES = 64 * 2 ** 20;
/** In the order of the `Source` enum, which starts at 1. */
export const SOURCES: readonly TraceSource[] = ["kernel", "simulator", "import", "user"];

/** Whether a file that starts with these bytes is an .amptrace, of any version. */
export function isAmptrace(head: Buffer): boolean {
  return head[0] === 0x7a && head.subarray(0, 32).includes(`\n\b${MAGIC}`);
}

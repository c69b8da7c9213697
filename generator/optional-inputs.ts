/**
 * The inputs that are gathered only for a policy that reads them. Both engines, the checker, the trace's codecs and
 * `acfs/testing` work from this table. After a change, `npx tsx scripts/inputs.ts` writes it into the files that
 * cannot import it. Traces are stored, so rows are only ever added, at the end, and no number is used twice.
 */
export interface InputRule {
  /** What it belongs to. A policy reads it as a member of that handle, unless there is a `helper`. */
  of: "thread" | "coreType" | "application";
  helper?: string;
  /** What messages call it. */
  noun: string;
  /** Its name and number in `EventKind`. The event names the core type, or the thread, or a thread of the application. */
  event: readonly [name: string, kind: number];
  /** Its bounds, where they are not 0 and 2^53 − 1. */
  min?: number;
  max?: number;
  /** Its name and field number in `Snapshot`. An input without one is a thread's, and is 0 again after each epoch. */
  column?: readonly [name: string, field: number];
  /** The member whose value it takes whenever that is set. Any other input starts at 0. */
  follows?: "weight" | "cores";
  atMostCores?: boolean;
  /** Setting it calls `onChange`, in a policy that reads it. */
  announced?: boolean;
  /** 0 would be a claim and not a default, so a trace that lacks it cannot judge a policy that reads it. */
  essential?: boolean;
}

/** In the order of `Input` in amptrace.proto. */
const TABLE = {
  share: {
    of: "thread",
    noun: "share",
    event: ["Share", 14],
    min: 1,
    max: 1_048_576,
    column: ["shares", 16],
    follows: "weight",
  },
  capacity: { of: "coreType", noun: "capacity", event: ["Capacity", 15], max: 1024, column: ["capacities", 19] },
  physicalCores: {
    of: "coreType",
    noun: "count of physical cores",
    event: ["PhysicalCores", 16],
    column: ["physicalCores", 18],
    follows: "cores",
    atMostCores: true,
  },
  wakeUps: { of: "thread", noun: "count of wake-ups", event: ["WakeUps", 17], essential: true },
  waitedNs: { of: "thread", noun: "wait for a CPU in nanoseconds", event: ["Waited", 18], essential: true },
  tag: {
    of: "thread",
    noun: "tag",
    event: ["Tag", 19],
    max: 255,
    column: ["tags", 17],
    announced: true,
    essential: true,
  },
  powerMw: {
    of: "coreType",
    noun: "power in milliwatts",
    event: ["Power", 20],
    max: 1_048_576,
    column: ["powersMw", 20],
    essential: true,
  },
  parent: {
    of: "application",
    helper: "parentOf",
    noun: "parent",
    event: ["Parent", 21],
    max: 4_194_304,
    column: ["parents", 21],
    announced: true,
  },
} as const satisfies Record<string, InputRule>;

type Table = typeof TABLE;
export type OptionalInput = keyof Table;
type Where<Shape> = { [Name in OptionalInput]: Table[Name] extends Shape ? Name : never }[OptionalInput];

export type ThreadInput = Where<{ of: "thread" }>;
export type CoreTypeInput = Where<{ of: "coreType" }>;
/** Those that a snapshot has for each thread, and the names of the columns that it has for core types. */
export type ThreadFactInput = Where<{ of: "thread" | "application"; column: unknown }>;
export type CoreTypeColumn = Table[CoreTypeInput]["column"][0];

export interface Input<Name extends OptionalInput = OptionalInput> extends InputRule {
  name: Name;
  /** Its number in `EventKind`. */
  kind: number;
  min: number;
  max: number;
}

type InSnapshots<Name extends OptionalInput, Column = string> = Input<Name> & { column: readonly [Column, number] };

export const OPTIONAL_INPUTS: readonly OptionalInput[] = Object.keys(TABLE) as OptionalInput[];

export function inputNamed<Name extends OptionalInput>(name: Name): Input<Name> {
  const rule: InputRule = TABLE[name];
  return { name, kind: rule.event[1], min: 0, max: Number.MAX_SAFE_INTEGER, ...rule };
}

export const INPUTS: readonly Input[] = OPTIONAL_INPUTS.map(inputNamed);
export const THREAD_INPUTS = INPUTS.filter(({ of }) => of === "thread") as Input<ThreadInput>[];
export const THREAD_FACT_INPUTS = INPUTS.filter(
  ({ of, column }) => of !== "coreType" && column,
) as InSnapshots<ThreadFactInput>[];
export const CORE_TYPE_INPUTS = INPUTS.filter(({ of }) => of === "coreType") as InSnapshots<
  CoreTypeInput,
  CoreTypeColumn
>[];

/** An object with an entry for each of `inputs`. */
export function byInput<Row extends Input, Key extends string, Value>(
  inputs: readonly Row[],
  entryOf: (input: Row) => [Key, Value],
): Record<Key, Value> {
  return Object.fromEntries(inputs.map(entryOf)) as Record<Key, Value>;
}

/** What a policy asks of whatever runs it. */
export interface Needs {
  /** Its code can reach `release`, so threads start free. */
  releases: boolean;
  inputs: OptionalInput[];
}

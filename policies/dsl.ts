/**
 * The policy language's API, published as `acfs/dsl`. These are declarations only: the replayer implements them in
 * TypeScript and the kernel in C.
 *
 * Every number is an integer within ±(2^53 − 1). Leaving that range, dividing by zero, an index out of range and
 * passing a limit are *faults*: the policy stops at that event, and the kernel hands every thread back to CFS.
 */

// Numbers

/** A number in thousandths: 1500 stands for 1.5. */
export type Fixed = number;

/** 1.0 as a `Fixed`. */
export declare const ONE: 1000;
/** The weight of a thread at nice 0. */
export declare const DEFAULT_WEIGHT: 1024;

/** A literal with up to three decimals as a `Fixed`: `fixed(2.4)` is 2400. */
export declare function fixed(literal: number): Fixed;
/** `a / b`, truncated towards zero. */
export declare function div(a: number, b: number): number;
/** `a * b / c`, truncated towards zero. The product is exact however large; only the result must be in range. */
export declare function mulDiv(a: number, b: number, c: number): number;
/** `mulDiv(a, b, ONE)`: scales `a` by the factor `b`. */
export declare function mulFixed(a: number, b: Fixed): number;
/** `mulDiv(a, ONE, b)`: divides `a` by the factor `b`, or gives the ratio of two like numbers as a `Fixed`. */
export declare function divFixed(a: number, b: number): number;
/** `value * 2^bits`. Faults unless `bits` is 0 to 52. */
export declare function shiftLeft(value: number, bits: number): number;
/** `value / 2^bits`, rounded down. Faults unless `bits` is 0 to 52. */
export declare function shiftRight(value: number, bits: number): number;
export declare function min(a: number, b: number): number;
export declare function max(a: number, b: number): number;
export declare function abs(value: number): number;
/** `min(max(value, low), high)`. */
export declare function clamp(value: number, low: number, high: number): number;
/** A row of a constant table. Faults when there is no such row. */
export declare function at<Row>(table: readonly Row[], index: number): Row;

// The world: what the inputs have said so far

export interface CoreType {
  /** 0 is the fastest. */
  readonly rank: number;
  /** Cores that are online and not taken by work the policy does not manage. May be 0. */
  readonly cores: number;
  /** Runnable threads placed on this core type. */
  readonly runnableCount: number;
}

/** A thread group. It lasts from its first thread's entry until its last thread leaves. */
export interface Application {
  readonly id: number;
  readonly threadCount: number;
  readonly runnableCount: number;
}

export interface Thread {
  readonly id: number;
  readonly app: Application;
  /** Where the thread is placed. */
  readonly coreType: CoreType;
  readonly runnable: boolean;
  /** From 15 (nice 19) to 1048576; `DEFAULT_WEIGHT` at nice 0. */
  readonly weight: number;
  /** The speedup factor that the user set, from 1.0 to 100.0, or 0 for none. */
  readonly staticSf: Fixed;
}

/** What one thread did on one core type since its last sample. A counter that the machine lacks reads 0. */
export interface Sample {
  readonly coreType: CoreType;
  readonly ranNs: number;
  readonly instructions: number;
  readonly cycles: number;
  readonly cacheMisses: number;
  readonly branchMisses: number;
  readonly pageFaults: number;
}

/** From 1 to 16. */
export declare function coreTypeCount(): number;
/** Faults when there is no such rank. */
export declare function coreTypeAt(rank: number): CoreType;
/** Whether the thread's own affinity and cpuset allow that core type. */
export declare function canRunOn(thread: Thread, coreType: CoreType): boolean;

// Loops. Each of these stands only in `for (const x of …)`, and is charged its length plus one in steps as the loop
// starts. An epoch has 2^24 steps. Threads and applications come in order of id.

/** Fastest first. */
export declare function coreTypes(): Iterable<CoreType>;
/** Sleepers too, so its cost follows the number of threads on the machine. */
export declare function allThreads(): Iterable<Thread>;
export declare function runnableThreads(): Iterable<Thread>;
export declare function runnableThreadsOf(app: Application): Iterable<Thread>;
/** Applications with a runnable thread. */
export declare function runnableApplications(): Iterable<Application>;
/**
 * Highest key first, and the lower id first among equals. `key` names a function that changes nothing; it is called
 * once for each thread as the loop starts. Two of these loops cannot be under way at once.
 */
export declare function runnableThreadsBy(key: (thread: Thread) => number): Iterable<Thread>;
/** 0 to `count` − 1; nothing when `count` is below 1. */
export declare function range(count: number): Iterable<number>;

// Decisions, made from `onEpoch` only, at most 65,536 an epoch. Until `onEpoch` returns, `thread.coreType` and
// `runnableCount` show them as done. They are then undone, and each move that the kernel makes returns as an input.

/** Moves a thread. Does nothing when it is there already, or cannot run there. */
export declare function place(thread: Thread, coreType: CoreType): void;
/** Exchanges two threads' core types. Does nothing when they share one, or either cannot run on the other's. */
export declare function swap(first: Thread, second: Thread): void;

// State, declared at the top of a file with constant initial values. Within each of the four scopes, a field's name is
// unique across all of a policy's files.

export type Fields = Record<string, number | boolean>;
export type State<Initial extends Fields> = {
  -readonly [Name in keyof Initial]: Initial[Name] extends boolean ? boolean : number;
};

export declare function threadState<Initial extends Fields>(initial: Initial): (thread: Thread) => State<Initial>;
export declare function applicationState<Initial extends Fields>(
  initial: Initial,
): (app: Application) => State<Initial>;
export declare function coreTypeState<Initial extends Fields>(initial: Initial): (coreType: CoreType) => State<Initial>;
export declare function globalState<Initial extends Fields>(initial: Initial): State<Initial>;

// Parameters, set with `--set NAME=VALUE` or a control file

export interface Parameter<Value> {
  readonly default: Value;
}
export interface Bounds {
  readonly default: number;
  readonly min: number;
  readonly max: number;
}

export declare function integer(bounds: Bounds): Parameter<number>;
/** Bounds are written as users type them (`1.5`); the policy reads a `Fixed`. */
export declare function decimal(bounds: Bounds): Parameter<Fixed>;
/** One of some words, the first by default. Compare it with `===`, `!==` or `switch`. */
export declare function choice<const Word extends string>(words: readonly Word[]): Parameter<Word>;
/** Declares parameters, at the top of a file. A name is unique across all of a policy's files. */
export declare function parameters<Declared extends Record<string, Parameter<number | string>>>(
  declared: Declared,
): { readonly [Name in keyof Declared]: Declared[Name]["default"] };
/** Gives imported parameters other defaults, written as users type them. Stands at the top of a file. */
export declare function overrideDefaults<Values>(imported: Values, defaults: Partial<NoInfer<Values>>): void;

/**
 * A policy's file exports `onEpoch` and any others of these. Each runs after the world has taken in the event, but
 * for `onLeave`, which runs just before the thread is gone.
 */
export interface Handlers {
  /** The thread starts asleep, with the default weight and no static speedup factor. */
  onEnter(thread: Thread): void;
  /** A runnable thread is put to sleep first. */
  onLeave(thread: Thread): void;
  onWake(thread: Thread): void;
  onSleep(thread: Thread): void;
  onRan(thread: Thread, coreType: CoreType, ranNs: number): void;
  onCounters(thread: Thread, sample: Sample): void;
  /** Its weight, affinity or static speedup factor was set. */
  onChange(thread: Thread): void;
  /** An outcome: the thread is now on another core type. */
  onMoved(thread: Thread): void;
  onEpoch(elapsedNs: number): void;
}

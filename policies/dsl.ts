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
export declare function at<Row>(table: readonly Row[] | FixedArray<Row>, index: number): Row;

/**
 * Prints text, numbers, booleans, handles, rows and arrays under `simulate`, `replay` and tests. It compiles to nothing
 * and leaves the source hash alone, as does an `if` or a loop that only logs. None of that may change state, and a
 * fault within it ends only the logging.
 */
export declare function log(...pieces: unknown[]): void;

// The world: what the inputs have said so far

export interface CoreType {
  /** 0 is the fastest. */
  readonly rank: number;
  /** Cores that are online and not taken by work the policy does not manage. May be 0. */
  readonly cores: number;
  /** How many of `cores` are whole cores. Fewer than `cores` where a core runs two threads (SMT). */
  readonly physicalCores: number;
  /** Linux's measure of a core's speed, where the fastest has 1024, or 0 when it is unknown. */
  readonly capacity: number;
  /** What one busy core draws, in milliwatts, or 0 when it is unknown. */
  readonly powerMw: number;
  /** Runnable threads on this core type, held or free. */
  readonly runnableCount: number;
  /** Runnable threads that are held on this core type. */
  readonly heldCount: number;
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
  /** Where the thread is held or, when it is free, where Linux last had it. */
  readonly coreType: CoreType;
  /**
   * A held thread stays on its core type, and Linux places a free one. Threads start free under a policy whose code can
   * reach `release`, and held under any other.
   */
  readonly held: boolean;
  readonly runnable: boolean;
  /** From 15 (nice 19) to 1048576; `DEFAULT_WEIGHT` at nice 0. */
  readonly weight: number;
  /** The speedup factor that the user set, from 1.0 to 100.0, or 0 for none. */
  readonly staticSf: Fixed;
  /**
   * Its weight as its rivals feel it, through cgroups and autogroups: from 1 to 1048576, on the scale of `weight`.
   * It equals `weight` where there are no groups, and is 3 under `SCHED_IDLE`. It is CFS's own figure, so the `weight`
   * control file does not change it. A change calls no handler.
   */
  readonly share: number;
  /** From 0 to 255: what the user gave to the thread, its command or its cgroup. Children inherit it. 0 by default. */
  readonly tag: number;
  /** All that `onRan` was told of it in the epoch that is ending. Read it in `onEpoch`; it is 0 again afterwards. */
  readonly ranNs: number;
  /** How often it woke in the epoch that is ending. Read it in `onEpoch`; it is 0 again afterwards. */
  readonly wakeUps: number;
  /** How long it waited for a CPU in the epoch that is ending. Read it in `onEpoch`; it is 0 again afterwards. */
  readonly waitedNs: number;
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

/** The `elapsedNs` of `onEpoch`, for the code that it calls. It is 0 in every other handler. */
export declare function epochNs(): number;
/** From 1 to 16. */
export declare function coreTypeCount(): number;
/** Faults when there is no such rank. */
export declare function coreTypeAt(rank: number): CoreType;
/** Whether the thread's own affinity and cpuset allow that core type. */
export declare function canRunOn(thread: Thread, coreType: CoreType): boolean;
/**
 * The application that started this one or, once that has ended, its nearest living ancestor. It is undefined where
 * there is none or it is not known, as in `onEnter` of an application's first thread: `onChange` follows when it is
 * set. No application is its own ancestor.
 */
export declare function parentOf(app: Application): Application | undefined;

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

// Decisions, made from `onEpoch` only, at most 65,536 an epoch. Until `onEpoch` returns, `thread.coreType`, `held`,
// `runnableCount` and `heldCount` show them as done. They are then undone, and each that the kernel carries out returns
// as an input.

/** Holds a thread on a core type. Does nothing when it is held there already, or cannot run there. */
export declare function place(thread: Thread, coreType: CoreType): void;
/** Holds each on the other's core type. Does nothing when they share one, or either cannot run on the other's. */
export declare function swap(first: Thread, second: Thread): void;
/** Frees a thread, so that Linux places it. Does nothing when it is free already. */
export declare function release(thread: Thread): void;

// State, declared at the top of a file with constant initial values. Within each of the four scopes, a field's name is
// unique across the policy's own files. The library's names never get in the way.

/** An array in state. An index outside 0 to `length` − 1 faults. */
export interface FixedArray<Value> extends Iterable<Value> {
  [index: number]: Value;
  readonly length: number;
}

export type Fields = Record<string, number | boolean | readonly number[] | readonly boolean[]>;
type Stored<Initial> = [Initial] extends [boolean]
  ? boolean
  : [Initial] extends [readonly boolean[]]
    ? FixedArray<boolean>
    : [Initial] extends [readonly number[]]
      ? FixedArray<number>
      : number;
export type State<Initial extends Fields> = { -readonly [Name in keyof Initial]: Stored<Initial[Name]> };

/** A field of state that holds `length` values, from 1 to 256 of them. `[0, 0, 0]` is the same as `array(3, 0)`. */
export declare function array<Value extends number | boolean>(length: number, initial: Value): readonly Value[];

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
/** Declares parameters, at the top of a file. A name is unique across the policy's own files. */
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
  /** At most once an epoch for each thread, however often it woke. `thread.wakeUps` has the count. */
  onWake(thread: Thread): void;
  onSleep(thread: Thread): void;
  onRan(thread: Thread, coreType: CoreType, ranNs: number): void;
  onCounters(thread: Thread, sample: Sample): void;
  /** Its weight, affinity or static speedup factor was set; or, if the policy reads them, its tag or its parent. */
  onChange(thread: Thread): void;
  /** An outcome: the thread is now on another core type. Linux, too, moves a thread that is free. */
  onMoved(thread: Thread): void;
  onEpoch(elapsedNs: number): void;
}

/** What threads did, in the same terms for every kind of trace. */
import type { OptionalInput } from "../../generator/optional-inputs.js";
import type { ParameterSetting, TraceSource } from "./records.js";

export const TRACE_FORMATS = [
  "amptrace",
  "perfetto",
  "ftrace",
  "systrace",
  "trace-cmd",
  "trace.dat",
  "perf-script",
  "perf-timehist",
  "perf.data",
  "babeltrace",
  "chrome-json",
] as const;
export type TraceFormat = (typeof TRACE_FORMATS)[number];

export interface TraceOptions {
  /** The CPUs of the fastest core type; all others make the second. */
  big?: number[];
  /** The CPUs of each core type, fastest first. */
  cores?: number[][];
  sf?: SpeedupSetting[];
}

export interface SpeedupSetting {
  /** A thread's or process's name or id. Empty for every thread that has no other speedup factor. */
  name: string;
  speedupFactor: number;
}

export interface CoreTypes {
  /** The CPUs of each, fastest first. One entry when the cores are alike, or nothing tells them apart. */
  cpus: number[][];
  origin: "option" | "recorded" | "capacity" | "frequency" | "unknown";
  /** How they were found, to print beside a result: "inferred from the highest frequencies seen (…)". */
  explanation: string;
  /** Each one's capacity or top frequency over the slowest's, where the trace tells. Frequency leaves out IPC. */
  speeds?: { ratios: number[]; from: "capacity" | "frequency" };
}

export interface TraceThread {
  /** Its place in `TraceSummary.threads`. A tid that the kernel used twice makes two threads. */
  index: number;
  tid: number;
  /** Its process, where the trace tells. A thread without one is an application of its own. */
  pid?: number;
  /** The last name it had. */
  name: string;
  /** The process's command or main thread's name, or else the thread's own. */
  processName: string;
  /** The process that started its own, by the `pid` and `processName` of that one's threads, where the trace tells. */
  parent?: { pid: number; name: string };
  /** The last weight it had; 1024 at nice 0. */
  weight: number;
  /** It spent most of its run time at a real-time priority, where no policy manages it. */
  realTime: boolean;
  /** Told by its parent or its name. No policy manages it. */
  kernelThread: boolean;
  /** Such as 2.4: from `--sf`, or else the last one recorded. */
  speedupFactor?: number;
  speedupOrigin?: "option" | "recorded";
  /** When it was first and last seen. */
  firstNs: number;
  lastNs: number;
  /** Sums of the intervals whose both ends were seen. */
  runNs: number;
  waitNs: number;
  sleepNs: number;
  runNsByCoreType: number[];
}

export interface TraceSummary {
  /** The file, for messages. */
  name: string;
  /** For an imported .amptrace, the format that it came from. */
  format: TraceFormat;
  /** An `import` holds context switches. All others hold a policy's epochs and decisions. */
  source: TraceSource;
  /** The kernel's release, or whatever else the trace says of its making. May be empty. */
  description: string;
  /** Recorded in a guest of `acfs vm`, whose core speeds are emulated. */
  emulated: boolean;
  /** The policies that a kernel or simulator trace ran under, in order. */
  policies: string[];
  /** The optional inputs that all of those policies were given. */
  inputs: OptionalInput[];
  epochs: number;
  decisions: number;
  switches: number;
  /** By CPU number. */
  switchesPerCpu: number[];
  cpus: number;
  coreTypes: CoreTypes;
  /** In no core type, since they ran nothing while threads queued elsewhere. */
  offlineCpus: number[];
  /** By core type, the highest frequency that it offers or was seen at. 0 where no frequency was recorded. */
  fullKhz: number[];
  /** Where a trace has clocks, the CPUs that ran with none of their own. `from` is the CPU whose clock stands in. */
  missingClocks?: { cpu: number; from?: number }[];
  /** Time 0 on the trace's own clock: the first switch, or the start of the recording. */
  originNs: bigint;
  /** From time 0 to the last switch or epoch. */
  spanNs: number;
  /** From here on every CPU is covered. Above 0 when a ring buffer was overwritten. */
  coveredFromNs: number;
  /** And up to here. Below `spanNs` when a CPU's events stop early, as when its buffer was full. */
  coveredToNs: number;
  /** Within the span. It counts as sleep for every thread. */
  suspendedNs: number;
  /** Without wake-ups, the wait that follows one cannot be told from the sleep before it, and counts as sleep. */
  hasWakeups: boolean;
  /** A loss of unknown size counts as 1. For an .amptrace that lacks records, it counts those. */
  lostEvents: number;
  /** Everything odd or dropped, by name. Only those above 0. */
  counters: Record<string, number>;
  /** Sentences for standard error. */
  warnings: string[];
  /** Idle tasks are left out. */
  threads: TraceThread[];
}

export enum ThreadState {
  Run,
  /** Runnable, but not running. */
  Wait,
  Sleep,
}

/** What a policy was told of a core type. A capacity or a power of 0 is unknown. */
export interface CoreTypeFacts {
  cores: number;
  capacity: number;
  powerMw: number;
}

/** What a policy was told of a thread, beside its weight and speedup factor. */
export interface ThreadSettings {
  affinity: number;
  share: number;
  tag: number;
  held: boolean;
}

/** A thread's part in an epoch. */
export interface EpochRun {
  readonly thread: TraceThread;
  /** Where it last ran. */
  readonly coreType: number;
  readonly epochRanNs: number;
  /** 0 unless the trace has the input `waitedNs`. */
  readonly epochWaitedNs: number;
  /** As the epoch ended. */
  readonly runnable: boolean;
  /** The `number` of the last epoch in which it woke or fell asleep. */
  readonly changedInEpoch: number;
}

export interface EpochActivity {
  number: number;
  endNs: number;
  lengthNs: number;
  coreTypes: readonly CoreTypeFacts[];
  /** The threads that ran, or are known to have waited. */
  runs: readonly EpochRun[];
  /** Of held threads, to a faster core type and to a slower. */
  movesUp: number;
  movesDown: number;
}

/**
 * Takes a trace's activity. Times count from time 0, and `thread` is an index into `TraceSummary.threads`.
 * One thread's intervals come in order and never overlap. Between threads they come roughly in order of their ends.
 * Where a thread's state is unknown, it has no interval.
 */
export interface ActivitySink {
  /**
   * A run has a core type, and a CPU where the trace has switches; otherwise each is −1. A kernel or simulator trace
   * tells only how long a thread ran in each epoch: there a run's length is exact, and its place is right to an epoch.
   * `clock` is a run's mean frequency as a share of `fullKhz`, and 1 where that is unknown.
   */
  interval(
    thread: number,
    state: ThreadState,
    startNs: number,
    endNs: number,
    coreType: number,
    cpu: number,
    clock: number,
  ): void;
  /** An interval of which a trace of switches shows only one end, since the trace started or ended within it. */
  unfinished?: ActivitySink["interval"];
  /** Its weight changed. A thread starts with 1024. */
  weight?(thread: number, timeNs: number, weight: number): void;
  /** A recorded speedup factor, such as 2.4, or 0 for none. Not called for a thread that `--sf` names. */
  speedup?(thread: number, timeNs: number, speedupFactor: number): void;
  /** The thread exited, or left the policy's care. One that was only parked or pinned may come back. */
  exit?(thread: number, timeNs: number): void;
  /** Events are missing on this CPU, or on all for −1. */
  gap?(startNs: number, endNs: number, cpu: number): void;

  // Only a policy's trace has the rest. What they are given is good until they return.
  /** When the thread enters, and whenever one of these may have changed. */
  settings?(thread: number, settings: Readonly<ThreadSettings>): void;
  wakeUps?(thread: number, timeNs: number, count: number): void;
  sample?(thread: number, coreType: number, instructions: number, ranNs: number): void;
  parameter?(setting: ParameterSetting): void;
  epoch?(epoch: EpochActivity): void;
  /** Stops the reading at the first batch that ends after this. */
  readonly untilNs?: number;
}

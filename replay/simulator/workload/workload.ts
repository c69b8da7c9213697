/** A workload after loading: every default is filled in, and every catalogue name looked up. Plain data. */
export interface Workload {
  /** The file as the user named it, or the built-in's name. */
  name: string;
  /** How many cores each core type has, fastest first. At least one has some. */
  cores: number[];
  apps: App[];
  /** The run ends when every application that restarts has finished this often. */
  runs: number;
  epochMs: number;
  /** CPU time that a thread loses on changing core type. */
  migrationCostUs: number;
  /** Each phase's estimate is off by up to this fraction, drawn from `seed`. */
  sfError: number;
  seed: number;
  /** By rank, as Linux is told them, where the workload or the catalogue gives them. The fastest has 1024 at most. */
  capacities?: number[];
  /** By rank, where some core type has SMT. */
  physicalCores?: number[];
  power?: Power;
  /** Each lasts its time, and the first follows the last. `speeds` are by rank, as shares of full speed. */
  clocks?: { seconds: number; speeds: number[] }[];
  /** After a move, a thread runs at this share of its speed for this much CPU time. */
  coldCache?: { ms: number; speed: number };
  pmu?: Pmu;
  /** The standard deviation of each count in a sample, as a share of it. */
  counterNoise?: number;
  /** Debian packages for a guest. */
  packages?: string[];
}

/** By rank, what one physical core draws. */
export interface Power {
  busyWatts: number[];
  idleWatts: number[];
}

/** `flat` counts one instruction a nanosecond on every core, as an emulator does. */
export const PMUS = ["working", "flat", "absent"] as const;
export type Pmu = (typeof PMUS)[number];

export const RESTARTS = ["same-threads", "new-threads", "never"] as const;
export type Restart = (typeof RESTARTS)[number];

export interface App {
  name: string;
  /** Relative to the default. */
  weight: number;
  threads: number;
  phases: Phase[];
  /** How often one run goes through the phases. */
  repeat: number;
  arrivalSeconds: number;
  restart: Restart;
  /** Each thread's work is done by one short process after another, of this much work each, as time on a big core. */
  stepNs?: number;
  /** Bit N allows rank N. */
  affinity: number;
  /** Where the speedup factor comes from, when it is the catalogue's. */
  sfBasis?: FigureBasis;
  /** Each thread's weight as its rivals feel it, relative to the default. Without it, `weight`. */
  share?: number;
  tag?: number;
  /** The IPC of each phase that gives none is drawn evenly from 1 ± this. */
  ipcVariation?: number;
  /** A real program and its arguments, for a guest. Its phase has 0 seconds when the workload does not model it. */
  command?: string[];
}

/** The first thread does the serial part alone, all threads share the rest evenly, and then all sleep. */
export interface Phase {
  sf: number;
  /** What a counter model would make of this phase. */
  sfEstimate: number;
  /** The work, as time for one thread on a big core. */
  seconds: number;
  serial: number;
  /** How often the threads meet in the parallel part, its end included. */
  barriers: number;
  sleepSeconds: number;
  /** By rank, CPU time for each unit of work, where a middle core type does not just go by its rank. */
  slowdowns?: number[];
  /** CPU time for which a thread spins at a barrier before it sleeps. */
  spinSeconds?: number;
  spinIpc?: number;
  /** On a big core. */
  ipc?: number;
  counters?: Counters;
}

export interface CounterRates {
  ipc: number;
  /** Misses per 1,000 instructions. */
  cacheMpki: number;
  branchMpki: number;
}

export interface Counters {
  big: CounterRates;
  small: CounterRates;
}

export type FigureBasis = "measured" | "inferred" | "assumed";

export const WORKLOAD_DEFAULTS = {
  runs: 3,
  epochMs: 20,
  migrationCostUs: 100,
  sfError: 0,
  seed: 1,
  coldCacheSpeed: 0.5,
  spinIpc: 1,
};

const BIG_CAPACITY = 1024;
/** Assumed: that of the small cores in an arm64 guest. */
const SMALL_CAPACITY = 446;

/** How many times slower than on the fastest of `coreTypeCount` types something runs on `rank`. */
export function slowdownAt(rank: number, coreTypeCount: number, sf: number): number {
  return rank === 0 ? 1 : 1 + ((sf - 1) * rank) / (coreTypeCount - 1);
}

/** The capacities that agree with `slowdownAt`. */
export function assumedCapacities(coreTypeCount: number): number[] {
  return Array.from({ length: coreTypeCount }, (_, rank) =>
    Math.round(BIG_CAPACITY / slowdownAt(rank, coreTypeCount, BIG_CAPACITY / SMALL_CAPACITY)),
  );
}

/** By rank: a middle core type costs a program the same part of its loss as it costs in capacity. */
export function slowdownsOf(sf: number, capacities: readonly number[]): number[] {
  const lossAt = (rank: number): number => capacities[0] / capacities[rank] - 1;
  const wholeLoss = lossAt(capacities.length - 1);
  return capacities.map((_, rank) =>
    wholeLoss > 0 ? 1 + (sf - 1) * (lossAt(rank) / wholeLoss) : slowdownAt(rank, capacities.length, sf),
  );
}

/** Time on a small core over time on a big one, for all the phases together. */
export function wholeRunSf(phases: readonly Pick<Phase, "sf" | "seconds">[]): number {
  let big = 0;
  let small = 0;
  for (const { sf, seconds } of phases) {
    big += seconds;
    small += seconds * sf;
  }
  return big > 0 ? small / big : 1;
}

export function allowsRank(affinity: number, rank: number): boolean {
  return ((affinity >> rank) & 1) === 1;
}

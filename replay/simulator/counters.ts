import { DOUBLE_ZERO } from "../engine/double-zero.js";
import type { Demand, DemandStep } from "./workload/demand.js";
import { Random, Stream } from "./workload/random.js";
import { type Pmu, WORKLOAD_DEFAULTS } from "./workload/workload.js";

/** Assumed: a trip to memory. */
const STALL_PER_MISS_NS = 100;
/** Noise never takes a count below this share of itself, since a count of 0 means that there is no counter. */
const LOWEST_NOISE_FACTOR = 0.01;

/** The exact counts since a thread's last sample. */
export class Sample {
  ranNs = DOUBLE_ZERO;
  instructions = DOUBLE_ZERO;
  cycles = DOUBLE_ZERO;
  cacheMisses = DOUBLE_ZERO;
  branchMisses = DOUBLE_ZERO;

  clear(): void {
    this.ranNs = this.instructions = this.cycles = this.cacheMisses = this.branchMisses = 0;
  }
}

/** What became of some CPU time. */
export interface Slice {
  ranNs: number;
  /** The core's clock, as a share of its full speed. */
  clock: number;
  /** The part of `ranNs` that paid for a move. */
  lostNs: number;
  /** Time lost to a cold cache. */
  stalledNs: number;
  /** Time spent spinning, at full speed. */
  spunNs: number;
  /** As time on a big core. */
  workNs: number;
}

/** Only ratios reach a speedup factor, so a big core may as well run at 1 GHz. */
export function count(sample: Sample, slice: Slice, step: DemandStep, rank: number, slowdown: number): void {
  const { ranNs, clock, workNs, spunNs } = slice;
  const bigIpc = step.counters?.big.ipc ?? step.ipc ?? 1;
  const rates = spunNs > 0 ? undefined : rank === 0 ? step.counters?.big : step.counters?.small;
  const instructions = workNs * bigIpc;
  sample.ranNs += ranNs;
  sample.instructions += instructions + spunNs * (step.spinIpc ?? WORKLOAD_DEFAULTS.spinIpc);
  sample.cacheMisses += slice.stalledNs / STALL_PER_MISS_NS;
  if (!rates) {
    sample.cycles += ranNs * clock;
    return;
  }
  // The two IPCs and the slowdown together say how fast this core type's clock is.
  sample.cycles += ((ranNs - slice.lostNs) * clock * bigIpc) / (rates.ipc * slowdown);
  sample.cacheMisses += (instructions * rates.cacheMpki) / 1000;
  sample.branchMisses += (instructions * rates.branchMpki) / 1000;
}

/** Reads samples as the machine's counters would show them. */
export class CounterReader {
  private readonly pmu: Pmu;
  private readonly noise: number;
  private readonly random: Random;

  constructor({ pmu = "working", counterNoise = 0, seed = WORKLOAD_DEFAULTS.seed }: Demand) {
    this.pmu = pmu;
    this.noise = counterNoise;
    this.random = new Random(seed, Stream.CounterNoise);
  }

  /** Instructions, cycles, cache misses, branch misses and page faults. */
  read({ ranNs, instructions, cycles, cacheMisses, branchMisses }: Sample): number[] {
    if (this.pmu === "absent") return [0, 0, 0, 0, 0];
    if (this.pmu === "flat") return [this.noisy(ranNs), Math.round(ranNs), 0, 0, 0];
    return [this.noisy(instructions), Math.round(cycles), this.noisy(cacheMisses), this.noisy(branchMisses), 0];
  }

  private noisy(exact: number): number {
    if (this.noise === 0) return Math.round(exact);
    return Math.round(exact * Math.max(1 + this.noise * this.random.normal(), LOWEST_NOISE_FACTOR));
  }
}

// Where Linux puts free threads on a machine whose capacities it knows, after kernel/sched/fair.c in 6.1. Energy-aware
// scheduling, uclamp and the pull of a waker's CPU are left out.
import { DOUBLE_ZERO } from "../../engine/double-zero.js";
import type { Cores } from "../cores.js";
import type { SimulatedThread } from "../threads.js";
import type { Demand } from "../workload/demand.js";
import { Random, Stream } from "../workload/random.js";
import { assumedCapacities, WORKLOAD_DEFAULTS } from "../workload/workload.js";
import { LoadBalancer } from "./load-balance.js";

/** At Debian's HZ of 250. */
const TICK_NS = 4e6;
/** A busy CPU balances every millisecond for each CPU in its domain, times `busy_factor`. */
const BALANCE_PERIOD_PER_CPU_NS = 16e6;
/** `capacity_greater`: a misfit moves only to a core that is this much faster. */
const NOTICEABLY_FASTER = 1078 / 1024;
/** An idle core takes the lightest of this many threads, since a light thread is the likeliest to be waiting. */
const CANDIDATES = 8;
/** Whole idle cores are filled before the second threads of busy ones. */
export const LIMITS = ["physicalCores", "cores"] as const;

function nextMultiple(nowNs: number, periodNs: number): number {
  return (Math.floor(nowNs / periodNs) + 1) * periodNs;
}

export function capacitiesOf({ capacities, cores }: Demand): readonly number[] {
  return capacities?.every((capacity) => capacity > 0) ? capacities : assumedCapacities(cores.length);
}

export class LinuxPlacement {
  /** When `settle` next has something to look at. */
  dueNs = Infinity;
  /** Whether there has been any thread for it to place. */
  used = false;
  private balanceNs = Infinity;
  /** By rank, the free threads that have a stint and could run on another core type. */
  private readonly movable: SimulatedThread[][];
  private movableCount = 0;
  /** Those of them that did not fit their cores when Linux last looked. */
  private readonly misfits = new Set<SimulatedThread>();
  private tickNs = DOUBLE_ZERO;
  private readonly capacities: readonly number[];
  private readonly balancePeriodNs: number;
  private readonly random: Random;
  private readonly balancer: LoadBalancer<SimulatedThread>;

  constructor(
    demand: Demand,
    private readonly cores: Cores,
    private readonly move: (thread: SimulatedThread, rank: number) => void,
  ) {
    this.capacities = capacitiesOf(demand);
    this.movable = demand.cores.map(() => []);
    this.balancePeriodNs = BALANCE_PERIOD_PER_CPU_NS * demand.cores.reduce((sum, count) => sum + count, 0);
    this.random = new Random(demand.seed ?? WORKLOAD_DEFAULTS.seed, Stream.Linux);
    this.balancer = new LoadBalancer(demand.cores, this.capacities, this.random, {
      canMove: (thread, rank) => thread.movableIndex >= 0 && cores.canRun(thread, rank),
      move,
    });
  }

  arrived(thread: SimulatedThread): void {
    thread.utilization.begin(this.cores.nowNs, this.capacities[thread.rank]);
  }

  /**
   * `select_idle_capacity`: going round from where the thread last ran, the first idle core that it fits, else the
   * fastest idle one. With none idle it stays.
   */
  rankOnWaking(thread: SimulatedThread): number {
    const { pools, nowNs } = this.cores;
    if (!this.isMovable(thread)) return thread.rank;
    thread.utilization.restUntil(nowNs);
    for (const limit of LIMITS) {
      let fastest = -1;
      for (let offset = 0; offset < pools.length; offset++) {
        const rank = (thread.rank + offset) % pools.length;
        if (pools[rank].count >= pools[rank][limit] || !this.cores.canRun(thread, rank)) continue;
        if (thread.utilization.fits(this.capacities[rank])) return rank;
        if (fastest < 0 || this.capacities[rank] > this.capacities[fastest]) fastest = rank;
      }
      if (fastest >= 0) return fastest;
    }
    return thread.rank;
  }

  /** Call once any thread, held or free, has begun a stint. */
  started(thread: SimulatedThread): void {
    thread.utilization.restUntil(this.cores.nowNs);
    if (this.isMovable(thread)) {
      thread.movableIndex = this.movable[thread.rank].push(thread) - 1;
      this.movableCount++;
      this.used = true;
      if (thread.rank > 0 && !thread.utilization.fits(this.capacities[thread.rank])) this.misfits.add(thread);
    }
    this.lookAgain();
  }

  /** Call once its stint has ended. */
  stopped(thread: SimulatedThread): void {
    thread.utilization.runUntil(this.cores.nowNs, this.capacities[thread.rank]);
    if (thread.movableIndex >= 0) {
      const peers = this.movable[thread.rank];
      const last = peers.pop() as SimulatedThread;
      if (last !== thread) peers[thread.movableIndex] = last;
      last.movableIndex = thread.movableIndex;
      thread.movableIndex = -1;
      this.movableCount--;
      this.misfits.delete(thread);
    }
    this.lookAgain();
  }

  /** Makes the moves that are due. `active` holds every thread that has a stint. */
  settle(active: readonly SimulatedThread[]): void {
    const { pools, nowNs } = this.cores;
    if (nowNs >= this.balanceNs) {
      this.balancer.balance(active.filter(({ stint }) => stint));
      this.balanceNs = Infinity;
    }
    for (const limit of LIMITS) {
      for (let rank = 0; rank < pools.length; rank++) {
        while (pools[rank].count < pools[rank][limit] && this.pullWaiting(rank, limit));
      }
    }
    const mayOutgrow = this.pullMisfits();
    const crowded = pools.some(({ count, cores }, rank) => count > cores && this.movable[rank].length > 0);
    this.balanceNs = crowded ? Math.min(this.balanceNs, nextMultiple(nowNs, this.balancePeriodNs)) : Infinity;
    this.dueNs = Math.min(this.balanceNs, mayOutgrow ? nextMultiple(nowNs, TICK_NS) : Infinity);
  }

  private lookAgain(): void {
    this.dueNs = this.movableCount > 0 ? this.cores.nowNs : Infinity;
    if (this.movableCount === 0) this.balanceNs = Infinity;
  }

  private isMovable(thread: SimulatedThread): boolean {
    if (thread.held || this.cores.recordedRank(thread) !== undefined) return false;
    for (let rank = 0; rank < this.movable.length; rank++) {
      if (rank !== thread.rank && this.cores.canRun(thread, rank)) return true;
    }
    return false;
  }

  /** Idle balancing: an idle core takes a thread from the most crowded core type that has one for it. */
  private pullWaiting(rank: number, limit: (typeof LIMITS)[number]): boolean {
    let chosen: SimulatedThread | undefined;
    let highestLoad = 0;
    for (let from = 0; from < this.movable.length; from++) {
      const pool = this.cores.pools[from];
      const load = pool.count / (pool.cores * this.capacities[from]);
      const thread = pool.count > pool[limit] && load > highestLoad ? this.likelyWaiting(from, rank) : undefined;
      if (!thread) continue;
      chosen = thread;
      highestLoad = load;
    }
    if (chosen) this.move(chosen, rank);
    return chosen !== undefined;
  }

  private likelyWaiting(from: number, to: number): SimulatedThread | undefined {
    const threads = this.movable[from];
    if (threads.length === 0) return undefined;
    const first = this.random.below(threads.length);
    let lightest: SimulatedThread | undefined;
    for (let offset = 0, seen = 0; offset < threads.length && seen < CANDIDATES; offset++) {
      const thread = threads[(first + offset) % threads.length];
      if (!this.cores.canRun(thread, to)) continue;
      seen++;
      if (!lightest || thread.load < lightest.load) lightest = thread;
    }
    return lightest;
  }

  /**
   * Misfit migration: a whole idle core takes the heaviest thread that has outgrown a slower one. Returns whether one
   * stays idle while threads run on slower cores, since those may outgrow them by the next tick.
   */
  private pullMisfits(): boolean {
    const { pools } = this.cores;
    let mayOutgrow = false;
    for (let rank = 0; rank < pools.length - 1; rank++) {
      while (pools[rank].count < pools[rank].physicalCores && this.hasSlowerThreads(rank)) {
        this.markMisfits();
        const misfit = this.heaviestMisfit(rank);
        mayOutgrow ||= !misfit;
        if (!misfit) break;
        this.move(misfit, rank);
      }
    }
    return mayOutgrow;
  }

  private isFaster(rank: number, than: number): boolean {
    return this.capacities[rank] > this.capacities[than] * NOTICEABLY_FASTER;
  }

  private hasSlowerThreads(rank: number): boolean {
    return this.movable.some((threads, from) => threads.length > 0 && this.isFaster(rank, from));
  }

  /** `update_misfit_status`, which looks at a running thread once a tick. */
  private markMisfits(): void {
    const { nowNs } = this.cores;
    if (nowNs < this.tickNs) return;
    this.tickNs = nextMultiple(nowNs, TICK_NS);
    for (let rank = 1; rank < this.movable.length; rank++) {
      for (const thread of this.movable[rank]) {
        this.cores.charge(thread);
        thread.utilization.runUntil(nowNs, this.capacities[rank]);
        if (thread.utilization.fits(this.capacities[rank])) this.misfits.delete(thread);
        else this.misfits.add(thread);
      }
    }
  }

  private heaviestMisfit(rank: number): SimulatedThread | undefined {
    let heaviest: SimulatedThread | undefined;
    for (const thread of this.misfits) {
      if (heaviest && thread.load <= heaviest.load) continue;
      if (this.isFaster(rank, thread.rank) && this.cores.canRun(thread, rank)) heaviest = thread;
    }
    return heaviest;
  }
}

import { DOUBLE_ZERO } from "../engine/double-zero.js";
import { CorePool } from "./core-pool.js";
import type { Slice } from "./counters.js";
import type { Inputs } from "./inputs.js";
import type { SimulatedThread } from "./threads.js";
import type { Demand } from "./workload/demand.js";
import { allowsRank, slowdownAt } from "./workload/workload.js";

/** The machine's cores: gives threads CPU time, and works out what they got done in it. */
export class Cores {
  nowNs = DOUBLE_ZERO;
  /** When the clocks next change. */
  clockChangeNs = Infinity;
  readonly pools: CorePool<SimulatedThread>[];
  private clockIndex = 0;
  private readonly coldSpeed: number;
  private readonly slice: Slice = {
    ranNs: DOUBLE_ZERO,
    clock: DOUBLE_ZERO,
    lostNs: DOUBLE_ZERO,
    stalledNs: DOUBLE_ZERO,
    spunNs: DOUBLE_ZERO,
    workNs: DOUBLE_ZERO,
  };

  constructor(
    private readonly demand: Demand,
    private readonly inputs: Inputs,
  ) {
    this.pools = demand.cores.map((cores, rank) => new CorePool(cores, demand.physicalCores?.[rank]));
    this.coldSpeed = demand.coldCache?.speed ?? 1;
    this.changeClocks();
  }

  /** Goes on to the next of the demand's clock settings. Charge every thread first. */
  changeClocks(): void {
    const { clocks = [] } = this.demand;
    if (clocks.length === 0) return;
    const { durationNs, speeds } = clocks[this.clockIndex++ % clocks.length];
    for (const [rank, pool] of this.pools.entries()) pool.setClock(speeds[rank], this.nowNs);
    this.clockChangeNs = this.nowNs + durationNs;
  }

  canRun(thread: SimulatedThread, rank: number): boolean {
    return allowsRank(thread.affinity, rank) && this.pools[rank]?.cores > 0;
  }

  /** Where a free thread has to do its present step, if the demand says so. */
  recordedRank(thread: SimulatedThread): number | undefined {
    const rank = thread.held ? undefined : thread.step.freeCoreType;
    return rank !== undefined && this.canRun(thread, rank) ? rank : undefined;
  }

  /** Where CFS would put a new thread: on the fastest idle core, else where the load is lowest. */
  leastCrowded(thread: SimulatedThread): number {
    let best = 0;
    let lowestLoad = Infinity;
    for (const [rank, { count, cores, physicalCores }] of this.pools.entries()) {
      if (!allowsRank(thread.affinity, rank)) continue;
      if (count < physicalCores) return rank;
      const load = cores === 0 ? Number.MAX_VALUE : Math.max((count + 1) / cores, 1);
      if (load >= lowestLoad) continue;
      best = rank;
      lowestLoad = load;
    }
    return best;
  }

  /** Makes the thread pay for a change of core type when it next runs. */
  chargeForMove(thread: SimulatedThread): void {
    thread.migrationDebtNs = this.demand.migrationCostNs;
    thread.coldLeftNs = this.demand.coldCache?.durationNs ?? 0;
  }

  start(thread: SimulatedThread): void {
    const { rank, step } = thread;
    thread.slowdown = step.slowdowns?.[rank] ?? slowdownAt(rank, this.pools.length, step.sf);
    thread.chargedUntilNs = this.nowNs;
    thread.stint = this.pools[rank].add(thread, thread.load, this.neededNs(thread), this.nowNs);
  }

  stop(thread: SimulatedThread): void {
    this.charge(thread);
    if (thread.stint) this.pools[thread.rank].remove(thread.stint);
    thread.stint = undefined;
  }

  /** Brings a runnable thread's accounts up to now. */
  charge(thread: SimulatedThread): void {
    const { stint, totals, rank } = thread;
    if (!thread.runnable) return;
    const runnableNs = this.nowNs - thread.chargedUntilNs;
    const ranNs = stint ? this.pools[rank].collect(stint, this.nowNs) : 0;
    totals.runnableNs += runnableNs;
    thread.waitedNs += runnableNs - ranNs;
    thread.chargedUntilNs = this.nowNs;
    if (!stint || ranNs === 0) return;
    this.spend(thread, ranNs, stint.fullSpeedNs);
    totals.workNs += this.slice.workNs;
    totals.ranNs[rank] += ranNs;
    if (thread.held) totals.heldNs += ranNs;
    if ((thread.step.freeCoreType ?? rank) !== rank) totals.displacedNs += ranNs;
    thread.utilization.ranNs += ranNs;
    this.inputs.ran(thread, this.slice);
  }

  /** What the cores have drawn so far, where the demand gives their power. */
  joules(): number | undefined {
    const { power } = this.demand;
    if (!power) return undefined;
    let nanojoules = 0;
    for (const [rank, pool] of this.pools.entries()) {
      const busyNs = pool.busyNsUntil(this.nowNs);
      nanojoules += busyNs * power.busyWatts[rank] + (pool.physicalCores * this.nowNs - busyNs) * power.idleWatts[rank];
    }
    return nanojoules / 1e9;
  }

  /** The CPU time, at full speed, until the thread's work or spin is over. */
  private neededNs(thread: SimulatedThread): number {
    if (thread.spinning) return thread.spinLeftNs;
    const warmNs = thread.workLeftNs * thread.slowdown;
    const coldNs = Math.min(thread.coldLeftNs, warmNs / this.coldSpeed);
    return thread.migrationDebtNs + warmNs + coldNs * (1 - this.coldSpeed);
  }

  /** CPU time first pays for a move, then works with a cold cache, and then with a warm one. Fills in `slice`. */
  private spend(thread: SimulatedThread, ranNs: number, fullSpeedNs: number): void {
    const { slice } = this;
    slice.ranNs = ranNs;
    slice.clock = this.pools[thread.rank].clock;
    if (thread.spinning) {
      thread.spinLeftNs -= fullSpeedNs;
      slice.spunNs = fullSpeedNs;
      slice.lostNs = slice.stalledNs = slice.workNs = 0;
      return;
    }
    const lostNs = Math.min(thread.migrationDebtNs, fullSpeedNs);
    const coldNs = Math.min(thread.coldLeftNs, fullSpeedNs - lostNs);
    slice.spunNs = 0;
    slice.lostNs = lostNs > 0 ? (lostNs * ranNs) / fullSpeedNs : 0;
    slice.stalledNs = coldNs * (1 - this.coldSpeed);
    slice.workNs = Math.min((fullSpeedNs - lostNs - slice.stalledNs) / thread.slowdown, thread.workLeftNs);
    thread.migrationDebtNs -= lostNs;
    thread.coldLeftNs -= coldNs;
    thread.workLeftNs -= slice.workNs;
  }
}

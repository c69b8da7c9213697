// Where Linux puts a process that has just been forked, after `find_idlest_group` in kernel/sched/fair.c, for one
// scheduling domain that spans the machine. The newcomer has no utilization yet, so it fits every core.
import type { Cores } from "../cores.js";
import type { SimulatedThread } from "../threads.js";
import type { Demand } from "../workload/demand.js";
import { Random, Stream } from "../workload/random.js";
import { WORKLOAD_DEFAULTS } from "../workload/workload.js";
import { IMBALANCE } from "./load-balance.js";
import { capacitiesOf, LIMITS } from "./placement.js";

export class ForkPlacement {
  private readonly capacities: readonly number[];
  private readonly random: Random;

  constructor(
    demand: Demand,
    private readonly cores: Cores,
  ) {
    this.capacities = capacitiesOf(demand);
    this.random = new Random(demand.seed ?? WORKLOAD_DEFAULTS.seed, Stream.Fork);
  }

  /** `thread.rank` is where the process before it ended, and is taken for where their parent runs. */
  rankOf(thread: SimulatedThread): number {
    return this.anyIdle(thread) ?? this.leastLoaded(thread);
  }

  /** Linux takes the idle CPU that was least used of late, whatever its speed. A draw stands in for that history. */
  private anyIdle(thread: SimulatedThread): number | undefined {
    for (const limit of LIMITS) {
      const idle = this.cores.pools.map((pool, rank) =>
        this.cores.canRun(thread, rank) ? Math.max(pool[limit] - pool.count, 0) : 0,
      );
      const total = idle.reduce((sum, count) => sum + count, 0);
      if (total === 0) continue;
      let drawn = this.random.below(total);
      for (const [rank, count] of idle.entries()) {
        if (drawn < count) return rank;
        drawn -= count;
      }
    }
    return undefined;
  }

  /** The parent's CPU, unless another has clearly less load for its capacity. */
  private leastLoaded(thread: SimulatedThread): number {
    let best = thread.rank;
    let lowest = this.lightestCpuLoad(best) / IMBALANCE;
    for (let rank = 0; rank < this.capacities.length; rank++) {
      if (!this.cores.canRun(thread, rank) || this.lightestCpuLoad(rank) >= lowest) continue;
      best = rank;
      lowest = this.lightestCpuLoad(rank);
    }
    return best;
  }

  private lightestCpuLoad(rank: number): number {
    const { count, cores, totalWeight } = this.cores.pools[rank];
    return (Math.floor(count / cores) * totalWeight) / count / this.capacities[rank];
  }
}

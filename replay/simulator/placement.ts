import { Cores } from "./cores.js";
import type { Inputs } from "./inputs.js";
import { ForkPlacement } from "./linux/fork.js";
import { LinuxPlacement } from "./linux/placement.js";
import type { SimulatedThread } from "./threads.js";
import type { Demand } from "./workload/demand.js";

/**
 * Which core type each thread is on. A held thread is where the policy put it. A free one is where it was recorded,
 * if its step says so, and otherwise where Linux would put it.
 */
export class Placement {
  readonly cores: Cores;
  /** Absent when no thread can be free. */
  readonly linux: LinuxPlacement | undefined;
  linuxMoves = 0;
  private readonly forks: ForkPlacement;

  constructor(
    demand: Demand,
    private readonly inputs: Inputs,
    hasFreeThreads: boolean,
  ) {
    this.cores = new Cores(demand, inputs);
    this.forks = new ForkPlacement(demand, this.cores);
    const move = (thread: SimulatedThread, rank: number): void => {
      this.stop(thread);
      this.moveFree(thread, rank);
      this.start(thread);
    };
    this.linux = hasFreeThreads ? new LinuxPlacement(demand, this.cores, move) : undefined;
  }

  arrive(thread: SimulatedThread): void {
    const { cores } = this;
    const wanted = cores.recordedRank(thread) ?? thread.demand.coreType;
    thread.rank = wanted !== undefined && cores.canRun(thread, wanted) ? wanted : cores.leastCrowded(thread);
    this.linux?.arrived(thread);
  }

  /** Held or free, a new process starts where Linux puts it. */
  fork(thread: SimulatedThread): void {
    thread.rank = this.forks.rankOf(thread);
    this.linux?.arrived(thread);
  }

  /** Takes a thread that has no stint to where its new step wants it. */
  beginStep(thread: SimulatedThread): void {
    this.returnToRecorded(thread);
    if (thread.step.affinity === undefined || this.cores.canRun(thread, thread.rank)) return;
    const rank = this.cores.leastCrowded(thread);
    if (rank === thread.rank) return;
    if (thread.held) {
      this.inputs.report(thread);
      this.moveHeld(thread, rank);
    } else {
      this.moveFree(thread, rank);
    }
  }

  start(thread: SimulatedThread): void {
    const rank = thread.waking && this.linux ? this.linux.rankOnWaking(thread) : thread.rank;
    thread.waking = false;
    if (rank !== thread.rank) this.moveFree(thread, rank);
    this.cores.start(thread);
    this.linux?.started(thread);
  }

  stop(thread: SimulatedThread): void {
    this.cores.stop(thread);
    this.linux?.stopped(thread);
  }

  /** Carries out a decision, just after a report. Returns the change of rank: 0 for a core type with no core. */
  hold(thread: SimulatedThread, rank: number): number {
    if (this.cores.pools[rank].cores === 0) return 0;
    const change = rank - thread.rank;
    const running = thread.stint !== undefined;
    if (running) this.stop(thread);
    thread.held = true;
    if (change === 0) {
      this.inputs.outcome(thread);
    } else {
      thread.totals.moves++;
      this.moveHeld(thread, rank);
    }
    if (running) this.start(thread);
    return change;
  }

  release(thread: SimulatedThread): void {
    if (!this.linux) return;
    const running = thread.stint !== undefined;
    if (running) this.stop(thread);
    thread.held = false;
    this.inputs.outcome(thread);
    if (running || thread.delayed) this.returnToRecorded(thread);
    if (running) this.start(thread);
  }

  /** This costs nothing, since recorded run times already hold what the moves cost. */
  private returnToRecorded(thread: SimulatedThread): void {
    const rank = this.cores.recordedRank(thread);
    if (rank === undefined || rank === thread.rank) return;
    this.inputs.leavingFreely(thread);
    thread.rank = rank;
  }

  private moveHeld(thread: SimulatedThread, rank: number): void {
    this.inputs.endSample(thread);
    thread.rank = rank;
    this.inputs.outcome(thread);
    this.cores.chargeForMove(thread);
  }

  private moveFree(thread: SimulatedThread, rank: number): void {
    this.inputs.leavingFreely(thread);
    thread.rank = rank;
    this.cores.chargeForMove(thread);
    this.linuxMoves++;
  }
}

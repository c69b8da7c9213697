import { DOUBLE_ZERO } from "../engine/double-zero.js";
import { DEFAULT_WEIGHT } from "../engine/world/world.js";
import type { Stint } from "./core-pool.js";
import { Sample } from "./counters.js";
import { Utilization } from "./linux/utilization.js";
import type { ResponseNs, ResponseTimes } from "./results/response-times.js";
import type { DemandStep, ThreadDemand } from "./workload/demand.js";

/** What one of a demand's threads got, under every id that it had. */
export interface ThreadTotals {
  id: number;
  application: number;
  /** Running or waiting for a core. */
  runnableNs: number;
  /** Done, as time on a big core. */
  workNs: number;
  /** CPU time by core type. */
  ranNs: number[];
  /** CPU time while it was held. */
  heldNs: number;
  /** CPU time on another core type than its step's `freeCoreType`, in the steps that have one. */
  displacedNs: number;
  /** Changes of core type that the policy made. */
  moves: number;
  /** When it last left, if it has. */
  leftNs?: number;
}

export interface ApplicationTotals {
  id: number;
  /** How often all of its threads got through their steps. */
  runs: number;
  /** The sum of the logarithms of those runs' times in nanoseconds. */
  logRunNs: number;
  /** Absent unless one of its threads worked and then slept. */
  responseNs?: ResponseNs;
}

export interface SimulatedApplication {
  readonly totals: ApplicationTotals;
  /** The present holder of each of its demands. */
  readonly threads: SimulatedThread[];
  /** Threads that have not left, those yet to arrive included. */
  members: number;
  atBarrier: SimulatedThread[];
  throughSteps: number;
  runStartNs: number;
  done: boolean;
  responses: ResponseTimes | undefined;
}

/** What a thread does when it next goes on, in order. */
export enum Stage {
  Arrive,
  Begin,
  Work,
  Exit,
  Meet,
  Sleep,
  NextStep,
  Gone,
}

const NO_STEP: DemandStep = { workNs: 0, sf: 1 };

export class SimulatedThread {
  stage = Stage.Arrive;
  stepIndex = 0;
  step: DemandStep;
  rank = 0;
  weight: number;
  share: number;
  affinity: number;
  tag: number;
  /** Set while it runs, or waits for a core. */
  stint: Stint<SimulatedThread> | undefined = undefined;
  /** In its step's `delayNs`. */
  delayed = false;
  /** On a timer or at a barrier. */
  asleep = false;
  /** It has slept since it last had a stint, so Linux chooses a core type anew. */
  waking = false;
  /** At a barrier, and not yet asleep. */
  spinning = false;
  /** How many times slower than on a big core this stint runs. */
  slowdown = DOUBLE_ZERO;
  workLeftNs = DOUBLE_ZERO;
  /** The work that this process may still take on, and what of the present step it leaves to the next ones. */
  quotaNs: number;
  deferredNs = DOUBLE_ZERO;
  /** It stands for a process that its parent will start once there is something to run. Nobody else knows of it. */
  unborn = false;
  spinLeftNs = DOUBLE_ZERO;
  migrationDebtNs = DOUBLE_ZERO;
  coldLeftNs = DOUBLE_ZERO;
  chargedUntilNs = DOUBLE_ZERO;
  passStartNs = DOUBLE_ZERO;
  burstStartNs = DOUBLE_ZERO;
  burstHasWork = false;
  /** Where it stands among the threads that Linux may move, or −1. */
  movableIndex = -1;
  readonly utilization = new Utilization();

  /** Whether it is among the threads to report at the end of the epoch. */
  listed = false;
  /** Only a new step changes its weight, affinity and the like. */
  beganStep = false;
  unreportedNs = DOUBLE_ZERO;
  /** By rank, CPU time on the core types that Linux has taken it from in this epoch. */
  leftBehindNs: number[] | undefined = undefined;
  wakeUps = 0;
  waitedNs = DOUBLE_ZERO;
  readonly sample = new Sample();
  /** What the policy has been told. */
  readonly told = {
    entered: false,
    runnable: false,
    rank: 0,
    weight: DEFAULT_WEIGHT,
    share: DEFAULT_WEIGHT,
    affinity: -1,
    staticSf: 0,
    tag: 0,
  };

  constructor(
    readonly id: number,
    readonly demand: ThreadDemand,
    readonly application: SimulatedApplication,
    readonly totals: ThreadTotals,
    /** Its index in the application's `threads`. */
    readonly seat: number,
    public held: boolean,
  ) {
    this.quotaNs = demand.stepNs ?? Infinity;
    this.step = demand.steps[0] ?? NO_STEP;
    this.weight = demand.weight;
    this.share = demand.share ?? demand.weight;
    this.affinity = demand.affinity;
    this.tag = demand.tag ?? 0;
  }

  /** The id of its application, as the policy knows it. */
  get process(): number {
    return this.demand.stepNs === undefined ? this.demand.application : this.id;
  }

  get runnable(): boolean {
    return this.stint !== undefined || this.delayed;
  }

  /** What its part of a shared core goes by. */
  get load(): number {
    return this.held ? this.share : (this.step.freeWeight ?? this.share);
  }

  /** Goes on from where another process of the same demand stopped. */
  takeOverFrom(last: SimulatedThread): void {
    this.unborn = true;
    this.stage = last.stage;
    this.stepIndex = last.stepIndex;
    this.step = last.step;
    this.deferredNs = last.deferredNs;
    this.rank = last.rank;
    this.weight = last.weight;
    this.share = last.share;
    this.affinity = last.affinity;
    this.tag = last.tag;
    this.passStartNs = last.passStartNs;
    this.burstStartNs = last.burstStartNs;
    this.burstHasWork = last.burstHasWork;
  }

  goToStep(index: number): void {
    this.stepIndex = index;
    this.step = this.demand.steps[index] ?? NO_STEP;
    this.stage = Stage.Begin;
  }
}

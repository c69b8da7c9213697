import FlatQueue from "flatqueue";
import { DOUBLE_ZERO } from "../engine/double-zero.js";

/** Assumed: a core does this much more with a second thread running. */
export const SMT_GAIN = 0.25;

/** Threads of one weight all get CPU time at one rate, so one clock serves them all. */
export interface WeightClass<Owner> {
  readonly weight: number;
  count: number;
  /** Cores per thread, at most 1. */
  rate: number;
  /** The CPU time that a member would have had since the class last stood empty. */
  servedNs: number;
  /** What that time was worth, as time with a whole core at its full clock. */
  worthNs: number;
  /** By the value of `worthNs` at which each is done. Holds ended stints too, until they come to the top. */
  readonly queue: FlatQueue<Stint<Owner>>;
}

/** A thread's stay in a pool. */
export interface Stint<Owner> {
  readonly owner: Owner;
  readonly peers: WeightClass<Owner>;
  collectedNs: number;
  collectedWorthNs: number;
  /** What the time last collected was worth, as time with a whole core at its full clock. */
  fullSpeedNs: number;
  ended: boolean;
}

/**
 * The cores of one type, shared as an ideal CFS would share them: in proportion to weight, with at most one core for a
 * thread. An event costs the logarithm of the number of threads, plus the number of distinct weights.
 */
export class CorePool<Owner> {
  count = 0;
  /** The stint that `nextFinishNs` last spoke of. */
  finishing: Stint<Owner> | undefined;
  /** As a share of full speed. */
  clock = 1;
  /** Fewer than `cores` with SMT. */
  readonly physicalCores: number;
  totalWeight = 0;
  /** Of each running thread, from the clock and from sharing physical cores. */
  private speed = 1;
  private busyNs = DOUBLE_ZERO;
  /** Those with members, heaviest first. */
  private readonly classes: WeightClass<Owner>[] = [];
  private readonly classesByWeight = new Map<number, WeightClass<Owner>>();
  private nowNs = DOUBLE_ZERO;
  private finishNs = Infinity;
  private changed = false;

  constructor(
    readonly cores: number,
    physicalCores = cores,
  ) {
    this.physicalCores = Math.min(Math.max(physicalCores, 1), cores);
  }

  /** `neededNs` is CPU time at full speed. */
  add(owner: Owner, weight: number, neededNs: number, nowNs: number): Stint<Owner> {
    this.advance(nowNs);
    const peers = this.classOf(weight);
    const stint = {
      owner,
      peers,
      collectedNs: peers.servedNs,
      collectedWorthNs: peers.worthNs,
      fullSpeedNs: DOUBLE_ZERO,
      ended: false,
    };
    peers.queue.push(stint, peers.worthNs + neededNs);
    this.resize(peers, 1);
    return stint;
  }

  /** Collect the stint's time first. */
  remove(stint: Stint<Owner>): void {
    const { peers } = stint;
    stint.ended = true;
    this.resize(peers, -1);
    if (peers.count > 0) return;
    this.classes.splice(this.classes.indexOf(peers), 1);
    peers.queue.clear();
    peers.servedNs = peers.worthNs = 0;
  }

  /** The CPU time that the stint has had since this was last asked. */
  collect(stint: Stint<Owner>, nowNs: number): number {
    this.advance(nowNs);
    const ranNs = stint.peers.servedNs - stint.collectedNs;
    stint.collectedNs = stint.peers.servedNs;
    stint.fullSpeedNs = stint.peers.worthNs - stint.collectedWorthNs;
    stint.collectedWorthNs = stint.peers.worthNs;
    return ranNs;
  }

  setClock(clock: number, nowNs: number): void {
    this.advance(nowNs);
    this.clock = clock;
    this.changed = true;
  }

  /** How long its physical cores have been busy, added up. */
  busyNsUntil(nowNs: number): number {
    this.advance(nowNs);
    return this.busyNs;
  }

  /** When the first stint will have had the time it needs, if nothing changes. */
  nextFinishNs(): number {
    if (this.changed) this.plan();
    return this.finishNs;
  }

  private resize(peers: WeightClass<Owner>, change: number): void {
    peers.count += change;
    this.count += change;
    this.totalWeight += change * peers.weight;
    this.changed = true;
  }

  private classOf(weight: number): WeightClass<Owner> {
    let peers = this.classesByWeight.get(weight);
    if (!peers) {
      peers = {
        weight,
        count: 0,
        rate: DOUBLE_ZERO,
        servedNs: DOUBLE_ZERO,
        worthNs: DOUBLE_ZERO,
        queue: new FlatQueue(),
      };
      this.classesByWeight.set(weight, peers);
    }
    if (peers.count === 0) {
      let index = this.classes.length;
      for (; index > 0 && this.classes[index - 1].weight < weight; index--)
        this.classes[index] = this.classes[index - 1];
      this.classes[index] = peers;
    }
    return peers;
  }

  private advance(nowNs: number): void {
    if (nowNs === this.nowNs) return;
    if (this.changed) this.plan();
    const elapsedNs = nowNs - this.nowNs;
    for (const peers of this.classes) {
      peers.servedNs += peers.rate * elapsedNs;
      peers.worthNs += peers.rate * elapsedNs * this.speed;
    }
    this.busyNs += Math.min(this.count, this.physicalCores) * elapsedNs;
    this.nowNs = nowNs;
  }

  /** Running threads take whole cores first, and are taken to have equal turns on those that must be shared. */
  private smtSpeed(): number {
    const { physicalCores } = this;
    const running = Math.min(this.count, this.cores);
    if (running <= physicalCores) return 1;
    return (physicalCores + SMT_GAIN * Math.min(running - physicalCores, physicalCores)) / running;
  }

  private plan(): void {
    let coresLeft = this.cores;
    let weightLeft = this.totalWeight;
    this.speed = this.clock * this.smtSpeed();
    this.changed = false;
    this.finishNs = Infinity;
    for (const peers of this.classes) {
      peers.rate = Math.min((coresLeft * peers.weight) / weightLeft, 1);
      coresLeft -= peers.rate * peers.count;
      weightLeft -= peers.weight * peers.count;
      const { queue } = peers;
      while (queue.ids[0].ended) queue.pop();
      if (peers.rate <= 0) continue;
      const finishNs = this.nowNs + Math.max(queue.values[0] - peers.worthNs, 0) / (peers.rate * this.speed);
      if (finishNs >= this.finishNs) continue;
      this.finishNs = finishNs;
      this.finishing = queue.ids[0];
    }
  }
}

import FlatQueue from "flatqueue";

/** Threads of one weight all get CPU time at one rate, so one clock serves them all. */
export interface WeightClass<Owner> {
  readonly weight: number;
  count: number;
  /** Cores per thread, at most 1. */
  rate: number;
  /** The CPU time that a member would have had since the class last stood empty. */
  servedNs: number;
  /** By the value of `servedNs` at which each is done. Holds ended stints too, until they come to the top. */
  readonly queue: FlatQueue<Stint<Owner>>;
}

/** A thread's stay in a pool. */
export interface Stint<Owner> {
  readonly owner: Owner;
  readonly peers: WeightClass<Owner>;
  collectedNs: number;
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
  private totalWeight = 0;
  /** Those with members, heaviest first. */
  private readonly classes: WeightClass<Owner>[] = [];
  private readonly classesByWeight = new Map<number, WeightClass<Owner>>();
  private nowNs = 0;
  private finishNs = Infinity;
  private changed = false;

  constructor(readonly cores: number) {}

  add(owner: Owner, weight: number, neededNs: number, nowNs: number): Stint<Owner> {
    this.advance(nowNs);
    const peers = this.classOf(weight);
    const stint = { owner, peers, collectedNs: peers.servedNs, ended: false };
    peers.queue.push(stint, peers.servedNs + neededNs);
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
    peers.servedNs = 0;
  }

  /** The CPU time that the stint has had since this was last asked. */
  collect(stint: Stint<Owner>, nowNs: number): number {
    this.advance(nowNs);
    const ranNs = stint.peers.servedNs - stint.collectedNs;
    stint.collectedNs = stint.peers.servedNs;
    return ranNs;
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
      peers = { weight, count: 0, rate: 0, servedNs: 0, queue: new FlatQueue() };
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
    for (const peers of this.classes) peers.servedNs += peers.rate * (nowNs - this.nowNs);
    this.nowNs = nowNs;
  }

  private plan(): void {
    let coresLeft = this.cores;
    let weightLeft = this.totalWeight;
    this.changed = false;
    this.finishNs = Infinity;
    for (const peers of this.classes) {
      peers.rate = Math.min((coresLeft * peers.weight) / weightLeft, 1);
      coresLeft -= peers.rate * peers.count;
      weightLeft -= peers.weight * peers.count;
      const { queue } = peers;
      while (queue.ids[0].ended) queue.pop();
      if (peers.rate <= 0) continue;
      const finishNs = this.nowNs + Math.max(queue.values[0] - peers.servedNs, 0) / peers.rate;
      if (finishNs >= this.finishNs) continue;
      this.finishNs = finishNs;
      this.finishing = queue.ids[0];
    }
  }
}

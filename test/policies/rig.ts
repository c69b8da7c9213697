import { Engine } from "../../replay/engine/engine.js";
import { netMoves, RELEASED } from "../../replay/engine/world/decisions.js";
import { Batch } from "../../replay/trace/batch.js";
import { EventKind, FaultKind, Hold } from "../../replay/trace/records.js";

export const POLICIES = ["acfs", "acfs-s", "hsp", "rr", "prop-sp", "eqp", "a-dwrr", "acfs-learn"];
export const EPOCH_NS = 20e6;

/** Feeds a policy chosen events, and carries out its decisions as a kernel would. */
export class Rig {
  engine: Engine;
  batch = new Batch();

  constructor(policy, cores: number[], settings = {}) {
    this.engine = new Engine(policy, cores.length);
    for (const [name, value] of Object.entries(settings)) this.engine.setParameter(name, String(value));
    for (const [rank, count] of cores.entries()) this.batch.push(EventKind.Cores, 0, rank, count);
  }

  get world() {
    return this.engine.world;
  }

  send(kind: EventKind, thread: number, value = 0, rank = 0) {
    this.batch.push(kind, thread, rank, value);
  }

  enter(id: number, rank: number, { app = id, sf = 0, weight = 0, affinity = 0, free = false } = {}) {
    this.send(free ? EventKind.EnterFree : EventKind.Enter, id, app, rank);
    if (sf) this.send(EventKind.StaticSf, id, Math.round(sf * 1000));
    if (weight) this.send(EventKind.Weight, id, weight);
    if (affinity) this.send(EventKind.Affinity, id, affinity);
    this.send(EventKind.Wake, id);
  }

  sample(id: number, rank: number, ranNs: number, counters: number[]) {
    this.send(EventKind.Counters, id, ranNs, rank);
    this.batch.counters.push(...[...counters, 0, 0, 0, 0, 0].slice(0, 5));
  }

  flush() {
    this.engine.step(this.batch);
    this.batch.clear();
    if (this.engine.fault !== FaultKind.None) throw new Error(`fault: ${FaultKind[this.engine.fault]}`);
  }

  /** Ends an epoch in which nothing ran. Returns how many threads moved; those that `fails` picks do not. */
  decide(elapsedNs = 0, fails = () => false) {
    this.send(EventKind.Epoch, 0, elapsedNs);
    this.flush();
    const moves = netMoves(this.engine.decisions, this.world);
    for (const [id, rank] of moves) {
      if (fails()) continue;
      if (rank === RELEASED) this.send(EventKind.Outcome, id, Hold.Free, this.rank(id));
      else this.send(EventKind.Outcome, id, Hold.Held, rank);
    }
    this.flush();
    return moves.size;
  }

  /** Epochs in which every runnable thread runs all the time. */
  run(epochs: number, epochNs = EPOCH_NS) {
    let moves = 0;
    for (let epoch = 0; epoch < epochs; epoch++) {
      this.flush();
      for (const { id, coreType } of this.world.runnableThreads) this.send(EventKind.Ran, id, epochNs, coreType.rank);
      moves += this.decide(epochNs);
    }
    return moves;
  }

  rank(id: number) {
    return this.world.thread(id).coreType.rank;
  }

  counts() {
    return this.world.coreTypes.map(({ runnableCount }) => runnableCount);
  }

  state(id: number) {
    this.flush();
    return this.engine.stateOf("thread", id);
  }
}

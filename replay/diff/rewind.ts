import { deserialize, serialize } from "node:v8";
import { Engine } from "../engine/engine.js";
import { Batch } from "../trace/batch.js";
import { COUNTERS_PER_SAMPLE, EventKind, type Snapshot } from "../trace/records.js";

const MIN_EVENTS_PER_CHECKPOINT = 2 ** 16;
const EVENTS_PER_CHECKPOINTED_THREAD = 256;
const MAX_EVENTS_PER_CHECKPOINT = 2 ** 21;

/**
 * Lets the epoch that engines have just finished be run again, with the source line of each decision noted. Noting
 * lines all along would cost far more than keeping a checkpoint and the inputs since.
 */
export class Rewind {
  /** Each engine's snapshot, in a buffer that is reused. As objects they would pile up in the old generation. */
  private checkpoints: Buffer = Buffer.alloc(0);
  private readonly backlog = new Batch();
  private capacity = 0;

  constructor(private readonly engines: readonly Engine[]) {
    this.checkpoint();
  }

  /** Call after anything but a batch changed the engines. */
  checkpoint(): void {
    const bytes = serialize(this.engines.map((engine) => engine.snapshot(0)));
    if (bytes.length > this.checkpoints.length) this.checkpoints = Buffer.alloc(2 * bytes.length);
    bytes.copy(this.checkpoints);
    this.backlog.clear();
    const wanted = this.engines[0].world.threads.length * EVENTS_PER_CHECKPOINTED_THREAD;
    this.capacity = Math.min(Math.max(wanted, MIN_EVENTS_PER_CHECKPOINT), MAX_EVENTS_PER_CHECKPOINT);
  }

  /** Call before the engines take `batch`. */
  keep(batch: Batch): void {
    const { backlog } = this;
    if (backlog.length >= this.capacity) this.checkpoint();
    backlog.reserve(backlog.length + batch.length);
    const { kinds, threads, coreTypes, values } = backlog;
    for (let from = 0, to = backlog.length; from < batch.length; from++, to++) {
      kinds[to] = batch.kinds[from];
      threads[to] = batch.threads[from];
      coreTypes[to] = batch.coreTypes[from];
      values[to] = batch.values[from];
    }
    backlog.length += batch.length;
    for (const counter of batch.counters) backlog.counters.push(counter);
  }

  /** A new engine in the state of number `side`, whose `decisionSource` answers for the last epoch. */
  again(side: number): Engine {
    const { policy, world } = this.engines[side];
    const engine = new Engine(policy, world.coreTypes.length);
    const snapshot: Snapshot = deserialize(this.checkpoints)[side];
    for (const { name, value } of snapshot.parameters) engine.setParameter(name, value);
    engine.restore(snapshot);
    const { kinds, threads, coreTypes, values, counters, length } = this.backlog;
    const batch = new Batch();
    for (let index = 0, counted = 0; index < length; index++) {
      batch.push(kinds[index], threads[index], coreTypes[index], values[index]);
      if (kinds[index] === EventKind.Counters) {
        batch.counters.push(...counters.slice(counted, counted + COUNTERS_PER_SAMPLE));
        counted += COUNTERS_PER_SAMPLE;
      }
      if (!batch.endsEpoch) continue;
      engine.traceDecisions(index === length - 1);
      engine.step(batch);
      batch.clear();
    }
    return engine;
  }
}

import { Engine } from "../../replay/engine/engine.js";
import { formatValue } from "../../replay/engine/parameters.js";
import { Recorder } from "../../replay/engine/recorder.js";
import { Batch } from "../../replay/trace/batch.js";
import { EventKind, MAX_ID } from "../../replay/trace/records.js";
import { TraceWriter } from "../../replay/trace/writer.js";
import { seededRandom } from "../fuzz/fuzz.js";
import { entryKind, outcomesOf } from "./outcomes.js";

const EPOCH_NS = 20_000_000;
const WEIGHTS = [15, 335, 1024, 1024, 1536, 88_761, 2 ** 20];
// Few and repeated, so that there are ties to break.
const SFS = [0, 1000, 1770, 1770, 2500, 4400, 4400, 100_000];
const EDGES = [0, 1, 2 ** 31, 2 ** 32, 2 ** 40, 2 ** 53 - 1];

/**
 * Records `policy` on random, valid inputs of every kind, on one to four core types, until `epochs` or a fault.
 * `extremes` lets times and counts reach 2^53 − 1. `threads` is how many ids are in play.
 */
export function recordRandomRun(policy, seed: number, { epochs = 60, threads = 12, extremes = false } = {}) {
  const random = seededRandom(seed);
  const pick = (list) => list[random(list.length)];
  const amount = (usual: number) => (extremes && random(200) === 0 ? pick(EDGES) : random(usual));
  const ranks = pick([1, 2, 2, 2, 3, 4]);
  const ids = [1, MAX_ID, ...Array.from({ length: threads - 2 }, () => 2 + random(20 * threads))];
  const entered = new Set<number>();

  const chunks: Buffer[] = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", `random inputs, seed ${seed}`);
  const engine = new Engine(policy, ranks);
  // The C has no logging, so this shows that it leaves no mark.
  engine.onLog = () => {};
  const cpus = Array.from({ length: ranks }, (_, rank) => [2 * rank, 2 * rank + 1]);
  const recorder = new Recorder(writer, engine, cpus, 7);
  const batch = new Batch();

  function describeCoreType(rank: number) {
    const cores = random(4);
    batch.push(EventKind.Cores, 0, rank, cores);
    if (random(2)) batch.push(EventKind.PhysicalCores, 0, rank, Math.ceil(cores / 2));
    if (random(2)) batch.push(EventKind.Capacity, 0, rank, pick([0, 1, 446, 1024]));
    if (random(2)) batch.push(EventKind.Power, 0, rank, pick([0, 90, 1500, 2 ** 20]));
  }

  function addEvent() {
    const id = pick(ids);
    const roll = random(40);
    if (!entered.has(id)) {
      entered.add(id);
      recorder.names([{ thread: id, name: `thread-${id}` }]);
      batch.push(entryKind(policy), id, random(ranks), random(2) ? id : pick(ids.slice(0, 3)));
    } else if (roll < 1) {
      entered.delete(id);
      batch.push(EventKind.Leave, id, 0, 0);
    } else if (roll < 8) batch.push(EventKind.Wake, id, 0, 0);
    else if (roll < 10) batch.push(EventKind.Sleep, id, 0, 0);
    else if (roll < 11) batch.push(EventKind.Weight, id, 0, pick(WEIGHTS));
    else if (roll < 12) batch.push(EventKind.Affinity, id, 0, random(3) ? 2 ** ranks - 1 : random(2 ** ranks));
    else if (roll < 14) batch.push(EventKind.StaticSf, id, 0, pick(SFS));
    else if (roll < 15) describeCoreType(random(ranks));
    else if (roll < 16) batch.push(EventKind.Outcome, id, random(ranks), policy.releases ? random(2) : 0);
    else if (roll < 17) batch.push(EventKind.Share, id, 0, pick([1, 3, ...WEIGHTS]));
    else if (roll < 18) batch.push(EventKind.Tag, id, 0, pick([0, 1, 2, 255]));
    else if (roll < 19) batch.push(EventKind.WakeUps, id, 0, amount(50));
    else if (roll < 20) batch.push(EventKind.Waited, id, 0, amount(EPOCH_NS));
    else if (roll < 24) batch.push(EventKind.Parent, id, 0, random(10) ? pick(ids) : 0);
    else if (roll < 30) {
      batch.push(EventKind.Counters, id, random(ranks), amount(EPOCH_NS));
      batch.counters.push(amount(4e7), amount(4e7), amount(4e5), amount(4e5), amount(40));
    } else batch.push(EventKind.Ran, id, random(ranks), amount(20 * EPOCH_NS));
  }

  function finishBatch() {
    engine.step(batch);
    recorder.record(batch);
    batch.clear();
  }

  function setParameter() {
    const spec = pick(policy.parameters);
    const within = () => (random(4) ? spec.min + random(Math.min(spec.max - spec.min, 3000) + 1) : spec.max);
    const value = formatValue(spec, spec.kind === "choice" ? pick(spec.words) : within());
    engine.setParameter(spec.name, value);
    writer.parameter({ name: spec.name, value });
  }

  for (let rank = 0; rank < ranks; rank++) batch.push(EventKind.Cores, 0, rank, 1 + random(2));
  for (let epoch = 1; epoch <= epochs && !engine.fault; epoch++) {
    for (let count = random(3 * threads); count > 0; count--) addEvent();
    if (batch.length > 0 && policy.parameters.length > 0 && random(8) === 0) {
      finishBatch();
      if (engine.fault) break;
      setParameter();
    }
    batch.push(EventKind.Epoch, 0, 0, amount(20 * EPOCH_NS));
    batch.timeNs = epoch * EPOCH_NS;
    finishBatch();
    // As in the kernel, a move may fail.
    for (const outcome of outcomesOf(engine)) if (random(10) > 0) batch.push(...outcome);
  }
  writer.end();
  return Buffer.concat(chunks);
}

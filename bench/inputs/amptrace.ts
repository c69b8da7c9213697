import { writeOutput } from "../../io/output.js";
import { Engine } from "../../replay/engine/engine.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { Recorder } from "../../replay/engine/recorder.js";
import { netMoves, RELEASED } from "../../replay/engine/world/decisions.js";
import { Batch } from "../../replay/trace/batch.js";
import { EventKind, Hold, isAmptrace } from "../../replay/trace/records.js";
import { TraceWriter } from "../../replay/trace/writer.js";
import { seededRandom } from "./random.js";

const EPOCH_NS = 20_000_000;
const CORES = [64, 192];
const THREADS = 1000;
const FIRST_ID = 4000;
const THREADS_PER_APPLICATION = 4;
// Each epoch. They leave about 45% of the threads runnable, for some 500 events an epoch: 90 million an hour.
const SLEEP_CHANCE = 0.05;
const WAKE_CHANCE = 0.04;

/** A synthetic trace of `acfs` on a busy machine whose threads sleep and wake at random. */
export async function writeAmptraceInput(path: string, events: number): Promise<void> {
  const engine = new Engine(await loadPolicy("acfs"), CORES.length);
  const random = seededRandom();
  await writeOutput(path, isAmptrace, (write) => {
    const writer = new TraceWriter(write, "simulator", "synthetic benchmark input");
    const cpus = CORES.map((count, rank) => Array.from({ length: count }, (_, index) => rank * CORES[0] + index));
    const recorder = new Recorder(writer, engine, cpus);
    const batch = new Batch();
    for (const [rank, count] of CORES.entries()) batch.push(EventKind.Cores, 0, rank, count);
    for (let id = FIRST_ID; id < FIRST_ID + THREADS; id++) {
      recorder.names([{ thread: id, name: `worker-${id - FIRST_ID}` }]);
      batch.push(
        engine.policy.releases ? EventKind.EnterFree : EventKind.Enter,
        id,
        1,
        id - (id % THREADS_PER_APPLICATION),
      );
      batch.push(EventKind.StaticSf, id, 0, 1200 + Math.floor(random() * 3000));
    }
    for (let written = 0, epoch = 1; written < events; epoch++) {
      batch.push(EventKind.Epoch, 0, 0, EPOCH_NS);
      batch.timeNs = epoch * EPOCH_NS;
      engine.step(batch);
      recorder.record(batch);
      written += batch.length;
      batch.clear();
      const moves = netMoves(engine.decisions, engine.world);
      for (const [id, rank] of moves) {
        if (rank !== RELEASED) batch.push(EventKind.Outcome, id, rank, Hold.Held);
        else if (moves.delete(id))
          batch.push(EventKind.Outcome, id, engine.world.thread(id)?.coreType.rank ?? 0, Hold.Free);
      }
      for (const { id, runnable, coreType } of engine.world.threads) {
        if (runnable) {
          const { rank, cores, runnableCount } = engine.world.coreTypes[moves.get(id) ?? coreType.rank];
          const share = Math.min(1, cores / runnableCount) * (0.9 + 0.1 * random());
          batch.push(EventKind.Ran, id, rank, Math.floor(EPOCH_NS * share));
          if (random() < SLEEP_CHANCE) batch.push(EventKind.Sleep, id, 0, 0);
        } else if (random() < WAKE_CHANCE) batch.push(EventKind.Wake, id, 0, 0);
      }
    }
    writer.end();
  });
}

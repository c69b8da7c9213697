import { once } from "node:events";
import { availableParallelism } from "node:os";
import { setTimeout } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { packagePath } from "../../io/locations.js";
import { startProgress } from "../../io/progress.js";
import type { Contender } from "./contenders.js";
import { type PlayOptions, play } from "./play.js";
import type { Run, Scenario } from "./scenario.js";

/** A worker takes about this long to start and warm up, so quicker work is done without. */
const PATIENCE_MS = 200;
/** Each holds a copy of the scenario. */
const MAX_WORKERS = 3;

export interface Game {
  contender: Contender;
  /** A game with options is played on this thread, where its observers are. */
  options?: PlayOptions;
}

export interface Parallelism {
  /** Besides this thread. */
  workers: number;
  patienceMs: number;
}

/** Each run is deterministic and has its own place in the result, so that does not depend on who played it. */
export async function playAll(
  scenario: Scenario,
  games: readonly Game[],
  { workers, patienceMs }: Parallelism = {
    workers: Math.min(availableParallelism() - 1, MAX_WORKERS),
    patienceMs: PATIENCE_MS,
  },
): Promise<Run[]> {
  const runs: Run[] = [];
  const local = games.filter(({ options }) => options);
  const portable = games.filter(({ options }) => !options);
  const progress = startProgress("simulating");
  const over = new AbortController();
  const playHere = async (): Promise<void> => {
    for (let game = local.shift() ?? portable.shift(); game; game = local.shift() ?? portable.shift()) {
      const { label } = game.contender;
      const onProgress = (nowNs: number): void => progress.update(`${label}, ${Math.floor(nowNs / 1e9)} s`);
      runs[games.indexOf(game)] = await play(scenario, game.contender, { ...game.options, onProgress });
    }
    over.abort();
  };
  const started: Worker[] = [];
  const playInWorker = async (): Promise<void> => {
    if (patienceMs > 0) await setTimeout(patienceMs, undefined, { signal: over.signal }).catch(() => {});
    if (portable.length === 0 || over.signal.aborted) return;
    const worker = new Worker(packagePath("dist/play.worker.js"), { workerData: scenario });
    started.push(worker);
    for (let game = portable.pop(); game; game = portable.pop()) {
      worker.postMessage(game.contender);
      [runs[games.indexOf(game)]] = await once(worker, "message");
    }
  };
  try {
    await Promise.all([playHere(), ...Array.from({ length: workers }, playInWorker)]);
    return runs;
  } finally {
    over.abort();
    progress.done();
    await Promise.all(started.map((worker) => worker.terminate()));
  }
}

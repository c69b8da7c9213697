import { EventEmitter, once } from "node:events";
import { Worker } from "node:worker_threads";
import { packagePath } from "../../io/locations.js";
import type { Journal } from "./journal.js";
import type { Plan } from "./plan.js";
import { type Runner, runnerOf } from "./runner.js";

/** How far a worker may get ahead of a slow run. It bounds memory, and what an interruption loses. */
const RUNS_AHEAD_A_WORKER = 32;

function runnerIn(worker: Worker): Runner {
  return async (run) => {
    worker.postMessage(run);
    return (await once(worker, "message"))[0];
  };
}

/** Makes the plan's runs that the journal lacks, `jobs` at a time, and hands their lines to `take` in order. */
export async function runInOrder(
  plan: Plan,
  journal: Journal,
  jobs: number,
  take: (line: string) => void,
): Promise<void> {
  const first = journal.rows;
  const threads = Math.min(jobs, plan.runCount - first);
  const options = { workerData: plan.policies, resourceLimits: { maxYoungGenerationSizeMb: 16 } };
  const workers = Array.from(
    { length: threads > 1 ? threads : 0 },
    () => new Worker(packagePath("dist/sweep.worker.js"), options),
  );
  const finished = new Map<number, string>();
  const progress = new EventEmitter().setMaxListeners(0);
  let started = first;
  let taken = first;

  const work = async (runner: Runner): Promise<void> => {
    while (started < plan.runCount) {
      const index = started++;
      while (index - taken > RUNS_AHEAD_A_WORKER * threads) await once(progress, "taken");
      finished.set(index, journal.recall(index) ?? (await runner(plan.runAt(index))));
      for (let line = finished.get(taken); line !== undefined; line = finished.get(taken)) {
        take(line);
        finished.delete(taken++);
      }
      progress.emit("taken");
    }
  };
  try {
    await Promise.all((workers.length > 0 ? workers.map(runnerIn) : [runnerOf(plan.policies)]).map(work));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

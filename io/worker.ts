import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { packagePath } from "./locations.js";

/** Work on fewer bytes than this is over before a worker has warmed up. */
export const BYTES_WORTH_A_WORKER = 8 * 2 ** 20;

/** How many threads to share `bytes` between, this one included. */
export function threadsFor(bytes: number, most: number): number {
  return Math.min(availableParallelism(), most, Math.floor(bytes / BYTES_WORTH_A_WORKER));
}

/** Work done ahead in the hope that it will be of use. */
export interface Speculation<Result> {
  /** Undefined if the worker failed. The caller then does the work itself, and meets any error in its right place. */
  result: Promise<Result | undefined>;
  cancel(): Promise<unknown>;
}

/** Starts `NAME.worker.ts`, which takes `job` as its `workerData` and posts one message. */
export function speculate<Result>(name: string, job: unknown): Speculation<Result> {
  // Left alone, a long run grows its young generation to 48 MB for no gain.
  const resourceLimits = { maxYoungGenerationSizeMb: 6 };
  const worker = new Worker(packagePath(`dist/${name}.worker.js`), { workerData: job, resourceLimits });
  const result = new Promise<Result | undefined>((resolve) => {
    worker.once("message", resolve);
    worker.once("error", () => resolve(undefined));
    worker.once("exit", () => resolve(undefined));
  });
  return { result, cancel: () => worker.terminate() };
}

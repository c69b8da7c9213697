import { parentPort, workerData } from "node:worker_threads";
import type { Run } from "./plan.js";
import { runnerOf } from "./runner.js";

const runner = runnerOf(workerData);
parentPort?.on("message", async (run: Run) => parentPort?.postMessage(await runner(run)));

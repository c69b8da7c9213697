import { parentPort, workerData } from "node:worker_threads";
import { checkSegment } from "./in-segments.js";

parentPort?.postMessage(await checkSegment(workerData));

import { parentPort, workerData } from "node:worker_threads";
import { openBytes } from "../../io/byte-source.js";
import { readAmptrace } from "../trace/reader.js";
import { OneSide } from "./side-by-side.js";

const side = new OneSide(1, workerData);
await readAmptrace(await openBytes(workerData.path), side);
parentPort?.postMessage(side.outcome());

import type { ByteSource } from "../../io/byte-source.js";
import { readAmptrace } from "../trace/reader.js";
import { CrossCheck, type CrossCheckOptions } from "./cross-check.js";
import type { ReplayResult } from "./result.js";

/** Runs a policy's TypeScript on a trace's inputs, and compares every decision, digest and snapshot. */
export async function replayTrace(source: ByteSource, options: CrossCheckOptions = {}): Promise<ReplayResult> {
  const check = new CrossCheck(source.name, options);
  await readAmptrace(source, check);
  return check.finish();
}

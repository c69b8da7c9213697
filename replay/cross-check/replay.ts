import type { ByteSource } from "../../io/byte-source.js";
import { readAmptrace } from "../trace/reader.js";
import { isAmptrace } from "../trace/records.js";
import { CrossCheck, type CrossCheckOptions, NO_DECISIONS } from "./cross-check.js";
import { emptyResult, type ReplayResult } from "./result.js";

/** Reads it all the same, so that a file which is no trace at all gets its own error. */
async function readForeign(source: ByteSource): Promise<ReplayResult> {
  const { summarize } = await import("../activity/read-activity.js");
  await summarize(source);
  return { ...emptyResult("import"), reason: NO_DECISIONS };
}

/** Runs a policy's TypeScript on a trace's inputs, and compares every decision, digest and snapshot. */
export async function replayTrace(source: ByteSource, options: CrossCheckOptions = {}): Promise<ReplayResult> {
  if (!isAmptrace(source.head)) return readForeign(source);
  const check = new CrossCheck(source.name, options);
  await readAmptrace(source, check);
  return check.finish();
}

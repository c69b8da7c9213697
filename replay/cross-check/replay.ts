import type { ByteSource } from "../../io/byte-source.js";
import { BYTES_WORTH_A_WORKER, threadsFor } from "../../io/worker.js";
import { readAmptrace } from "../trace/reader.js";
import { isAmptrace } from "../trace/records.js";
import { CrossCheck, type CrossCheckOptions, NO_DECISIONS } from "./cross-check.js";
import { emptyResult, type ReplayResult } from "./result.js";

// Each takes some 50 MB.
export const MOST_SEGMENTS = 4;

/** Reads it all the same, so that a file which is no trace at all gets its own error. */
async function readForeign(source: ByteSource): Promise<ReplayResult> {
  const { summarize } = await import("../import/activity/read-activity.js");
  await summarize(source);
  return { ...emptyResult("import"), reason: NO_DECISIONS };
}

/** Runs a policy's TypeScript on a trace's inputs, and compares every decision, digest and snapshot. */
export async function replayTrace(source: ByteSource, options: CrossCheckOptions = {}): Promise<ReplayResult> {
  if (!isAmptrace(source.head)) return readForeign(source);
  const check = new CrossCheck(source.name, options);
  const { file } = source;
  if (file && file.size >= 2 * BYTES_WORTH_A_WORKER && !options.observer) {
    const { checkInSegments } = await import("./in-segments.js");
    await checkInSegments({ ...source, file }, check, options, threadsFor(file.size, MOST_SEGMENTS));
  } else await readAmptrace(source, check);
  return check.finish();
}

import type { ByteSource } from "../../io/byte-source.js";
import { readAmptrace } from "../trace/reader.js";
import type { ActivitySink, TraceOptions, TraceSummary } from "./activity.js";
import { EpochTracker } from "./epoch-tracker.js";
import { applySpeedups } from "./speedups.js";

/** Reads any trace once, for its machine, threads and totals. */
export async function summarize(source: ByteSource, options: TraceOptions = {}): Promise<TraceSummary> {
  const tracker = new EpochTracker();
  await readAmptrace(source, tracker);
  const summary = tracker.finish(source.name, options);
  applySpeedups(summary, options.sf ?? []);
  return summary;
}

/** Reads again the trace that gave `summary`. */
export async function streamActivity(source: ByteSource, summary: TraceSummary, sink: ActivitySink): Promise<void> {
  const tracker = new EpochTracker({ summary, sink });
  await readAmptrace(source, tracker);
  tracker.finish(source.name, {});
}

/** Collects recorded and simulated runs for a report. */

import type { Trace } from "../import/activity/open-trace.js";
import type { Observer } from "../simulator/run-demand.js";
import { type Selection, windowOf } from "../simulator/what-if/from-trace.js";
import { ThreadState } from "../trace/activity.js";
import { recordedBasis } from "../trace/basis.js";
import { describeDamage, readAmptrace } from "../trace/reader.js";
import { RunLog } from "./run-log.js";

export function logTo(log: RunLog, label: string): Observer {
  return {
    start: (_engine, cpus) => log.machine(cpus.length),
    names: (names) => log.names(names),
    batch(batch, engine): void {
      log.batch(batch);
      log.state(label, engine, batch.timeNs);
    },
  };
}

export async function recordedLog(trace: Trace, selection: Selection): Promise<RunLog> {
  const summary = await trace.summary();
  const { fromNs, toNs } = windowOf(summary, selection);
  const log = new RunLog("Recorded run", recordedBasis(summary));
  log.machine(summary.coreTypes.cpus);
  log.names(summary.threads.map(({ tid, name }) => ({ thread: tid, name })));
  if (summary.source !== "import") {
    await readAmptrace(await trace.bytes(), {
      snapshot: (snapshot) => log.holds(snapshot),
      batch: (batch) => (batch.timeNs > fromNs && batch.timeNs <= toNs ? log.batch(batch) : log.follow(batch)),
      damage: (damage) => log.gap(describeDamage(damage)),
    });
    return log;
  }
  const interval = (thread: number, state: ThreadState, startNs: number, endNs: number, coreType: number): void => {
    if (state !== ThreadState.Run) return;
    log.ran(summary.threads[thread].tid, coreType, Math.max(startNs, fromNs), Math.min(endNs, toNs));
  };
  const gap = (startNs: number, _endNs: number, cpu: number): void =>
    log.gap(`events were lost${cpu < 0 ? "" : ` on CPU ${cpu}`}`, startNs);
  await trace.read({ interval, unfinished: interval, gap });
  return log;
}

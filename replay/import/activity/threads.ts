/** What both trackers do with threads. */

import type { ActivitySink, TraceSummary, TraceThread } from "../../trace/activity.js";
import { checkThreadCount } from "../../trace/limits.js";

export const NICE_0_WEIGHT = 1024;

/** Who hears a second pass, and what the first one found. */
export interface Listener {
  summary: TraceSummary;
  sink: ActivitySink;
}

export function newThread(index: number, tid: number, timeNs: number): TraceThread {
  checkThreadCount(index + 1);
  return {
    index,
    tid,
    pid: undefined,
    name: "",
    processName: "",
    weight: NICE_0_WEIGHT,
    realTime: false,
    kernelThread: false,
    firstNs: timeNs,
    lastNs: timeNs,
    runNs: 0,
    waitNs: 0,
    sleepNs: 0,
    runNsByCoreType: [],
  };
}

/** Gives every thread a name and a process name. `commands` holds those that the trace states, by pid. */
export function nameProcesses(threads: readonly TraceThread[], commands: ReadonlyMap<number, string>): void {
  const mainThreads = new Map<number, TraceThread>();
  for (const thread of threads) {
    thread.name ||= `thread ${thread.tid}`;
    if (!mainThreads.has(thread.tid)) mainThreads.set(thread.tid, thread);
  }
  // In order of appearance, so that a pid used twice names each process after its own main thread.
  for (const thread of threads) {
    const pid = thread.pid ?? thread.tid;
    if (pid === thread.tid) mainThreads.set(pid, thread);
    else if (!mainThreads.has(pid)) mainThreads.set(pid, thread);
    thread.processName = commands.get(pid) ?? (mainThreads.get(pid) ?? thread).name;
  }
}

/** A thread's process, as `TraceThread.parent` names one. */
export function processOf({ tid, pid = tid, processName }: TraceThread): { pid: number; name: string } {
  return { pid, name: processName };
}

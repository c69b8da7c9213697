/** What both trackers do with threads. */
import { InputError } from "../../io/input-error.js";
import type { ActivitySink, TraceSummary, TraceThread } from "./activity.js";

export const MAX_THREADS = 1_000_000;
export const NICE_0_WEIGHT = 1024;

/** Who hears a second pass, and what the first one found. */
export interface Listener {
  summary: TraceSummary;
  sink: ActivitySink;
}

/** A trace passes one of the stated limits. Whoever knows the file's name adds it. */
export class OverLimit extends InputError {}

export function checkThreadCount(count: number): void {
  if (count > MAX_THREADS) throw new OverLimit("the trace has more than the limit of 1,000,000 threads");
}

/** Puts the file's name before the message of an `OverLimit`. */
export async function namingFile<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof OverLimit ? new InputError(`${name}: ${error.message}`) : error;
  }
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

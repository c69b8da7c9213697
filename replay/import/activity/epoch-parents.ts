import type { TraceThread } from "../../trace/activity.js";
import { processOf } from "./threads.js";

interface Process {
  threads: TraceThread[];
  parent?: Process;
}

/** Which process started which, in a policy's trace that recorded it. */
export class EpochParents {
  private readonly all: Process[] = [];
  private readonly byPid = new Map<number, Process>();

  /** For a thread that is new to the trace. */
  entered(thread: TraceThread, pid: number): void {
    let process = this.byPid.get(pid);
    // A second main thread means that the pid is in use again.
    if (!process || (thread.tid === pid && process.threads[0].tid === pid)) {
      process = { threads: [] };
      this.all.push(process);
      this.byPid.set(pid, process);
    }
    process.threads.push(thread);
  }

  /** The first parent stays. A later one is an ancestor, which took over when that ended. */
  note(pid: number, parentPid: number): void {
    const process = this.byPid.get(pid);
    if (process && parentPid !== pid) process.parent ??= this.byPid.get(parentPid);
  }

  /** Call once the processes have their names. */
  apply(): void {
    for (const { threads, parent } of this.all) {
      if (parent) for (const thread of threads) thread.parent = processOf(parent.threads[0]);
    }
  }
}

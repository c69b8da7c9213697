/** Which process started which, in a trace of switches. A fork is believed before a listing, which may be of a later time. */
import type { TraceThread } from "../../trace/activity.js";
import type { Capture } from "../../trace/capture.js";
import type { FollowedThread } from "./followed-thread.js";
import { processOf } from "./threads.js";

/** `threads` have their processes and names, and are in the order of `followed`. */
export function findParents(followed: readonly FollowedThread[], threads: TraceThread[], { listed }: Capture): void {
  const firstByPid = new Map<number, TraceThread>();
  for (const thread of threads.toReversed()) firstByPid.set(thread.pid ?? thread.tid, thread);
  const named = (starter: TraceThread): TraceThread["parent"] =>
    starter.kernelThread ? undefined : processOf(starter);
  const listedParent = (pid: number): TraceThread["parent"] => {
    const parentPid = listed.get(pid)?.parentPid;
    if (!parentPid) return undefined;
    const [seen, entry] = [firstByPid.get(parentPid), listed.get(parentPid)];
    return seen ? named(seen) : { pid: parentPid, name: entry?.command || entry?.name || `process ${parentPid}` };
  };
  // In order of appearance, so that the threads of a pid that was used twice get the parent of their own time.
  const forkedBy = new Map<number, TraceThread>();
  for (const thread of threads) {
    const { pid } = processOf(thread);
    const { creator, sharesProcess } = followed[thread.index];
    if (creator && !sharesProcess && pid === thread.tid) forkedBy.set(pid, threads[creator.index]);
    const starter = forkedBy.get(pid);
    const parent = starter ? named(starter) : listedParent(pid);
    if (parent && parent.pid !== pid && !thread.kernelThread) thread.parent = parent;
  }
}

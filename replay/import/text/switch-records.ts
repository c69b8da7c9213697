/** The records of `perf record --switch-events`, which needs no access to tracepoints. */
import { type Capture, listing } from "../../trace/capture.js";
import { type EventWriter, NO_PRIO, NO_TID, SchedKind } from "../../trace/events.js";
import type { Columns } from "./columns.js";
import type { Cursor } from "./cursor.js";

/** Only a recording of whole CPUs names the other thread. */
const RECORD = /^(IN|OUT)\b( preempt)?(?: +(?:next|prev) pid\/tid: *(-?\d{1,10})\/(-?\d{1,10}))?/;
/** The thread's pid and tid, and then those of its parent. */
const TASK = /^PERF_RECORD_(FORK|EXIT)\((-?\d{1,9}):(-?\d{1,9})\):\((-?\d{1,9}):(-?\d{1,9})\)/;

export class SwitchRecords {
  /** By CPU, the thread that the last record there said was coming in. */
  private readonly expected = new Map<number, number>();
  /** By CPU, a thread that has exited and is yet to go out. */
  private readonly exiting = new Map<number, number>();
  /** The recording follows threads, and so ends for each before its last switch. */
  private followsThreads = false;

  constructor(
    private readonly capture: Capture,
    private readonly events: EventWriter,
  ) {}

  /** The cursor is at the payload, and `columns` has read the task. */
  read(cursor: Cursor, columns: Columns, timeNs: number): boolean {
    const record = RECORD.exec(cursor.text(99));
    if (!record) return false;
    const { events, capture, expected } = this;
    const { cpu, tid, pid } = columns;
    const [, direction, preempted, otherPid, otherId] = record;
    const other = otherId === undefined ? NO_TID : Math.max(NO_TID, Number(otherId) | 0);
    const name = columns.name(cursor.bytes, capture.names);
    if (tid > 0 && pid > 0) listing(capture, tid).pid = pid;
    if (other > 0 && (Number(otherPid) | 0) > 0) listing(capture, other).pid = Number(otherPid) | 0;
    this.followsThreads = otherId === undefined;
    if (direction === "OUT") {
      const exits = this.exiting.has(cpu) && (tid === NO_TID || tid === this.exiting.get(cpu));
      this.exiting.delete(cpu);
      events.add(preempted ? SchedKind.Preempt : exits ? SchedKind.Exit : SchedKind.Block, timeNs, cpu, other);
      events.setOther(tid, NO_PRIO, name);
    } else if (otherId === undefined) events.add(SchedKind.SwitchIn, timeNs, cpu, tid, NO_PRIO, name);
    else if (expected.get(cpu) === tid || tid === NO_TID) events.add(SchedKind.Rename, timeNs, cpu, tid, NO_PRIO, name);
    else {
      // The other half of this switch is missing.
      events.add(SchedKind.Block, timeNs, cpu, tid, NO_PRIO, name);
      events.setOther(other);
    }
    expected.set(cpu, direction === "OUT" ? other : NO_TID);
    return true;
  }

  /** A record of `--show-task-events`. The cursor is at its name. */
  readTask(cursor: Cursor, columns: Columns, timeNs: number, hasTracepoints: boolean): boolean {
    const record = TASK.exec(cursor.text(99));
    if (!record) return false;
    const { events } = this;
    const { cpu } = columns;
    const [pid, tid, , creator] = record.slice(2).map(Number);
    if (tid <= 0 || pid <= 0) return true;
    if (record[1] === "FORK") {
      events.add(pid === tid ? SchedKind.NewProcess : SchedKind.NewThread, timeNs, cpu, tid);
      events.setOther(Math.max(NO_TID, creator));
      events.add(SchedKind.Process, timeNs, cpu, tid);
      events.setOther(pid);
    } else if (this.followsThreads && !hasTracepoints) {
      events.add(SchedKind.Exit, timeNs, cpu);
      events.setOther(tid, NO_PRIO, columns.name(cursor.bytes, this.capture.names));
    } else this.exiting.set(cpu, tid);
    return true;
  }

  /** The same, for a thread that was there before the recording. */
  readListing(cursor: Cursor): boolean {
    const [pid, tid, parentPid] = TASK.exec(cursor.text(99))?.slice(2).map(Number) ?? [];
    if (tid > 0 && pid > 0)
      Object.assign(listing(this.capture, tid), { pid }, tid === pid && parentPid >= 0 && { parentPid });
    return tid !== undefined;
  }
}

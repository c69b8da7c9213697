/** One event of ftrace, trace-cmd or perf script text. */
import { type Capture, listing, noteFrequency } from "../../trace/capture.js";
import { MAX_CPUS } from "../../trace/cpu-list.js";
import {
  birthOfFlags,
  checkCpu,
  type EventWriter,
  NO_PRIO,
  NO_TID,
  SchedKind,
  suspendKind,
} from "../../trace/events.js";
import type { Clock } from "./clock.js";
import { Columns } from "./columns.js";
import { ascii, COLON, type Cursor, isDigit, SPACE } from "./cursor.js";
import { Mention, readSwitch, readThread } from "./payload.js";
import { SwitchRecords } from "./switch-records.js";

export enum Line {
  /** It lacks an event's columns. */
  NoEvent,
  Used,
  /** An event that says nothing of scheduling. */
  OtherEvent,
  Unreadable,
}

enum Name {
  Other,
  Switch,
  Wake,
  WakeNew,
  Fork,
  Exit,
  Free,
  NewTask,
  Rename,
  Frequency,
  Exec,
  Suspend,
  Mark,
  // perf's own records, whose names have no colon.
  Lost,
  SwitchRecord,
  TaskRecord,
}

const NAMES: [string, Name][] = [
  ["sched_switch", Name.Switch],
  ["sched_waking", Name.Wake],
  ["sched_wakeup", Name.Wake],
  ["sched_wakeup_new", Name.WakeNew],
  ["sched_process_fork", Name.Fork],
  ["sched_process_exit", Name.Exit],
  ["sched_process_free", Name.Free],
  ["task_newtask", Name.NewTask],
  ["task_rename", Name.Rename],
  ["cpu_frequency", Name.Frequency],
  ["sched_process_exec", Name.Exec],
  ["suspend_resume", Name.Suspend],
  ["tracing_mark_write", Name.Mark],
  ["0", Name.Mark],
  ["PERF_RECORD_LOST", Name.Lost],
  ["PERF_RECORD_SWITCH", Name.SwitchRecord],
  ["PERF_RECORD_SWITCH_CPU_WIDE", Name.SwitchRecord],
];
const BY_LENGTH = Array.from({ length: Math.max(...NAMES.map(([text]) => text.length)) + 1 }, (_, length) =>
  NAMES.filter(([text]) => text.length === length).map(([text, name]) => ({ bytes: ascii(text), name })),
);

const SLASH = 0x2f;
const OPEN_PAREN = 0x28;
const UNPARSED = ascii("[FAILED TO PARSE] ");
const NO_SUCCESS = ascii(" success=0");
const PID = ascii("pid=");
const COMM = ascii(" comm=");
const CLONE_FLAGS = ascii(" clone_flags=");
const NEW_COMM = ascii(" newcomm=");
const OOM_SCORE = ascii(" oom_score_adj=");
const CHILD_COMM = ascii(" child_comm=");
const CHILD_PID = ascii(" child_pid=");
const STATE = ascii("state=");
const CPU_ID = ascii(" cpu_id=");
const SLICE_BEGINS = ascii("B|");
const LOST = ascii("lost ");
const TASK_RECORDS = ["PERF_RECORD_FORK(", "PERF_RECORD_EXIT("].map(ascii);
const EXEC = / pid=(\d{1,9}) old_pid=(\d{1,9})\s*$/;
const SUSPEND = /^(?:(\w+)\[-?\d+\] (begin|end)|action=(\w+) .*start=(\d))/;
/** A path, and the fields after it. */
const MAX_EXEC_BYTES = 4200;
const REMEMBERED_TIDS = 4096;

export class EventLines {
  /** Lines whose time is a bare count. */
  unitless = 0;
  private readonly columns = new Columns();
  private readonly first = new Mention();
  private readonly second = new Mention();
  /** A tid and its pid in each slot, so that a process is reported once and not on every line. */
  private readonly reported = new Int32Array(2 * REMEMBERED_TIDS);
  /** 1 for each CPU on which a switch has told who runs. */
  private readonly switched = new Uint8Array(MAX_CPUS);
  private readonly switchRecords: SwitchRecords;
  private hasTracepointSwitches = false;
  private timeNs = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly capture: Capture,
    private readonly events: EventWriter,
    private readonly clock: Clock,
  ) {
    this.switchRecords = new SwitchRecords(capture, events);
  }

  read(): Line {
    const { columns, cursor } = this;
    if (!columns.read(cursor)) return Line.NoEvent;
    const name = this.readName();
    const line = this.readEvent(name);
    if (this.switched[columns.cpu] === 0 && line !== Line.Unreadable && name < Name.Lost) this.reportRunning();
    return line;
  }

  /** How much of the last event's line its task's name took. */
  nameWidth(): number {
    this.columns.readTask(this.cursor.bytes);
    return this.columns.nameWidth(this.cursor.bytes);
  }

  private readEvent(name: Name): Line {
    const { columns, cursor } = this;
    // A recording with both has each switch twice, and the tracepoint says more.
    if (name === Name.Other || (name === Name.SwitchRecord && this.hasTracepointSwitches)) return Line.OtherEvent;
    if (name === Name.Mark) return this.readMark();
    // perf gives the time 0 to the records by which it lists the threads that were there already.
    if (name === Name.TaskRecord && columns.seconds + columns.nanoseconds === 0) return this.readListing();
    if (columns.unitless) this.unitless++;
    const timeNs = columns.unitless ? Number.NaN : this.clock.offsetNs(columns.seconds, columns.nanoseconds);
    if (Number.isNaN(timeNs)) return Line.Unreadable;
    this.timeNs = timeNs;
    checkCpu(columns.cpu);
    columns.readTask(cursor.bytes);
    cursor.take(UNPARSED);
    if (!this.readPayload(name)) return Line.Unreadable;
    const trusted = !columns.fromPerf || (name === Name.Switch && columns.tid === this.first.tid);
    if (trusted && columns.pid > 0 && columns.tid > 0) this.reportProcess(columns.tid, columns.pid);
    return Line.Used;
  }

  /** Reports a loss that has a line of its own, and so no time. */
  lose(kind: SchedKind.Lost | SchedKind.BufferStart, cpu: number): void {
    this.events.add(kind, this.timeNs, checkCpu(cpu));
    this.switched[cpu] = 0;
  }

  /** Until a CPU's first switch, only the task column tells who runs there. */
  private reportRunning(): void {
    const { columns, cursor } = this;
    columns.readTask(cursor.bytes);
    if (columns.unitless || columns.fromPerf || columns.tid <= 0) return;
    const timeNs = this.clock.offsetNs(columns.seconds, columns.nanoseconds);
    if (Number.isNaN(timeNs)) return;
    const name = columns.name(cursor.bytes, this.capture.names);
    this.events.add(SchedKind.Running, timeNs, columns.cpu, columns.tid, NO_PRIO, name);
  }

  /** Reads `name:`, or perf's `group:name:` with any `/modifier/`, and leaves the cursor at the payload. */
  private readName(): Name {
    const { cursor } = this;
    const { bytes } = cursor;
    cursor.skipSpaces();
    let start = cursor.at;
    if (bytes[start] === TASK_RECORDS[0][0] && TASK_RECORDS.some((record) => cursor.take(record))) {
      cursor.at = start;
      return Name.TaskRecord;
    }
    cursor.skipWord();
    // perf's period, or trace-cmd's time since the last event.
    if (bytes[cursor.at - 1] !== COLON && (isDigit(bytes[start]) || bytes[start] === OPEN_PAREN)) {
      cursor.skipSpaces();
      start = cursor.at;
      cursor.skipWord();
    }
    const wordEnd = cursor.at;
    let name = Name.Other;
    for (let part = 0; part < 2 && name === Name.Other && start < wordEnd; part++) {
      let end = start;
      while (end < wordEnd && bytes[end] !== COLON && bytes[end] !== SLASH) end++;
      cursor.at = start;
      if (end - start < BY_LENGTH.length) name = this.matchName(end - start);
      start = end + 1;
    }
    cursor.at = wordEnd;
    cursor.skipSpaces();
    // The function tracer prints bare names, and some functions are named like events.
    return bytes[wordEnd - 1] === COLON || name >= Name.Lost ? name : Name.Other;
  }

  private matchName(length: number): Name {
    const candidates = BY_LENGTH[length];
    for (let index = 0; index < candidates.length; index++) {
      if (this.cursor.take(candidates[index].bytes)) return candidates[index].name;
    }
    return Name.Other;
  }

  private readPayload(name: Name): boolean {
    switch (name) {
      case Name.Switch:
        return this.readSwitch();
      case Name.Wake:
        return this.readThreadEvent(SchedKind.Wake);
      case Name.WakeNew:
        return this.readThreadEvent(SchedKind.WakeNew);
      case Name.Exit:
        // It precedes the thread's last switch, so it tells only the name.
        return this.readThreadEvent(SchedKind.Rename);
      case Name.Free:
        return this.readThreadEvent(SchedKind.Free);
      case Name.Fork:
        return this.readFork();
      case Name.NewTask:
        return this.readNewTask();
      case Name.Rename:
        return this.readRename();
      case Name.Frequency:
        return this.readFrequency();
      case Name.Exec:
        return this.readExec();
      case Name.Suspend:
        return this.readSuspend();
      case Name.SwitchRecord:
        return this.switchRecords.read(this.cursor, this.columns, this.timeNs);
      case Name.TaskRecord:
        return this.switchRecords.readTask(this.cursor, this.columns, this.timeNs, this.hasTracepointSwitches);
      default:
        this.capture.lostEvents += this.cursor.take(LOST) ? Math.max(1, this.cursor.integer()) : 1;
        this.lose(SchedKind.Lost, this.columns.cpu);
        return true;
    }
  }

  private readListing(): Line {
    return this.switchRecords.readListing(this.cursor) ? Line.OtherEvent : Line.Unreadable;
  }

  private readSwitch(): boolean {
    const { cursor, first: prev, second: next, events } = this;
    const { names } = this.capture;
    const kind = readSwitch(cursor, prev, next);
    if (kind === undefined) return false;
    events.add(kind, this.timeNs, this.columns.cpu, next.tid, next.prio, next.name(cursor, names));
    events.setOther(prev.tid, prev.prio, prev.name(cursor, names));
    this.switched[this.columns.cpu] = 1;
    this.hasTracepointSwitches = true;
    return true;
  }

  private readThreadEvent(kind: SchedKind): boolean {
    const { cursor, first: thread } = this;
    if (!readThread(cursor, thread)) return false;
    // Old kernels also report a wake-up that found the thread awake.
    if (cursor.take(NO_SUCCESS)) return true;
    const name = thread.name(cursor, this.capture.names);
    this.events.add(kind, this.timeNs, this.columns.cpu, thread.tid, thread.prio, name);
    return true;
  }

  /** The name from the cursor up to `key`; −1 when there is no such key. */
  private nameBefore(key: Uint8Array): number {
    const { cursor } = this;
    const start = cursor.at;
    return cursor.seek(key) ? this.capture.names.intern(cursor.bytes, start, cursor.at - key.length) : -1;
  }

  private readFork(): boolean {
    const name = this.cursor.seek(CHILD_COMM) ? this.nameBefore(CHILD_PID) : -1;
    return this.addBirth(SchedKind.Fork, this.cursor.integer(), name);
  }

  private readNewTask(): boolean {
    const { cursor } = this;
    const tid = cursor.take(PID) ? cursor.integer() : NO_TID;
    const name = cursor.take(COMM) ? this.nameBefore(CLONE_FLAGS) : -1;
    return this.addBirth(birthOfFlags(cursor.hexadecimal()), tid, name);
  }

  private addBirth(kind: SchedKind, tid: number, name: number): boolean {
    if (tid < 0 || name < 0) return false;
    this.events.add(kind, this.timeNs, this.columns.cpu, tid, NO_PRIO, name);
    this.events.setOther(this.columns.tid);
    this.reported[2 * (tid % REMEMBERED_TIDS)] = 0;
    return true;
  }

  private readRename(): boolean {
    const { cursor } = this;
    // Without a pid it need not be the running thread that was renamed. Its next switch will tell.
    if (!cursor.take(PID)) return cursor.seek(NEW_COMM);
    const tid = cursor.integer();
    const name = cursor.seek(NEW_COMM) ? this.nameBefore(OOM_SCORE) : -1;
    if (tid < 0 || name < 0) return false;
    this.events.add(SchedKind.Rename, this.timeNs, this.columns.cpu, tid, NO_PRIO, name);
    return true;
  }

  private readFrequency(): boolean {
    const { cursor } = this;
    const khz = cursor.take(STATE) ? cursor.integer() : -1;
    const cpu = cursor.take(CPU_ID) ? cursor.integer() : -1;
    if (cpu >= 0) noteFrequency(this.capture, this.events, this.timeNs, cpu, khz);
    return cpu >= 0;
  }

  private readExec(): boolean {
    const [, tid, oldTid] = EXEC.exec(this.cursor.text(MAX_EXEC_BYTES)) ?? [];
    if (tid === oldTid) return tid !== undefined;
    this.events.add(SchedKind.Exec, this.timeNs, this.columns.cpu, Number(tid));
    this.events.setOther(Number(oldTid));
    return true;
  }

  private readSuspend(): boolean {
    const [, action, edge, rawAction = "", rawStart] = SUSPEND.exec(this.cursor.text(99)) ?? [];
    const kind = suspendKind(action ?? rawAction, edge === "begin" || rawStart === "1");
    if (kind) this.events.add(kind, this.timeNs, this.columns.cpu);
    return true;
  }

  /** Android's markers start "B|pid|", which tells the process where there is no tgid column. */
  private readMark(): Line {
    const { columns, cursor } = this;
    const marked = cursor.take(SLICE_BEGINS) ? cursor.integer() : NO_TID;
    if (marked <= 0 || cursor.peek() === SPACE) return Line.OtherEvent;
    columns.readTask(cursor.bytes);
    if (columns.tid > 0 && !columns.fromPerf) {
      listing(this.capture, columns.tid).pid ??= columns.pid > 0 ? columns.pid : marked;
    }
    return Line.OtherEvent;
  }

  private reportProcess(tid: number, pid: number): void {
    const { reported } = this;
    const slot = 2 * (tid % REMEMBERED_TIDS);
    if (reported[slot] === tid && reported[slot + 1] === pid) return;
    reported[slot] = tid;
    reported[slot + 1] = pid;
    this.events.add(SchedKind.Process, this.timeNs, this.columns.cpu, tid);
    this.events.setOther(pid);
  }
}

/** The one tracker behind every reader: turns scheduler events into threads and their intervals. */

import { ThreadState } from "../../trace/activity.js";
import { type Capture, count } from "../../trace/capture.js";
import { CELLS, Cell, type Events, NO_NAME, NO_PRIO, NO_TID, SchedKind } from "../../trace/events.js";
import { ClockChanges } from "./clock-changes.js";
import { FollowedCpu, SILENCE_NS } from "./followed-cpu.js";
import { FollowedThread, NEVER, UNKNOWN, weightOf } from "./followed-thread.js";
import { IdSwaps } from "./id-swaps.js";
import type { Listener } from "./threads.js";

/** The default trace clock may disagree between CPUs, and text rounds it. */
const CLOCK_SKEW_NS = 1e6;
/** The events of one birth lie closer together than this. */
const BIRTH_NS = 1e7;
/** Within a step of suspending, a shorter silence than this is work, and no sleep. */
const SHORTEST_SUSPEND_NS = 1e7;

export class SwitchTracker {
  readonly threads: FollowedThread[] = [];
  readonly cpus: (FollowedCpu | undefined)[] = [];
  firstSwitchNs = NEVER;
  lastSwitchNs = UNKNOWN;
  hasWakeups = false;
  /** Switches that show a loss which the trace does not mark. */
  unmatchedSwitches = 0;
  suspendedNs = 0;
  readonly clockChanges = new ClockChanges();
  readonly counters: Record<string, number> = {};
  private readonly byTid = new Map<number, FollowedThread>();
  private readonly idSwaps = new IdSwaps(this.byTid, this.cpus);
  private nowNs = UNKNOWN;
  /** Before this, any thread may have run unseen. */
  private gapEndNs = UNKNOWN;
  private originNs = 0;
  /** In a step of suspending, whose first long silence is the time that the machine slept. */
  private suspending = false;
  private lastSuspend = { fromNs: UNKNOWN, toNs: UNKNOWN };

  constructor(
    private readonly capture: Capture,
    private readonly listener?: Listener,
  ) {}

  consume({ length, timesNs, cells }: Events): void {
    if (this.listener) this.originNs = Number(this.listener.summary.originNs - this.capture.baseNs);
    for (let row = 0, at = 0; row < length; row++, at += CELLS) {
      const kind = cells[at + Cell.Kind];
      const cpu = this.cpus[cells[at + Cell.Cpu]] ?? this.addCpu(cells[at + Cell.Cpu]);
      if (kind >= SchedKind.Lost && !this.readOfMachine(kind, cpu, timesNs[row], cells[at + Cell.Tid])) continue;
      if (this.suspending) this.skipSuspend(this.nowNs, timesNs[row]);
      if (kind >= SchedKind.Suspend) this.suspending = kind === SchedKind.Suspend;
      this.nowNs = timesNs[row];
      if (cpu.losing) this.endGap(cpu);
      if (this.nowNs < cpu.firstNs) cpu.firstNs = this.nowNs;
      cpu.lastNs = this.nowNs;
      if (kind <= SchedKind.Exit) this.switchOut(cpu, kind, cells, at);
      if (kind <= SchedKind.SwitchIn) this.switchIn(cpu, cells, at);
      else if (cells[at + Cell.Tid] <= 0) continue;
      else if (kind === SchedKind.Wake) this.wake(this.mentioned(cells, at + Cell.Tid));
      else this.readRare(kind, cpu, cells, at);
    }
  }

  /** Reports what each thread was doing when the trace ended. */
  finish(): void {
    const endNs = this.lastSwitchNs;
    if (!this.listener?.sink.unfinished) return;
    // After this, a thread that seems to wait may have run unseen.
    const coveredNs = this.originNs + this.listener.summary.coveredToNs;
    for (const thread of this.byTid.values()) {
      const cpu = this.cpus[thread.cpu];
      if (cpu?.thread === thread) this.emitRun(cpu, cpu.presumed || cpu.endsEarly ? cpu.lastNs : endNs, true);
      else if (!thread.exited) {
        const readyNs = Math.min(thread.readyNs, endNs);
        if (thread.offNs > this.gapEndNs) this.emit(thread, ThreadState.Sleep, thread.offNs, readyNs, undefined, true);
        if (readyNs >= this.gapEndNs) this.addWait(thread, readyNs, coveredNs, true);
      }
    }
  }

  /** False for an event that is no sign that the CPU was being recorded. */
  private readOfMachine(kind: SchedKind, cpu: FollowedCpu, timeNs: number, khz: number): boolean {
    if (kind <= SchedKind.BufferStart) this.startGap(cpu);
    else if (kind === SchedKind.Frequency && khz > 0) {
      if (this.listener) this.setClock(cpu, timeNs, khz);
      else this.clockChanges.note(cpu.number, timeNs, khz);
    }
    return kind > SchedKind.Frequency;
  }

  private setClock(cpu: FollowedCpu, timeNs: number, khz: number): void {
    cpu.setClock(timeNs, khz);
    for (const other of cpu.sharesClockWith) (this.cpus[other] ?? this.addCpu(other)).setClock(timeNs, khz);
  }

  /** A trace on the boot clock shows the thread that suspended the machine as running all the while. */
  private skipSuspend(fromNs: number, toNs: number): void {
    if (toNs - fromNs < SHORTEST_SUSPEND_NS) return;
    this.suspending = false;
    this.lastSuspend = { fromNs, toNs };
    if (this.firstSwitchNs <= fromNs) this.suspendedNs += toNs - fromNs;
    for (const cpu of this.cpus) {
      if (!cpu?.thread || cpu.sinceNs > fromNs) continue;
      const { tid, thread, presumed } = cpu;
      this.endRun(cpu, thread, fromNs);
      if (this.firstSwitchNs <= fromNs) this.addSleep(thread, fromNs, toNs);
      cpu.startRun(tid, thread, toNs);
      cpu.presumed = presumed;
    }
  }

  private addCpu(number: number): FollowedCpu {
    const cpu = new FollowedCpu(number);
    cpu.coreType = Math.max(0, this.listener?.summary.coreTypes.cpus.findIndex((cpus) => cpus.includes(number)) ?? 0);
    cpu.fullKhz = this.listener?.summary.fullKhz[cpu.coreType] ?? 0;
    for (const { cpu: other, from } of this.listener?.summary.missingClocks ?? [])
      if (from === number) cpu.sharesClockWith.push(other);
    while (this.cpus.length < number) this.cpus.push(undefined);
    this.cpus[number] = cpu;
    return cpu;
  }

  /** The thread whose tid is at `cells[at]`, brought up to date with the priority and name that follow it. */
  private mentioned(cells: Int32Array, at: number): FollowedThread {
    const tid = cells[at];
    const prio = cells[at + Cell.Prio - Cell.Tid];
    const name = cells[at + Cell.Name - Cell.Tid];
    let thread = this.byTid.get(tid);
    // Back from the dead under its own name, a thread was parked, or slept once more on its way out.
    if (thread === undefined || (thread.exited && name !== thread.name && name !== NO_NAME)) thread = this.create(tid);
    if (name !== NO_NAME) thread.name = name;
    if (prio !== thread.prio && prio !== NO_PRIO) this.setPrio(thread, prio);
    if (this.nowNs > thread.lastNs) thread.lastNs = this.nowNs;
    return thread;
  }

  private create(tid: number): FollowedThread {
    const thread = new FollowedThread(this.threads.length, tid, this.nowNs);
    this.threads.push(thread);
    this.byTid.set(tid, thread);
    return thread;
  }

  private setPrio(thread: FollowedThread, prio: number): void {
    const weight = weightOf(prio) ?? thread.weight;
    thread.prio = prio;
    if (weight === thread.weight) return;
    thread.weight = weight;
    this.listener?.sink.weight?.(thread.index, this.reported(this.nowNs), weight);
  }

  private switchOut(cpu: FollowedCpu, kind: SchedKind, cells: Int32Array, at: number): void {
    const { nowNs } = this;
    const tid = cells[at + Cell.OtherTid];
    cpu.switches++;
    if (nowNs < this.firstSwitchNs) this.firstSwitchNs = nowNs;
    if (nowNs >= this.lastSwitchNs) this.lastSwitchNs = nowNs;
    else if (nowNs < this.lastSwitchNs - CLOCK_SKEW_NS) count(this, "switchesOutOfOrder");

    if (tid !== cpu.tid && tid > 0) this.explainOutgoing(cpu, kind, cells, at);
    // Only this switch tells the priority of a run that no switch began.
    else if (cpu.presumed && tid > 0) this.mentioned(cells, at + Cell.OtherTid);
    if (cpu.tid !== NO_TID) {
      if ((tid !== NO_TID && tid !== cpu.tid) || nowNs - cpu.desertedNs > CLOCK_SKEW_NS) this.mismatch(cpu);
      else if (nowNs < cpu.sinceNs) count(this, "runsBackwardsInTime");
      else if (cpu.thread) this.endRun(cpu, cpu.thread, nowNs);
    }
    const thread = tid > 0 ? this.mentioned(cells, at + Cell.OtherTid) : cpu.thread;
    if (thread === undefined || nowNs < thread.inNs || cpu.desertedNs !== NEVER) return;
    if (thread.cpu >= 0 && thread.cpu !== cpu.number) this.desert(thread);
    thread.cpu = -1;
    thread.lastCpu = cpu.number;
    thread.offNs = nowNs;
    thread.readyNs = kind === SchedKind.Preempt ? nowNs : NEVER;
    thread.exited = kind === SchedKind.Exit;
    if (nowNs > thread.lastNs) thread.lastNs = nowNs;
    if (thread.exited) this.listener?.sink.exit?.(thread.index, this.reported(nowNs));
  }

  /** The thread that goes out is not the one known to run. Short of a loss, it ran from the start, or ids were swapped. */
  private explainOutgoing(cpu: FollowedCpu, kind: SchedKind, cells: Int32Array, at: number): void {
    const running = cpu.thread;
    const named = this.byTid.get(cells[at + Cell.OtherTid]);
    if (cpu.tid === NO_TID || cpu.presumed) {
      if (cpu.switches === 1) this.presume(cpu, cells, at + Cell.OtherTid);
    } else if (running && named) this.idSwaps.infer(running, named, kind === SchedKind.Exit);
  }

  /** Takes the thread at `cells[at]` to be running, though no switch brought it in. */
  private presume(cpu: FollowedCpu, cells: Int32Array, at: number): void {
    const known = this.byTid.get(cells[at]);
    if (known?.exited || (known && known.cpu >= 0)) return;
    const first = cpu.tid === NO_TID;
    this.forgetRun(cpu);
    const thread = this.mentioned(cells, at);
    thread.forgetState();
    thread.cpu = cpu.number;
    cpu.startRun(thread.tid, thread, this.nowNs);
    cpu.presumed = true;
    cpu.sinceStart = first && !known && this.lastSuspend.toNs === UNKNOWN;
  }

  private endRun(cpu: FollowedCpu, thread: FollowedThread, endNs: number): void {
    if (!cpu.presumed) thread.addRun(cpu.number, endNs - cpu.sinceNs);
    if (this.listener) this.emitRun(cpu, endNs, cpu.presumed);
  }

  private emitRun(cpu: FollowedCpu, endNs: number, unfinished: boolean): void {
    const { thread, sinceNs } = cpu;
    if (!thread || !this.listener) return;
    const { lostEvents, coveredFromNs, format } = this.listener.summary;
    // Perfetto's own buffer can wrap without a mark, so there a CPU's silence at the start proves nothing.
    if (cpu.sinceStart && lostEvents === 0 && coveredFromNs === 0 && format !== "perfetto") {
      this.emit(thread, ThreadState.Run, UNKNOWN, sinceNs, cpu, true);
    }
    this.emit(thread, ThreadState.Run, sinceNs, endNs, cpu, unfinished);
  }

  private switchIn(cpu: FollowedCpu, cells: Int32Array, at: number): void {
    const { nowNs } = this;
    const tid = Math.max(NO_TID, cells[at + Cell.Tid]);
    const thread = tid > 0 ? this.mentioned(cells, at + Cell.Tid) : undefined;
    if (nowNs < this.firstSwitchNs) this.firstSwitchNs = nowNs;
    cpu.startRun(tid, thread, nowNs);
    // An event that comes late still counts for its CPU, but the thread has moved on.
    if (thread === undefined || nowNs < thread.inNs) return;
    if (thread.cpu < 0) this.endAbsence(thread);
    else if (thread.cpu !== cpu.number) this.desert(thread);
    thread.cpu = cpu.number;
    thread.inNs = nowNs;
    thread.exited = false;
    thread.wokenOnCpu = false;
  }

  private desert(thread: FollowedThread): void {
    const cpu = this.cpus[thread.cpu];
    if (cpu?.thread === thread) cpu.desertedNs = Math.min(cpu.desertedNs, this.nowNs);
  }

  /** Accounts the sleep and the wait that end as the thread comes in. */
  private endAbsence(thread: FollowedThread): void {
    const { nowNs, gapEndNs } = this;
    const { offNs } = thread;
    // A wake-up can start while its thread is still on the way out, and then no other follows.
    const wokenNs = thread.readyNs === NEVER && thread.wokenOnCpu ? offNs : thread.readyNs;
    const readyNs = Math.min(nowNs, Math.max(wokenNs, offNs, this.firstSwitchNs));
    if (offNs < readyNs && offNs >= gapEndNs && offNs !== UNKNOWN) this.addSleep(thread, offNs, readyNs);
    if (readyNs < nowNs && readyNs >= gapEndNs) this.addWait(thread, readyNs, nowNs, false);
  }

  private addSleep(thread: FollowedThread, fromNs: number, toNs: number): void {
    thread.sleepNs += toNs - fromNs;
    if (this.listener) this.emit(thread, ThreadState.Sleep, fromNs, toNs, undefined, false);
  }

  private addWait(thread: FollowedThread, fromNs: number, toNs: number, unfinished: boolean): void {
    const suspend = this.lastSuspend;
    if (fromNs <= suspend.fromNs && toNs >= suspend.toNs) {
      this.addWait(thread, fromNs, suspend.fromNs, false);
      this.addSleep(thread, suspend.fromNs, suspend.toNs);
      this.addWait(thread, suspend.toNs, toNs, unfinished);
      return;
    }
    thread.waitNs += toNs - fromNs;
    if (this.listener) this.emit(thread, ThreadState.Wait, fromNs, toNs, undefined, unfinished);
  }

  private wake(thread: FollowedThread): void {
    this.hasWakeups = true;
    if (thread.cpu >= 0 || this.nowNs - thread.readyNs > SILENCE_NS) this.doubt(thread);
    if (thread.cpu >= 0) thread.wokenOnCpu = true;
    // After a gap, what an earlier event said may no longer hold.
    else if (this.nowNs < thread.readyNs || thread.readyNs < this.gapEndNs) thread.readyNs = this.nowNs;
  }

  /** To be woken, it must have gone to sleep since it came in, or since it was last woken and its CPU stayed idle. */
  private doubt(thread: FollowedThread): void {
    const cpu = this.cpus[thread.cpu >= 0 ? thread.cpu : thread.lastCpu];
    if (cpu && (thread.cpu >= 0 || (cpu.tid === 0 && cpu.lastNs <= thread.readyNs))) cpu.doubtedNs = this.nowNs;
  }

  private readRare(kind: SchedKind, cpu: FollowedCpu, cells: Int32Array, at: number): void {
    const tid = cells[at + Cell.Tid];
    const other = cells[at + Cell.OtherTid];
    const known = this.byTid.get(tid);
    if (kind === SchedKind.Free) {
      if (known && known.cpu < 0) this.byTid.delete(tid);
      return;
    }
    if (kind === SchedKind.Running) {
      if (cpu.tid === NO_TID || cpu.presumed) this.presume(cpu, cells, at + Cell.Tid);
      return;
    }
    if (kind === SchedKind.Exec) {
      const caller = this.byTid.get(other);
      if (caller && !caller.exited && caller.cpu === cpu.number) this.idSwaps.takeOver(caller, tid);
      return;
    }
    // The thread that takes over an exited one's id is renamed before its exec is reported.
    if (kind === SchedKind.Rename && known?.exited) return;
    const born = kind >= SchedKind.WakeNew && kind <= SchedKind.Fork;
    if (born && known && (known.exited || this.nowNs - known.lastNs > BIRTH_NS) && !this.awaitsFirstWake(known, kind)) {
      this.create(tid);
    }
    const thread = this.mentioned(cells, at + Cell.Tid);
    if (kind === SchedKind.WakeNew) this.wake(thread);
    else if (kind === SchedKind.Process && other > 0) thread.pid = other;
    else if (born && other > 0) thread.creator = this.byTid.get(other) ?? this.create(other);
    if (kind === SchedKind.NewProcess) thread.pid = tid;
    if (kind === SchedKind.NewThread) thread.sharesProcess = true;
  }

  /** Its creator may be preempted for long between making it and waking it. */
  private awaitsFirstWake(thread: FollowedThread, kind: SchedKind): boolean {
    return kind === SchedKind.WakeNew && thread.inNs === UNKNOWN && thread.offNs === UNKNOWN;
  }

  /** The thread that goes out is not the one that came in, so switches are missing. */
  private mismatch(cpu: FollowedCpu): void {
    if (!cpu.presumed) {
      this.unmatchedSwitches++;
      this.reportGap(cpu.sinceNs, cpu);
    }
    this.forgetRun(cpu);
  }

  private forgetRun(cpu: FollowedCpu): void {
    if (cpu.thread?.cpu === cpu.number) cpu.thread.forgetState();
    cpu.startRun(NO_TID, undefined, UNKNOWN);
  }

  private startGap(cpu: FollowedCpu): void {
    cpu.losing = true;
    this.suspending = false;
    if (cpu.firstNs === NEVER) cpu.startsLate = true;
    this.gapEndNs = Math.max(this.gapEndNs, this.nowNs);
    this.forgetRun(cpu);
  }

  private endGap(cpu: FollowedCpu): void {
    cpu.losing = false;
    this.gapEndNs = Math.max(this.gapEndNs, this.nowNs);
    this.reportGap(cpu.lastNs, cpu);
  }

  private reportGap(fromNs: number, cpu: FollowedCpu): void {
    const [startNs, endNs] = [this.reported(fromNs), this.reported(this.nowNs)];
    if (startNs < endNs) this.listener?.sink.gap?.(startNs, endNs, cpu.number);
  }

  /** A time as a listener hears it. */
  private reported(timeNs: number): number {
    return Math.min(Math.max(0, timeNs - this.originNs), this.listener?.summary.spanNs ?? 0);
  }

  private emit(
    thread: FollowedThread,
    state: ThreadState,
    fromNs: number,
    toNs: number,
    cpu: FollowedCpu | undefined,
    unfinished: boolean,
  ): void {
    // Where clocks disagree, the later interval gives way.
    const startNs = Math.max(this.reported(fromNs), thread.reportedNs);
    const endNs = this.reported(toNs);
    if (endNs <= startNs || !this.listener) return;
    thread.reportedNs = endNs;
    const { sink } = this.listener;
    const [coreType, number, clock] = cpu ? [cpu.coreType, cpu.number, cpu.meanClock(toNs)] : [-1, -1, 1];
    if (unfinished) sink.unfinished?.(thread.index, state, startNs, endNs, coreType, number, clock);
    else sink.interval(thread.index, state, startNs, endNs, coreType, number, clock);
  }
}

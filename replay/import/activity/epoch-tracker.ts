/** Turns the epochs of a kernel or simulator trace into activity. */

import type { OptionalInput } from "../../../generator/optional-inputs.js";
import { InputError } from "../../../io/input-error.js";
import {
  type CoreTypeFacts,
  type EpochRun,
  type ThreadSettings,
  ThreadState,
  type TraceOptions,
  type TraceSummary,
  type TraceThread,
} from "../../trace/activity.js";
import type { Batch } from "../../trace/batch.js";
import { type Damage, describeDamage, InvalidRecord, type TraceSink } from "../../trace/reader.js";
import {
  COUNTERS_PER_SAMPLE,
  EventKind,
  type Header,
  Hold,
  isEntry,
  MAX_CORE_TYPES,
  type ParameterSetting,
  type PolicyRecord,
  type Snapshot,
  type ThreadName,
} from "../../trace/records.js";
import { EpochParents } from "./epoch-parents.js";
import { type Listener, NICE_0_WEIGHT, nameProcesses, newThread } from "./threads.js";

const MAX_DAMAGE_WARNINGS = 3;
const EVERY_RANK = 2 ** MAX_CORE_TYPES - 1;

interface Followed extends EpochRun, ThreadSettings {
  runnable: boolean;
  changedInEpoch: number;
  epochRanNs: number;
  epochWaitedNs: number;
  /** Where the policy was last told that it is. */
  rank: number;
  /** Where its last interval ended. Run time is accounted in lumps, so this can lie past the epoch's end. */
  cursorNs: number;
  staticSf: number;
  /** Where it last ran, or −1. */
  coreType: number;
}

/**
 * An epoch lists a thread's run times by rank, but the time on the core type that it came from was spent first.
 * Gives that event's index, when it is among the thread's run times after `index`; otherwise −1.
 */
function laterRunOn(coreType: number, { kinds, threads, coreTypes, length }: Batch, index: number): number {
  const end = Math.min(length, index + MAX_CORE_TYPES);
  for (let next = index + 1; next < end && kinds[next] === EventKind.Ran && threads[next] === threads[index]; next++) {
    if (coreTypes[next] === coreType) return next;
  }
  return -1;
}

function isOfCoreType(kind: EventKind): boolean {
  return (
    kind === EventKind.Cores ||
    kind === EventKind.Capacity ||
    kind === EventKind.PhysicalCores ||
    kind === EventKind.Power
  );
}

export class EpochTracker implements TraceSink {
  done = false;
  private readonly coreTypeFacts: CoreTypeFacts[] = [];
  /** The threads that ran or waited in this epoch. */
  private readonly active: Followed[] = [];
  private movesUp = 0;
  private movesDown = 0;
  private inputs: OptionalInput[] | undefined;
  private readonly threads: TraceThread[] = [];
  private readonly present = new Map<number, Followed>();
  /** Threads that left, and may come back when they stop being pinned or real-time. */
  private readonly departed = new Map<number, Followed>();
  private readonly parents = new EpochParents();
  private readonly knownNames = new Map<number, string>();
  private readonly policies: string[] = [];
  private readonly warnings: string[] = [];
  private readonly counters: Record<string, number> = {};
  private made: Header = { version: 0, source: "kernel", description: "" };
  private coreTypes: number[][] = [];
  private nowNs = 0;
  private epochs = 0;
  private decisions = 0;
  private lostRecords = 0;
  /** False until a snapshot gives the world, at the start and after damage. */
  private inStep = false;
  private damaged = false;

  constructor(private readonly listener?: Listener) {}

  header(header: Header): void {
    this.made = header;
  }

  policy({ name, coreTypes, inputs }: PolicyRecord): void {
    this.inputs = (this.inputs ?? inputs).filter((input) => inputs.includes(input));
    if (this.policies.at(-1) !== name) this.policies.push(name);
    if (this.coreTypes.length > 0 && JSON.stringify(coreTypes) !== JSON.stringify(this.coreTypes)) {
      this.count("coreTypeChanges");
    }
    if (coreTypes.length > this.coreTypes.length) this.coreTypes = coreTypes;
    while (this.coreTypeFacts.length < coreTypes.length) this.coreTypeFacts.push({ cores: 0, capacity: 0, powerMw: 0 });
  }

  parameter(setting: ParameterSetting): void {
    this.listener?.sink.parameter?.(setting);
  }

  names(names: ThreadName[]): void {
    for (const { thread, name } of names) {
      this.knownNames.set(thread, name);
      const followed = this.present.get(thread);
      if (followed) followed.thread.name = name;
    }
  }

  damage(damage: Damage): void {
    if (damage.kind !== "cut") {
      this.lostRecords += Math.max(1, damage.lostRecords);
      this.count("gaps");
      this.damaged = true;
    }
    if (this.warnings.length < MAX_DAMAGE_WARNINGS) this.warnings.push(describeDamage(damage));
    for (const followed of this.present.values()) this.advance(followed, this.nowNs);
    this.inStep = false;
  }

  snapshot({ timeNs, threads, parameters, cores, capacities, powersMw }: Snapshot): void {
    for (const setting of parameters) this.parameter(setting);
    for (const [rank, facts] of this.coreTypeFacts.entries()) {
      Object.assign(facts, { cores: cores[rank] ?? 0, capacity: capacities[rank] ?? 0, powerMw: powersMw[rank] ?? 0 });
    }
    const startNs = Math.max(timeNs, this.nowNs);
    if (this.damaged) this.listener?.sink.gap?.(this.nowNs, startNs, -1);
    const ids = new Set(threads.map(({ id }) => id));
    for (const [id, followed] of this.present) if (!ids.has(id)) this.leave(followed, this.nowNs);
    this.nowNs = startNs;
    for (const { id, application, runnable, weight, staticSf, coreType, affinity, share, tag, held } of threads) {
      const followed = this.present.get(id) ?? this.enter(id, application, startNs);
      if (!this.inStep) followed.cursorNs = Math.max(followed.cursorNs, startNs);
      this.setRunnable(followed, runnable, startNs);
      this.setWeight(followed, weight, startNs);
      this.setStaticSf(followed, staticSf, startNs);
      this.settle(followed, { rank: coreType, affinity, share, tag, held });
    }
    for (const { application, parent } of threads) this.parents.note(application, parent);
    this.inStep = true;
    this.damaged = false;
  }

  batch(batch: Batch): void {
    this.done = batch.timeNs > (this.listener?.sink.untilNs ?? Infinity);
    if (this.done) return;
    if (!this.inStep) {
      this.count("batchesWithoutSnapshot");
      return;
    }
    const { kinds, threads, coreTypes, values } = batch;
    const startNs = this.nowNs;
    const endNs = Math.max(startNs, batch.timeNs);
    let takenEarly = -1;
    for (let index = 0, samples = 0; index < batch.length; index++) {
      const kind = kinds[index];
      if (kind === EventKind.Epoch || index === takenEarly) continue;
      if (isOfCoreType(kind)) {
        this.readCoreType(kind, coreTypes[index], values[index]);
        continue;
      }
      if (isEntry(kind)) this.enter(threads[index], values[index], startNs);
      const followed = this.present.get(threads[index]);
      if (!followed) throw new InvalidRecord(`thread ${threads[index]} has an event, but has not entered`);
      if (kind === EventKind.Ran && coreTypes[index] !== followed.coreType && takenEarly < index) {
        takenEarly = laterRunOn(followed.coreType, batch, index);
        if (takenEarly >= 0) this.ran(followed, followed.coreType, values[takenEarly], startNs, endNs);
      }
      if (kind === EventKind.Ran) this.ran(followed, coreTypes[index], values[index], startNs, endNs);
      else if (kind === EventKind.Wake) this.setRunnable(followed, true, startNs);
      else if (kind === EventKind.Sleep) this.setRunnable(followed, false, startNs);
      else if (kind === EventKind.Counters) {
        const instructions = batch.counters[COUNTERS_PER_SAMPLE * samples++];
        this.listener?.sink.sample?.(followed.thread.index, coreTypes[index], instructions, values[index]);
      } else this.readRare(followed, kind, coreTypes[index], values[index], startNs);
    }
    this.nowNs = endNs;
    if (batch.endsEpoch) this.endEpoch(startNs, values[batch.length - 1]);
    if (batch.fault !== 0) this.count("policyFaults");
    this.decisions += batch.decisions.length;
  }

  finish(name: string, options: TraceOptions): TraceSummary {
    const { threads, coreTypes, warnings } = this;
    if (coreTypes.length === 0) throw new InputError(`${name}: the trace ends before any policy starts`);
    for (const followed of this.present.values()) this.advance(followed, this.nowNs);
    for (const thread of threads)
      thread.runNsByCoreType = coreTypes.map((_, rank) => thread.runNsByCoreType[rank] ?? 0);
    nameProcesses(threads, new Map());
    this.parents.apply();
    if (options.big || options.cores) {
      warnings.push(`${options.big ? "--big" : "--cores"} is ignored, since the trace records its own core types`);
    }
    return {
      name,
      format: "amptrace",
      source: this.made.source,
      description: this.made.description,
      emulated: this.made.emulated ?? false,
      policies: this.policies,
      inputs: this.inputs ?? [],
      epochs: this.epochs,
      decisions: this.decisions,
      switches: 0,
      switchesPerCpu: [],
      cpus: coreTypes.flat().length,
      coreTypes: { cpus: coreTypes, origin: "recorded", explanation: "as recorded" },
      offlineCpus: [],
      fullKhz: coreTypes.map(() => 0),
      originNs: 0n,
      spanNs: this.nowNs,
      coveredFromNs: 0,
      coveredToNs: this.nowNs,
      suspendedNs: 0,
      hasWakeups: true,
      lostEvents: this.lostRecords,
      counters: this.counters,
      warnings,
      threads,
    };
  }

  private count(counter: string): void {
    this.counters[counter] = (this.counters[counter] ?? 0) + 1;
  }

  private activate(followed: Followed): void {
    if (followed.epochRanNs === 0 && followed.epochWaitedNs === 0) this.active.push(followed);
  }

  private readCoreType(kind: EventKind, rank: number, value: number): void {
    const facts = this.coreTypeFacts[rank];
    if (!facts) return;
    if (kind === EventKind.Cores) facts.cores = value;
    else if (kind === EventKind.Capacity) facts.capacity = value;
    else if (kind === EventKind.Power) facts.powerMw = value;
  }

  private readRare(followed: Followed, kind: EventKind, rank: number, value: number, timeNs: number): void {
    if (isEntry(kind)) {
      const held = kind === EventKind.Enter;
      this.settle(followed, { rank, held, affinity: EVERY_RANK, share: NICE_0_WEIGHT, tag: 0 });
    } else if (kind === EventKind.Outcome) {
      const held = value === Hold.Held;
      if (held && rank < followed.rank) this.movesUp++;
      if (held && rank > followed.rank) this.movesDown++;
      this.settle(followed, { rank, held });
    } else if (kind === EventKind.Weight) {
      this.setWeight(followed, value, timeNs);
      this.settle(followed, { share: value });
    } else if (kind === EventKind.Waited && value > 0) {
      this.activate(followed);
      followed.epochWaitedNs += value;
    } else if (kind === EventKind.WakeUps) this.listener?.sink.wakeUps?.(followed.thread.index, timeNs, value);
    else if (kind === EventKind.StaticSf) this.setStaticSf(followed, value, timeNs);
    else if (kind === EventKind.Affinity) this.settle(followed, { affinity: value });
    else if (kind === EventKind.Share) this.settle(followed, { share: value });
    else if (kind === EventKind.Tag) this.settle(followed, { tag: value });
    else if (kind === EventKind.Parent) this.parents.note(followed.thread.pid ?? 0, value);
    else if (kind === EventKind.Leave) this.leave(followed, timeNs);
  }

  private settle(followed: Followed, changes: Partial<Followed>): void {
    if (!this.listener) return;
    Object.assign(followed, changes);
    this.listener.sink.settings?.(followed.thread.index, followed);
  }

  private endEpoch(startNs: number, lengthNs: number): void {
    const { active: runs, movesUp, movesDown, nowNs: endNs, coreTypeFacts: coreTypes } = this;
    this.listener?.sink.epoch?.({ number: this.epochs, endNs, lengthNs, coreTypes, runs, movesUp, movesDown });
    for (const followed of runs) {
      // The rest of the epoch would otherwise all count as sleep.
      if (followed.epochWaitedNs > 0 && !followed.runnable && this.present.has(followed.thread.tid)) {
        this.advance(followed, startNs);
        this.advance(followed, Math.min(endNs, followed.cursorNs + followed.epochWaitedNs), true);
      }
      followed.epochRanNs = 0;
      followed.epochWaitedNs = 0;
    }
    runs.length = 0;
    this.movesUp = 0;
    this.movesDown = 0;
    this.epochs++;
  }

  private enter(tid: number, pid: number, timeNs: number): Followed {
    if (this.present.has(tid)) throw new InvalidRecord(`thread ${tid} enters twice`);
    const name = this.knownNames.get(tid) ?? "";
    let followed = this.departed.get(tid);
    if (followed?.thread.pid !== pid || followed.thread.name !== name) {
      const thread = Object.assign(newThread(this.threads.length, tid, timeNs), { pid, name });
      this.threads.push(thread);
      this.parents.entered(thread, pid);
      followed = {
        thread,
        runnable: false,
        changedInEpoch: -Infinity,
        epochRanNs: 0,
        epochWaitedNs: 0,
        rank: 0,
        cursorNs: timeNs,
        staticSf: 0,
        coreType: -1,
        affinity: EVERY_RANK,
        share: NICE_0_WEIGHT,
        tag: 0,
        held: true,
      };
    }
    followed.cursorNs = Math.max(followed.cursorNs, timeNs);
    this.present.set(tid, followed);
    return followed;
  }

  private leave(followed: Followed, timeNs: number): void {
    this.advance(followed, timeNs);
    followed.runnable = false;
    followed.changedInEpoch = this.epochs;
    this.present.delete(followed.thread.tid);
    this.departed.set(followed.thread.tid, followed);
    this.listener?.sink.exit?.(followed.thread.index, followed.cursorNs);
  }

  private ran(followed: Followed, coreType: number, ranNs: number, startNs: number, endNs: number): void {
    if (coreType >= this.coreTypes.length) throw new InvalidRecord(`there is no core type ${coreType}`);
    if (ranNs === 0) return;
    this.advance(followed, startNs);
    const { thread, cursorNs } = followed;
    this.activate(followed);
    followed.epochRanNs += ranNs;
    followed.cursorNs += ranNs;
    followed.coreType = coreType;
    thread.lastNs = Math.min(endNs, followed.cursorNs);
    thread.runNs += ranNs;
    thread.runNsByCoreType[coreType] = (thread.runNsByCoreType[coreType] ?? 0) + ranNs;
    this.listener?.sink.interval(thread.index, ThreadState.Run, cursorNs, followed.cursorNs, coreType, -1, 1);
  }

  private setRunnable(followed: Followed, runnable: boolean, timeNs: number): void {
    if (followed.runnable === runnable) return;
    this.advance(followed, timeNs);
    followed.runnable = runnable;
    if (this.inStep) followed.changedInEpoch = this.epochs;
  }

  /** Accounts the time up to `timeNs` as a wait or a sleep. */
  private advance(followed: Followed, timeNs: number, runnable = followed.runnable): void {
    const { thread, cursorNs } = followed;
    if (timeNs <= cursorNs || !this.inStep) return;
    followed.cursorNs = timeNs;
    thread.lastNs = timeNs;
    if (runnable) thread.waitNs += timeNs - cursorNs;
    else thread.sleepNs += timeNs - cursorNs;
    const state = runnable ? ThreadState.Wait : ThreadState.Sleep;
    this.listener?.sink.interval(thread.index, state, cursorNs, timeNs, -1, -1, 1);
  }

  private setWeight({ thread }: Followed, weight: number, timeNs: number): void {
    if (thread.weight === weight) return;
    thread.weight = weight;
    this.listener?.sink.weight?.(thread.index, timeNs, weight);
  }

  private setStaticSf(followed: Followed, staticSf: number, timeNs: number): void {
    if (followed.staticSf === staticSf) return;
    followed.staticSf = staticSf;
    const { thread } = followed;
    if (staticSf > 0) Object.assign(thread, { speedupFactor: staticSf / 1000, speedupOrigin: "recorded" });
    if (this.listener?.summary.threads[thread.index]?.speedupOrigin === "option") return;
    this.listener?.sink.speedup?.(thread.index, timeNs, staticSf / 1000);
  }
}

import type { OptionalInput } from "../../generator/optional-inputs.js";
import { MAX_POWER_MW, MAX_SF, MIN_SF } from "../engine/world/world.js";
import { Batch } from "../trace/batch.js";
import { EventKind, Hold, type ThreadName } from "../trace/records.js";
import { CounterReader, count, type Slice } from "./counters.js";
import { Family } from "./family.js";
import { SimulatedThread, Stage } from "./threads.js";
import type { Demand, DemandStep, ThreadDemand } from "./workload/demand.js";
import { wholeRunSf } from "./workload/workload.js";

const SAMPLE_PERIOD_NS = 200e6;

/** What the policy learns of speedup factors. */
export interface SfInputs {
  staticSf: "whole-run" | "each-phase" | "none";
  counters: boolean;
  /** A thread's last sample comes as it leaves, however short. A step's always does. */
  lastSample?: boolean;
}

/** Turns what threads did into an epoch's inputs. As in the kernel, a thread is reported once, at the epoch's end. */
export class Inputs {
  readonly batch = new Batch();
  /** Of the threads that enter in `batch`. */
  names: ThreadName[] = [];
  /** Absent unless parents are sent. */
  readonly family: Family | undefined;
  private readonly wholeRunSfs = new Map<readonly DemandStep[], number>();
  private readonly everyRank: number;
  private readonly counterReader: CounterReader;
  private readonly sends: Record<"share" | "tag" | "wakeUps" | "waitedNs", boolean>;

  constructor(
    demand: Demand,
    private readonly sfInputs: SfInputs,
    optional: readonly OptionalInput[],
  ) {
    this.everyRank = (1 << demand.cores.length) - 1;
    this.counterReader = new CounterReader(demand);
    this.family = optional.includes("parent") ? new Family(demand) : undefined;
    this.sends = {
      share: optional.includes("share"),
      tag: optional.includes("tag"),
      wakeUps: optional.includes("wakeUps"),
      waitedNs: optional.includes("waitedNs"),
    };
    this.describeCoreTypes(demand, optional);
  }

  clear(): void {
    this.batch.clear();
    if (this.names.length > 0) this.names = [];
  }

  /** Notes CPU time that the thread spent on its present step. */
  ran(thread: SimulatedThread, slice: Slice): void {
    thread.unreportedNs += slice.ranNs;
    if (this.sfInputs.counters) count(thread.sample, slice, thread.step, thread.rank, thread.slowdown);
  }

  report(thread: SimulatedThread): void {
    const { batch } = this;
    const { id, told, runnable } = thread;
    if (thread.unborn) return;
    if (!told.entered) this.enter(thread);
    if (!told.runnable && (runnable || thread.unreportedNs >= 0.5 || thread.leftBehindNs)) {
      batch.push(EventKind.Wake, id, 0, 0);
      told.runnable = true;
    }
    if (thread.leftBehindNs) this.reportLeftBehind(thread, thread.leftBehindNs);
    if (told.rank !== thread.rank) this.outcome(thread);
    const ranNs = Math.round(thread.unreportedNs);
    if (ranNs > 0) batch.push(EventKind.Ran, id, thread.rank, ranNs);
    thread.unreportedNs = 0;
    if (thread.sample.ranNs >= SAMPLE_PERIOD_NS) this.endSample(thread);
    if (thread.stage === Stage.Gone) {
      if (this.sfInputs.lastSample || thread.demand.stepNs !== undefined) this.endSample(thread);
      batch.push(EventKind.Leave, id, 0, 0);
      this.family?.threadLeft(thread.process);
      return;
    }
    if (thread.beganStep) this.reportSettings(thread);
    if (told.runnable && !runnable) batch.push(EventKind.Sleep, id, 0, 0);
    told.runnable = runnable;
  }

  /** Call once an epoch, after `report`. */
  reportWaits(thread: SimulatedThread): void {
    const { id, wakeUps, waitedNs } = thread;
    thread.wakeUps = thread.waitedNs = 0;
    if (thread.stage === Stage.Gone || thread.unborn) return;
    if (this.sends.wakeUps && wakeUps > 0) this.batch.push(EventKind.WakeUps, id, 0, wakeUps);
    if (this.sends.waitedNs && waitedNs >= 1) this.batch.push(EventKind.Waited, id, 0, Math.round(waitedNs));
  }

  /** Says where the thread is now, and whether it is held. Its run time must have been reported. */
  outcome({ id, rank, held, told }: SimulatedThread): void {
    this.batch.push(EventKind.Outcome, id, rank, held ? Hold.Held : Hold.Free);
    told.rank = rank;
  }

  /** A sample covers one core type, so call this before the policy changes the thread's rank. */
  endSample(thread: SimulatedThread): void {
    const { id, rank, sample } = thread;
    if (sample.ranNs < 1) return;
    this.batch.push(EventKind.Counters, id, rank, Math.round(sample.ranNs));
    this.batch.counters.push(...this.counterReader.read(sample));
    sample.clear();
  }

  /**
   * Call before a free thread's rank changes. The policy hears of it at the end of the epoch. As in the kernel, where
   * nobody is there to end the sample, it is dropped.
   */
  leavingFreely(thread: SimulatedThread): void {
    const { rank, unreportedNs } = thread;
    thread.sample.clear();
    if (unreportedNs === 0) return;
    thread.leftBehindNs ??= [];
    thread.leftBehindNs[rank] = (thread.leftBehindNs[rank] ?? 0) + unreportedNs;
    thread.unreportedNs = 0;
  }

  private describeCoreTypes(demand: Demand, optional: readonly OptionalInput[]): void {
    const { batch } = this;
    const { physicalCores, capacities, power } = demand;
    for (const [rank, cores] of demand.cores.entries()) {
      batch.push(EventKind.Cores, 0, rank, cores);
      if (physicalCores && physicalCores[rank] < cores && optional.includes("physicalCores"))
        batch.push(EventKind.PhysicalCores, 0, rank, physicalCores[rank]);
      if (capacities && optional.includes("capacity")) batch.push(EventKind.Capacity, 0, rank, capacities[rank]);
      if (power && optional.includes("powerMw"))
        batch.push(EventKind.Power, 0, rank, Math.min(Math.round(power.busyWatts[rank] * 1000), MAX_POWER_MW));
    }
  }

  private enter(thread: SimulatedThread): void {
    const { family } = this;
    if (!family || family.lives(thread.process)) {
      this.enterUnder(undefined, thread);
      return;
    }
    const { living, absent } = family.ancestry(thread.demand.parent);
    let parent = living;
    for (const { id, name } of absent) {
      const demand = { ...thread.demand, id, application: id, name };
      const sleeper = new SimulatedThread(id, demand, thread.application, thread.totals, 0, thread.held);
      sleeper.rank = thread.rank;
      this.enterUnder(parent, sleeper);
      parent = id;
    }
    this.enterUnder(parent, thread);
  }

  private enterUnder(parent: number | undefined, thread: SimulatedThread): void {
    const { id, demand, told, process } = thread;
    this.names.push({ thread: id, name: demand.name });
    this.batch.push(thread.held ? EventKind.Enter : EventKind.EnterFree, id, thread.rank, process);
    this.family?.threadEntered(process);
    if (parent !== undefined) this.batch.push(EventKind.Parent, id, 0, parent);
    told.entered = true;
    told.rank = thread.rank;
    told.affinity = this.everyRank;
    this.reportSettings(thread);
  }

  private reportLeftBehind(thread: SimulatedThread, leftBehindNs: readonly number[]): void {
    for (const [rank, ranNs = 0] of leftBehindNs.entries()) {
      if (rank === thread.rank) thread.unreportedNs += ranNs;
      else if (ranNs >= 0.5) this.batch.push(EventKind.Ran, thread.id, rank, Math.round(ranNs));
    }
    thread.leftBehindNs = undefined;
  }

  private reportSettings(thread: SimulatedThread): void {
    const { batch, sends } = this;
    const { id, told, weight, share, tag } = thread;
    const affinity = thread.affinity & this.everyRank;
    const staticSf = this.staticSf(thread);
    if (weight !== told.weight) {
      batch.push(EventKind.Weight, id, 0, weight);
      told.share = weight;
    }
    if (sends.share && share !== told.share) batch.push(EventKind.Share, id, 0, share);
    if (affinity !== told.affinity) batch.push(EventKind.Affinity, id, 0, affinity);
    if (staticSf !== told.staticSf) batch.push(EventKind.StaticSf, id, 0, staticSf);
    if (sends.tag && tag !== told.tag) batch.push(EventKind.Tag, id, 0, tag);
    told.weight = weight;
    told.share = share;
    told.affinity = affinity;
    told.staticSf = staticSf;
    told.tag = tag;
    thread.beganStep = false;
  }

  private staticSf({ step, demand, told }: SimulatedThread): number {
    const { staticSf } = this.sfInputs;
    if (staticSf === "none") return 0;
    if (staticSf === "whole-run" && told.staticSf !== 0) return told.staticSf;
    const sf = staticSf === "whole-run" ? this.wholeRunSf(demand) : (step.sfEstimate ?? step.sf);
    return Math.min(Math.max(Math.round(sf * 1000), MIN_SF), MAX_SF);
  }

  private wholeRunSf({ staticSf, steps }: ThreadDemand): number {
    if (staticSf !== undefined) return staticSf;
    const sf = this.wholeRunSfs.get(steps) ?? wholeRunSf(steps.map(({ sf, workNs }) => ({ sf, seconds: workNs })));
    this.wholeRunSfs.set(steps, sf);
    return sf;
  }
}

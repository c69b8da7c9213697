import FlatQueue from "flatqueue";
import { DOUBLE_ZERO } from "../engine/double-zero.js";
import { MAX_ID } from "../trace/records.js";
import type { CorePool } from "./core-pool.js";
import type { Inputs } from "./inputs.js";
import { Placement } from "./placement.js";
import { ResponseTimes } from "./results/response-times.js";
import {
  type ApplicationTotals,
  type SimulatedApplication,
  SimulatedThread,
  Stage,
  type ThreadTotals,
} from "./threads.js";
import type { Demand, ThreadDemand } from "./workload/demand.js";

/** Events this close are one instant, and Linux looks at the cores only after the last of them. */
const INSTANT_NS = 1;

/** Takes threads through their steps, from one event to the next, exactly. It knows of no policy. */
export class Machine {
  readonly threadTotals: ThreadTotals[] = [];
  readonly placement: Placement;
  private readonly applications = new Map<number, SimulatedApplication>();
  private readonly threadsById = new Map<number, SimulatedThread>();
  /** Threads yet to arrive, sleepers, and those in a delay. */
  private readonly timers = new FlatQueue<SimulatedThread>();
  /** By the id of the thread that each waits for. */
  private readonly followers = new Map<number, SimulatedThread>();
  /** Threads that go on at this instant. */
  private readonly ready: SimulatedThread[] = [];
  /** Threads that are runnable, or changed since the last report. */
  private readonly listed: SimulatedThread[] = [];
  private readonly highestId: number;
  private unfinishedApplications = 0;

  constructor(
    private readonly demand: Demand,
    private readonly inputs: Inputs,
    private readonly startFree: boolean,
  ) {
    this.placement = new Placement(demand, inputs, startFree);
    this.highestId = demand.threads.reduce((highest, { id }) => Math.max(highest, id), 1);
    for (const thread of demand.threads) this.expect(thread);
    this.unfinishedApplications = this.applications.size;
  }

  get nowNs(): number {
    return this.placement.cores.nowNs;
  }

  get finished(): boolean {
    return this.unfinishedApplications === 0;
  }

  get activeThreads(): number {
    return this.listed.length;
  }

  /** The earliest time at which there will be something to report. */
  get nextActivityNs(): number {
    return this.listed.length > 0 ? this.nowNs : (this.timers.peekValue() ?? Infinity);
  }

  thread(id: number): SimulatedThread | undefined {
    return this.threadsById.get(id);
  }

  /** Runs to `untilNs`, or until finished, or for `maxEvents`. Returns how many events there were. */
  run(untilNs: number, maxEvents: number): number {
    const { cores, linux } = this.placement;
    for (let events = 0; events < maxEvents; events++) {
      if (this.finished) return events;
      let atNs = Math.min(this.timers.peekValue() ?? Infinity, cores.clockChangeNs);
      let first: CorePool<SimulatedThread> | undefined;
      for (const pool of cores.pools) {
        const finishNs = pool.nextFinishNs();
        if (finishNs >= atNs) continue;
        atNs = finishNs;
        first = pool;
      }
      if (linux && linux.dueNs < atNs - INSTANT_NS && linux.dueNs <= untilNs) {
        cores.nowNs = Math.max(cores.nowNs, linux.dueNs);
        linux.settle(this.listed);
        continue;
      }
      cores.nowNs = Math.min(atNs, untilNs);
      if (atNs > untilNs) return events;
      if (first?.finishing) this.finishStint(first.finishing.owner);
      else if (atNs === cores.clockChangeNs) this.changeClocks();
      else this.fireTimers(atNs);
      for (let index = 0; index < this.ready.length; index++) this.goOn(this.ready[index]);
      events += Math.max(this.ready.length - 1, 0);
      this.ready.length = 0;
    }
    return maxEvents;
  }

  /** Hands everything since the last call to the inputs. */
  report(): void {
    let kept = 0;
    for (const thread of this.listed) {
      this.placement.cores.charge(thread);
      this.inputs.report(thread);
      this.inputs.reportWaits(thread);
      thread.listed = thread.runnable;
      if (thread.listed) this.listed[kept++] = thread;
    }
    if (kept < this.listed.length) this.listed.length = kept;
  }

  /** Call once, at the end. In the order of the applications' first threads. */
  applicationTotals(): ApplicationTotals[] {
    return [...this.applications.values()].map(({ totals, threads, responses }) => {
      if (!responses) return totals;
      // A burst that is still under way counts once it is the longest, or starving a thread would look good.
      const { longestNs } = responses;
      for (const { runnable, burstStartNs } of threads) {
        if (runnable && this.nowNs - burstStartNs > longestNs) responses.add(this.nowNs - burstStartNs);
      }
      return { ...totals, responseNs: responses.percentiles() };
    });
  }

  private expect(demand: ThreadDemand): void {
    const { id, application: applicationId, arrivalNs } = demand;
    const application = this.applications.get(applicationId) ?? {
      totals: { id: applicationId, runs: 0, logRunNs: DOUBLE_ZERO },
      threads: [],
      members: 0,
      atBarrier: [],
      throughSteps: 0,
      runStartNs: Infinity,
      done: false,
      responses: undefined,
    };
    const ranNs = this.demand.cores.map(() => 0);
    const totals = {
      id,
      application: applicationId,
      runnableNs: DOUBLE_ZERO,
      workNs: DOUBLE_ZERO,
      ranNs,
      heldNs: DOUBLE_ZERO,
      displacedNs: DOUBLE_ZERO,
      moves: 0,
    };
    const thread = new SimulatedThread(id, demand, application, totals, application.threads.length, !this.startFree);
    this.applications.set(applicationId, application);
    this.threadTotals.push(totals);
    application.threads.push(thread);
    application.members++;
    application.runStartNs = Math.min(application.runStartNs, arrivalNs);
    if (demand.follows) this.followers.set(demand.follows.thread, thread);
    else this.timers.push(thread, arrivalNs);
  }

  private finishStint(thread: SimulatedThread): void {
    this.placement.stop(thread);
    if (thread.spinning) thread.asleep = true;
    else this.ready.push(thread);
    thread.spinning = false;
  }

  private changeClocks(): void {
    const { cores } = this.placement;
    for (const thread of this.listed) cores.charge(thread);
    cores.changeClocks();
  }

  private fireTimers(atNs: number): void {
    while (this.timers.peekValue() === atNs) {
      const thread = this.timers.pop() as SimulatedThread;
      if (thread.asleep) thread.burstStartNs = atNs;
      this.ready.push(thread);
    }
    // The queue keeps no order among equals, and the first to arrive get the big cores.
    if (this.ready.length > 1) this.ready.sort((a, b) => a.id - b.id);
  }

  /** Takes a thread through its steps until one of them needs time. */
  private goOn(thread: SimulatedThread): void {
    if (!thread.listed) this.listed.push(thread);
    thread.listed = true;
    if (thread.asleep) {
      thread.asleep = false;
      thread.waking = true;
      thread.wakeUps++;
    }
    for (let waits = false; !waits && thread.stage !== Stage.Gone; ) waits = this.takeStage(thread);
  }

  /** Returns whether the thread must now wait: for CPU time, for the others, or for its timer. */
  private takeStage(thread: SimulatedThread): boolean {
    switch (thread.stage++) {
      case Stage.Arrive:
        this.arrive(thread);
        return false;
      case Stage.Begin:
        return this.begin(thread);
      case Stage.Work:
        return this.work(thread);
      case Stage.Exit:
        if (thread.quotaNs >= INSTANT_NS) return false;
        if (thread.deferredNs > 0) thread.stage = Stage.Work;
        this.handOver(thread);
        return false;
      case Stage.Meet:
        return this.meet(thread);
      case Stage.Sleep:
        return this.sleep(thread);
      default:
        if (thread.stepIndex + 1 < thread.demand.steps.length) thread.goToStep(thread.stepIndex + 1);
        else this.endPass(thread);
        return false;
    }
  }

  private arrive(thread: SimulatedThread): void {
    thread.affinity = thread.step.affinity ?? thread.affinity;
    this.placement.arrive(thread);
    thread.passStartNs = thread.burstStartNs = this.nowNs;
    thread.goToStep(0);
    this.threadsById.set(thread.id, thread);
  }

  private begin(thread: SimulatedThread): boolean {
    const { weight = thread.weight, share, tag, affinity, wakeUps = 0, delayNs = 0 } = thread.step;
    thread.share = share ?? (weight === thread.weight ? thread.share : weight);
    thread.weight = weight;
    thread.tag = tag ?? thread.tag;
    thread.affinity = affinity ?? thread.affinity;
    thread.beganStep = true;
    thread.wakeUps += wakeUps;
    this.placement.beginStep(thread);
    if (delayNs <= 0) return false;
    thread.delayed = true;
    thread.chargedUntilNs = this.nowNs;
    this.timers.push(thread, this.nowNs + delayNs);
    return true;
  }

  private work(thread: SimulatedThread): boolean {
    this.placement.cores.charge(thread);
    thread.delayed = false;
    const wantedNs = thread.deferredNs || thread.step.workNs;
    thread.workLeftNs = wantedNs - thread.quotaNs < INSTANT_NS ? wantedNs : thread.quotaNs;
    if (thread.workLeftNs <= 0) return false;
    thread.deferredNs = wantedNs - thread.workLeftNs;
    thread.quotaNs -= thread.workLeftNs;
    thread.burstHasWork = true;
    this.start(thread);
    return true;
  }

  private start(thread: SimulatedThread): void {
    if (thread.unborn) {
      thread.unborn = thread.waking = false;
      thread.wakeUps = 0;
      this.placement.fork(thread);
      this.threadsById.set(thread.id, thread);
    }
    this.placement.start(thread);
  }

  private meet(thread: SimulatedThread): boolean {
    const { application, step } = thread;
    if (!step.barrier) return false;
    const isLast = application.atBarrier.push(thread) >= application.members;
    if (isLast) {
      this.releaseBarrier(application);
    } else if (step.spinNs) {
      thread.spinning = true;
      thread.spinLeftNs = step.spinNs;
      this.start(thread);
    } else {
      thread.asleep = true;
    }
    return true;
  }

  private sleep(thread: SimulatedThread): boolean {
    const { application, step } = thread;
    if (!step.sleepNs && (step.sleepUntilNs ?? 0) <= this.nowNs) return false;
    if (thread.burstHasWork) {
      application.responses ??= new ResponseTimes();
      application.responses.add(this.nowNs - thread.burstStartNs);
    }
    thread.burstHasWork = false;
    thread.asleep = true;
    this.timers.push(thread, Math.max(this.nowNs + (step.sleepNs ?? 0), step.sleepUntilNs ?? 0));
    return true;
  }

  private releaseBarrier({ atBarrier, members }: SimulatedApplication): void {
    if (atBarrier.length < members) return;
    // Threads that never slept keep their cores, so they go on before Linux looks for idle ones.
    if (this.startFree) atBarrier.sort((a, b) => Number(a.asleep) - Number(b.asleep));
    for (const thread of atBarrier) {
      if (thread.spinning) this.placement.stop(thread);
      thread.spinning = false;
      this.ready.push(thread);
    }
    atBarrier.length = 0;
  }

  private endPass(thread: SimulatedThread): void {
    const { application, demand } = thread;
    if (++application.throughSteps === application.threads.length) this.endRun(application);
    // Steps that take no time would repeat for ever.
    const tookTime = this.nowNs > thread.passStartNs;
    thread.passStartNs = this.nowNs;
    if (!tookTime || demand.repeatFrom === undefined) {
      this.leave(thread, tookTime && demand.respawns === true);
      return;
    }
    thread.goToStep(demand.repeatFrom);
    if (demand.stepNs !== undefined && !thread.unborn) this.handOver(thread);
  }

  /** One short process ends, and leaves the rest of the thread's steps to the next. */
  private handOver(thread: SimulatedThread): void {
    this.replace(thread).takeOverFrom(thread);
    this.remove(thread);
  }

  private remove(thread: SimulatedThread): void {
    thread.stage = Stage.Gone;
    if (this.threadsById.get(thread.id) === thread) this.threadsById.delete(thread.id);
  }

  private leave(thread: SimulatedThread, respawns: boolean): void {
    const { application } = thread;
    this.remove(thread);
    thread.totals.leftNs = this.nowNs;
    const follower = this.followers.get(thread.id);
    if (follower && this.followers.delete(thread.id))
      this.timers.push(follower, this.nowNs + (follower.demand.follows?.gapNs ?? 0));
    if (--application.members > 0) this.releaseBarrier(application);
    else if (respawns) this.respawn(application);
    else this.markDone(application);
  }

  private endRun(application: SimulatedApplication): void {
    const { totals } = application;
    totals.logRunNs += Math.log(Math.max(this.nowNs - application.runStartNs, 1));
    application.runStartNs = this.nowNs;
    application.throughSteps = 0;
    if (++totals.runs === this.demand.runs) this.markDone(application);
  }

  private markDone(application: SimulatedApplication): void {
    if (!application.done) this.unfinishedApplications--;
    application.done = true;
  }

  private respawn(application: SimulatedApplication): void {
    application.members = application.threads.length;
    for (const thread of application.threads) this.replace(thread);
  }

  /** A thread under a new id takes this one's seat, and goes on at this instant. */
  private replace({ id, demand, application, totals, seat }: SimulatedThread): SimulatedThread {
    let nextId = id + this.highestId;
    while (this.inputs.family?.isSleeper(nextId)) nextId += this.highestId;
    if (nextId > MAX_ID) nextId = demand.id;
    const next = new SimulatedThread(nextId, demand, application, totals, seat, !this.startFree);
    application.threads[seat] = next;
    this.ready.push(next);
    return next;
  }
}

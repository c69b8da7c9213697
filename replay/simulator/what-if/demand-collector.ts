import { DEFAULT_WEIGHT, MAX_SF, MAX_WEIGHT, MIN_WEIGHT } from "../../engine/world/world.js";
import { processOf } from "../../import/activity/threads.js";
import { type ActivitySink, type ThreadSettings, ThreadState, type TraceSummary } from "../../trace/activity.js";
import { MAX_ID } from "../../trace/records.js";
import { type ResponseNs, ResponseTimes } from "../results/response-times.js";
import type { ThreadDemand } from "../workload/demand.js";
import { type Application, giveBins, spread } from "./applications.js";
import { fitWaits } from "./fit-waits.js";
import { Histories, type Traits } from "./histories.js";
import type { PolicyFacts, Window } from "./policy-facts.js";
import { isLight, repeatPoint, stepsOf } from "./rebuild-steps.js";
import { WorkProfile } from "./shifts.js";
import type { Speeds } from "./speeds.js";
import { UnmanagedWork } from "./unmanaged.js";

/** Applications that left together this near the end are taken to have been stopped with the recording. */
const CLOSING_NS = 100e6;
/** A capture shows exits exactly, so a short one allows only this share of its length. */
const CAPTURE_CLOSING_SHARE = 0.02;
const MAX_TAG = 255;

interface Followed extends Traits {
  id: number;
  application: Application;
  affinity: number;
  /** What it has while the trace names no speedup factor. */
  usualSf: number;
  /** What that rests on, when it is not one that the user or the trace gave. */
  sfBasis: Application["sfBasis"];
  firstCoreType: number | undefined;
  exited: boolean;
  /** How much of a short wait was one, the rest being sleep that the trace does not show. */
  waitShare: number;
}

/** Ids for the simulator: the trace's own where they are in range and used once. */
function idAllocator(wanted: readonly number[]): (id: number) => number {
  const reserved = new Set(wanted);
  const given = new Set<number>();
  let spare = MAX_ID;
  return (id) => {
    if (id >= 1 && id <= MAX_ID && given.size < given.add(id).size) return id;
    while (reserved.has(spare)) spare--;
    return spare--;
  };
}

/** Gathers, within a window, what a trace's threads asked for and what their applications got. */
export class DemandCollector implements ActivitySink {
  readonly applications: Application[];
  readonly histories: Histories;
  readonly unmanaged: UnmanagedWork;
  readonly profile: WorkProfile;
  gaps = 0;
  /** Threads that wake and sleep about as often as epochs end. */
  nappers = 0;
  private readonly epochNs: number;
  private readonly followed: (Followed | undefined)[];
  private readonly isCapture: boolean;

  constructor(
    private readonly summary: TraceSummary,
    private readonly window: Window,
    private readonly speeds: Speeds,
    assumedSf: number,
    facts?: PolicyFacts,
  ) {
    const { threads, coreTypes } = summary;
    this.histories = new Histories(summary.inputs.includes("wakeUps"));
    this.profile = new WorkProfile(window);
    this.epochNs = facts?.usualEpochNs() ?? 0;
    this.isCapture = summary.source === "import";
    this.unmanaged = new UnmanagedWork(coreTypes.cpus.length);
    const threadId = idAllocator(threads.map(({ tid }) => tid));
    const applicationId = idAllocator(threads.flatMap(({ tid, pid = tid, parent }) => [pid, parent?.pid ?? pid]));
    const byProcess = new Map<string, Application>();
    const applicationOf = ({ pid, name }: { pid: number; name: string }): Application => {
      const key = `${pid} ${name}`;
      const usage = { runnableNs: 0, workNs: 0, ranNs: 0, bigNs: 0, smallWorkNs: 0, weightNs: 0, lastRunnableNs: 0 };
      const application = byProcess.get(key) ?? { id: applicationId(pid), name, threads: [], affinity: 0, ...usage };
      byProcess.set(key, application);
      return application;
    };
    this.followed = threads.map((thread) => {
      if (thread.realTime || thread.kernelThread) return undefined;
      const application = applicationOf(processOf(thread));
      const sampledSf = facts?.sampledSf(thread.index);
      const usualSf = Math.min(Math.max(thread.speedupFactor ?? sampledSf ?? assumedSf, 1), MAX_SF / 1000);
      const everyRank = 2 ** coreTypes.cpus.length - 1;
      const affinity = (facts?.affinity(thread.index) ?? everyRank) & everyRank || everyRank;
      const sfBasis = thread.speedupFactor !== undefined ? undefined : sampledSf === undefined ? "assumed" : "inferred";
      const waitShare = facts?.hiddenSleep.waitShare(thread.index) ?? 1;
      if (facts?.hiddenSleep.naps(thread.index)) this.nappers++;
      application.threads.push(thread);
      application.affinity |= affinity;
      const traits = { sf: usualSf, weight: DEFAULT_WEIGHT, share: DEFAULT_WEIGHT, tag: 0, free: this.isCapture };
      return {
        id: threadId(thread.tid),
        application,
        affinity,
        usualSf,
        sfBasis,
        waitShare,
        firstCoreType: undefined,
        exited: false,
        ...traits,
      };
    });
    for (const { index, parent } of threads) {
      const application = this.followed[index]?.application;
      if (application && parent) application.parent ??= applicationOf(parent);
    }
    this.applications = [...byProcess.values()];
    giveBins(this.applications, window);
  }

  interval(
    index: number,
    state: ThreadState,
    fullStartNs: number,
    fullEndNs: number,
    coreType: number,
    cpu: number,
    clock: number,
  ): void {
    const { window } = this;
    const startNs = Math.max(fullStartNs, window.fromNs);
    let endNs = Math.min(fullEndNs, window.toNs);
    if (endNs <= startNs) return;
    const ranNs = state === ThreadState.Run && coreType >= 0 ? endNs - startNs : 0;
    if (ranNs > 0) this.speeds.noteRun(coreType, ranNs, clock);
    const thread = this.followed[index];
    if (!thread) {
      if (ranNs > 0) this.unmanaged.add(this.summary.threads[index], coreType, cpu, ranNs);
      return;
    }
    const { application, sf, weight } = thread;
    if (state === ThreadState.Sleep) {
      this.histories.asleep(index, startNs, endNs, thread);
      return;
    }
    if (state === ThreadState.Wait && endNs - startNs < this.epochNs)
      endNs -= (endNs - startNs) * (1 - thread.waitShare);
    const workNs = ranNs > 0 ? (ranNs * clock) / this.speeds.slowdown(coreType, sf) : 0;
    thread.exited = false;
    const stretch = { startNs, runnableNs: endNs - startNs, ranNs, workNs, coreType: thread.free ? coreType : -1 };
    this.histories.runnable(index, stretch, thread);
    if (ranNs > 0 && thread.firstCoreType === undefined) {
      thread.firstCoreType = coreType;
      if (application.sfBasis !== "assumed") application.sfBasis = thread.sfBasis ?? application.sfBasis;
    }
    if (ranNs > 0) this.profile.add(startNs, endNs);
    if (coreType === 0) application.bigNs += ranNs;
    application.ranNs += ranNs;
    application.runnableNs += endNs - startNs;
    application.workNs += workNs;
    application.smallWorkNs += workNs * sf;
    application.weightNs += ranNs * weight;
    application.lastRunnableNs = Math.max(application.lastRunnableNs, endNs);
    if (application.bins) spread(application.bins, window, startNs, endNs, workNs);
  }

  unfinished(...interval: Parameters<ActivitySink["interval"]>): void {
    this.interval(...interval);
  }

  weight(index: number, _timeNs: number, weight: number): void {
    const thread = this.followed[index];
    if (!thread) return;
    thread.weight = Math.min(Math.max(weight, MIN_WEIGHT), MAX_WEIGHT);
    thread.share = thread.weight;
  }

  settings(index: number, { share, tag, held }: ThreadSettings): void {
    const thread = this.followed[index];
    if (!thread) return;
    thread.share = Math.min(Math.max(share, 1), MAX_WEIGHT);
    thread.tag = Math.min(tag, MAX_TAG);
    // In the simulator's own trace, its model of Linux is the truth.
    thread.free = !held && this.summary.source !== "simulator";
  }

  wakeUps(index: number, timeNs: number, count: number): void {
    if (timeNs >= this.window.fromNs && timeNs < this.window.toNs) this.histories.wakeUps(index, count);
  }

  speedup(index: number, _timeNs: number, speedupFactor: number): void {
    const thread = this.followed[index];
    if (thread) thread.sf = speedupFactor >= 1 ? speedupFactor : thread.usualSf;
  }

  exit(index: number, timeNs: number): void {
    const thread = this.followed[index];
    if (thread && timeNs <= this.window.toNs) thread.exited = true;
  }

  gap(startNs: number, endNs: number): void {
    if (endNs >= this.window.fromNs && startNs <= this.window.toNs) this.gaps++;
  }

  /** Call once the trace has been read. */
  finish(): void {
    for (const application of this.applications) {
      const { threads } = application;
      application.ended = threads.length > 0 && threads.every(({ index }) => this.followed[index]?.exited);
    }
  }

  /** By application, as the simulator measures them: from a wake-up to the next sleep. */
  responses(): Map<number, ResponseNs> {
    const times = new Map<number, ResponseTimes>();
    for (const [index, { bursts }] of this.histories.byThread) {
      const { id } = (this.followed[index] as Followed).application;
      let [runnableNs, workNs] = [0, 0];
      for (const burst of bursts) {
        runnableNs += burst.runnableNs;
        workNs += burst.workNs;
        if (burst.sleepNs === 0) continue;
        if (workNs > 0) {
          const own = times.get(id) ?? new ResponseTimes();
          own.add(runnableNs);
          times.set(id, own);
        }
        [runnableNs, workNs] = [0, 0];
      }
    }
    return new Map([...times].map(([id, own]) => [id, own.percentiles()]));
  }

  /**
   * Each thread that did any work, in order of id, for a run on `cores` that stands for the window up to `endNs`.
   * Those of the applications in `leftOut` are not simulated.
   */
  threadDemands(cores: readonly number[], endNs: number, leftOut: readonly Application[]): ThreadDemand[] {
    const { isCapture, speeds } = this;
    const { fromNs } = this.window;
    const closingNs = endNs - Math.min(CLOSING_NS, isCapture ? CAPTURE_CLOSING_SHARE * (endNs - fromNs) : Infinity);
    const gone = new Set(leftOut);
    const kept = [...this.histories.byThread].filter(
      ([index]) => !gone.has((this.followed[index] as Followed).application),
    );
    const fits = fitWaits(isCapture ? kept.map(([, history]) => history) : [], cores);
    const busyAtEnd = kept.filter(([, history]) => history.cursorNs >= closingNs && repeatPoint(history) !== undefined);
    // The last application to exit, with no other still busy, had done all its work.
    const contested = new Set(busyAtEnd.map(([index]) => this.followed[index]?.application)).size > 1;
    const demands: ThreadDemand[] = [];
    for (const [index, history] of kept) {
      const thread = this.followed[index];
      if (thread?.firstCoreType === undefined) continue;
      const [{ startNs, weight, share, tag }] = history.bursts;
      const cutShort = history.cursorNs >= closingNs && (contested || !thread.exited);
      const repeatFrom = cutShort ? repeatPoint(history) : undefined;
      const anchorNs = isCapture && repeatFrom === undefined && isLight(history) ? fromNs : undefined;
      demands.push({
        id: thread.id,
        application: thread.application.id,
        name: this.summary.threads[index].name,
        arrivalNs: startNs - fromNs,
        coreType: thread.firstCoreType,
        weight,
        share,
        tag,
        affinity: thread.affinity,
        steps: stepsOf(history, { speeds, fits, anchorNs }),
        repeatFrom,
      });
    }
    return demands.sort((a, b) => a.id - b.id);
  }
}

import { DOUBLE_ZERO } from "../../engine/double-zero.js";
import { DEFAULT_WEIGHT } from "../../engine/world/world.js";
import { draw, Stream } from "./random.js";
import { type App, type Counters, type Phase, type Pmu, type Power, type Workload, wholeRunSf } from "./workload.js";

/** What threads ask of a machine, whoever schedules them: the simulator's input. Plain data. */
export interface Demand {
  /** Cores of each type, fastest first. A type may have none. */
  cores: readonly number[];
  threads: readonly ThreadDemand[];
  sleepers?: readonly Sleeper[];
  epochNs: number;
  migrationCostNs: number;
  /** The run ends at this time at the latest, and sooner when every thread has left. */
  untilNs: number;
  /** When set, it also ends once every application has left or been through its steps this often. */
  runs?: number;
  /** By rank, where the fastest has 1024. Without them the policy is told none, and Linux's model assumes some. */
  capacities?: readonly number[];
  /** By rank. Where there are fewer than `cores`, threads that share one slow each other. */
  physicalCores?: readonly number[];
  power?: Power;
  /** Each lasts its time, and the first follows the last. `speeds` are by rank, as shares of full speed. */
  clocks?: readonly { durationNs: number; speeds: readonly number[] }[];
  /** After a move and its cost, a thread runs at this share of its speed for this much CPU time. */
  coldCache?: { durationNs: number; speed: number };
  pmu?: Pmu;
  /** The standard deviation of each count in a sample, as a share of it. */
  counterNoise?: number;
  /** For that noise, and for which thread Linux moves. */
  seed?: number;
}

/**
 * A process that only starts others, such as a shell. It is there only for a policy that reads parents: it enters,
 * asleep, just before its first descendant, with that one's settings, and stays.
 */
export interface Sleeper {
  /** No thread's or application's. */
  id: number;
  name: string;
  parent?: number;
}

export interface ThreadDemand {
  id: number;
  application: number;
  /** The application or sleeper that started its application. */
  parent?: number;
  /** Its work is done by one process after another, each of one thread, this much work, and that same parent. */
  stepNs?: number;
  name: string;
  arrivalNs: number;
  /** It arrives this long after that thread has left, and not at `arrivalNs`. A thread has one follower at most. */
  follows?: { thread: number; gapNs: number };
  /** Where it starts. By default, the least crowded core type that it may use. */
  coreType?: number;
  /** As the kernel counts it: 1024 at nice 0. */
  weight: number;
  /** Its weight as its rivals feel it, which is what cores are shared by. By default, `weight`. */
  share?: number;
  tag?: number;
  /** Bit N allows rank N. */
  affinity: number;
  /** What `sfSource=static` is told. By default, the speedup factor of all its steps together. */
  staticSf?: number;
  /** Threads may share one list. */
  steps: readonly DemandStep[];
  /** After its last step the thread goes on from this one. Without it, the thread leaves. */
  repeatFrom?: number;
  /** Once all of its application's threads have left, it enters again under a new id. */
  respawns?: boolean;
}

/**
 * In order: take the new settings, wait out the delay, work, meet the application's other threads, sleep. Steps with
 * no sleep between them are one burst.
 */
export interface DemandStep {
  /** As time on a big core. May be 0. */
  workNs: number;
  sf: number;
  /** What `sfSource=auto` is told. By default, `sf`. */
  sfEstimate?: number;
  /** By rank, CPU time for each unit of work. By default it rises evenly from 1 to `sf`. */
  slowdowns?: readonly number[];
  /** The thread is runnable for this long before the work, but takes no core. */
  delayNs?: number;
  barrier?: boolean;
  /** CPU time for which it spins at the barrier before it sleeps there. */
  spinNs?: number;
  sleepNs?: number;
  /** It sleeps until this time, unless that has passed. */
  sleepUntilNs?: number;
  /** Wake-ups to report besides the one that began the burst. */
  wakeUps?: number;
  /** A new weight sets the share too, unless the step has its own. */
  weight?: number;
  share?: number;
  affinity?: number;
  tag?: number;
  /** While the thread is free it does this step on this rank, and Linux's model leaves it alone. */
  freeCoreType?: number;
  /** Stands in for its share while it is free. The policy is not told. */
  freeWeight?: number;
  /** On a big core, where `counters` is absent. By default, 1. */
  ipc?: number;
  spinIpc?: number;
  counters?: Counters;
}

function phaseSteps(phase: Phase, threads: number, isFirstThread: boolean): DemandStep[] {
  const { sf, sfEstimate, slowdowns, ipc, spinIpc, counters, serial, barriers } = phase;
  const workNs = phase.seconds * 1e9;
  const sleepNs = phase.sleepSeconds * 1e9;
  const spinNs = (phase.spinSeconds ?? 0) * 1e9;
  const barrier = threads > 1;
  // From one literal, since V8 gives copies made by spreading several shapes, which slows every event.
  const step = (workNs: number, sleepNs: number): DemandStep => {
    return { workNs, sf, sfEstimate, slowdowns, ipc, spinIpc, counters, barrier, spinNs, sleepNs };
  };
  if (threads === 1) return [step(workNs, sleepNs)];
  const partNs = (workNs * (1 - serial)) / threads / barriers;
  return [
    ...(serial > 0 ? [step(isFirstThread ? workNs * serial : 0, DOUBLE_ZERO)] : []),
    ...Array<DemandStep>(barriers - 1).fill(step(partNs, DOUBLE_ZERO)),
    step(partNs, sleepNs),
  ];
}

/** How many steps each of an application's threads takes in one run. */
export function stepCount({ phases, threads, repeat }: App): number {
  return (
    repeat * phases.reduce((sum, { serial, barriers }) => sum + (threads > 1 ? barriers + Math.ceil(serial) : 1), 0)
  );
}

function runSteps(app: App, isFirstThread: boolean): DemandStep[] {
  const once = app.phases.flatMap((phase) => phaseSteps(phase, app.threads, isFirstThread));
  return Array.from({ length: once.length * app.repeat }, (_, index) => once[index % once.length]);
}

/** Fills in what the seed decides. */
function withDraws(app: App, appIndex: number, { sfError, seed }: Workload): App {
  const { ipcVariation = 0 } = app;
  if (sfError === 0 && ipcVariation === 0) return app;
  const phases = app.phases.map((phase, index) => ({
    ...phase,
    sfEstimate: phase.sfEstimate * (1 + sfError * draw(seed, appIndex, index, Stream.SfError)),
    ipc: phase.ipc ?? 1 + ipcVariation * draw(seed, appIndex, index, Stream.Ipc),
  }));
  return { ...app, phases };
}

/** The id of an application's parent is this plus its own. */
const PARENT_IDS = 4_000_000;

/** Any other application is one process throughout, and so is its own job. */
function hasParent({ stepNs, restart }: App): boolean {
  return stepNs !== undefined || restart === "new-threads";
}

/** The parents that `threadDemands` gave these threads, one for each application. */
export function parentsOf(threads: readonly ThreadDemand[]): Sleeper[] {
  return threads.flatMap(({ id, application, parent, name }) =>
    id === application && parent !== undefined ? { id: parent, name: `${name}-parent` } : [],
  );
}

/** The threads of a workload, application by application. An application's id is that of its first thread. */
export function threadDemands(workload: Workload): ThreadDemand[] {
  const threads: ThreadDemand[] = [];
  for (const [appIndex, given] of workload.apps.entries()) {
    const app = withDraws(given, appIndex, workload);
    const application = threads.length + 1;
    const firstSteps = runSteps(app, true);
    const otherSteps = app.threads > 1 ? runSteps(app, false) : firstSteps;
    const staticSf = wholeRunSf(app.phases);
    for (let index = 0; index < app.threads; index++) {
      threads.push({
        id: application + index,
        application,
        parent: hasParent(app) ? PARENT_IDS + application : undefined,
        stepNs: app.stepNs,
        name: app.name,
        arrivalNs: app.arrivalSeconds * 1e9,
        weight: Math.round(app.weight * DEFAULT_WEIGHT),
        share: app.share && Math.max(Math.round(app.share * DEFAULT_WEIGHT), 1),
        tag: app.tag,
        affinity: app.affinity,
        staticSf,
        steps: index === 0 ? firstSteps : otherSteps,
        repeatFrom: app.restart === "same-threads" ? 0 : undefined,
        respawns: app.restart === "new-threads",
      });
    }
  }
  return threads;
}

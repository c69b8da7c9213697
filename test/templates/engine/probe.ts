// Reaches every part of the engine, and folds what it sees into state, so that any difference changes the digest.
import {
  type Application,
  allThreads,
  applicationState,
  type CoreType,
  canRunOn,
  choice,
  coreTypeAt,
  coreTypeCount,
  coreTypeState,
  coreTypes,
  decimal,
  div,
  epochNs,
  globalState,
  integer,
  mulDiv,
  parameters,
  parentOf,
  place,
  range,
  release,
  runnableApplications,
  runnableThreads,
  runnableThreadsBy,
  runnableThreadsOf,
  type Sample,
  shiftLeft,
  shiftRight,
  swap,
  type Thread,
  threadState,
} from "acfs/dsl";

const settings = parameters({
  task: choice(["mix", "mulDiv", "shift", "steps", "decide", "ignore-all"]),
  count: integer({ default: 3, min: -5, max: 9_007_199_254_740_991 }),
  factor: decimal({ default: -1.5, min: -100, max: 100 }),
});

const world = globalState({ seen: 1, result: 0, odd: false });
const own = threadState({ woke: true, seen: -7, ranNs: 0 });
const group = applicationState({ seen: 5 });
const cluster = coreTypeState({ busy: false, seen: 0 });

function see(value: number): void {
  world.seen = (world.seen * 31 + (value % 1_000_003)) % 1_000_000_007;
  world.odd = !world.odd;
}

function above(app: Application | undefined): Application | undefined {
  let found: Application | undefined;
  if (app !== undefined) found = parentOf(app);
  return found;
}

function seeApplication(app: Application): void {
  const parent = parentOf(app);
  if (parent !== undefined) group(parent).seen += app.id;
  const elder = above(parent);
  see(elder === undefined ? 0 : elder.id);
  group(app).seen = world.seen - app.id;
  see(app.threadCount + app.runnableCount);
}

function seeThread(thread: Thread): void {
  own(thread).seen = -world.seen * 4099;
  see(thread.id + thread.weight + thread.staticSf + thread.coreType.rank + (thread.runnable ? 1 : 0));
  see(thread.share + 3 * thread.tag + (thread.held ? 1 : 0));
  see(thread.ranNs);
  see(epochNs());
  see(thread.wakeUps);
  see(thread.waitedNs);
  seeApplication(thread.app);
}

export function onEnter(thread: Thread): void {
  seeThread(thread);
}

export function onLeave(thread: Thread): void {
  seeThread(thread);
}

export function onWake(thread: Thread): void {
  own(thread).woke = !own(thread).woke;
  if (thread.id % 3 === 0 && settings.task === "mix") for (const other of runnableThreads()) see(other.id);
}

export function onSleep(thread: Thread): void {
  seeApplication(thread.app);
}

export function onChange(thread: Thread): void {
  see(canRunOn(thread, coreTypeAt(0)) ? thread.weight : thread.staticSf);
}

export function onMoved(thread: Thread): void {
  seeThread(thread);
}

export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  own(thread).ranNs = ranNs;
  cluster(coreType).busy = ranNs % 2 === 0;
}

/** A sample carries three operands, and their signs in the bits of `pageFaults`. */
export function onCounters(_thread: Thread, sample: Sample): void {
  const a = sample.pageFaults % 2 === 1 ? -sample.instructions : sample.instructions;
  const b = div(sample.pageFaults, 2) % 2 === 1 ? -sample.cycles : sample.cycles;
  const c = div(sample.pageFaults, 4) % 2 === 1 ? -sample.cacheMisses : sample.cacheMisses;
  if (settings.task === "mulDiv") world.result = mulDiv(a, b, c);
  else if (settings.task === "shift") world.result = shiftLeft(shiftRight(a, b), c);
  see(sample.branchMisses);
  see(sample.ranNs);
  see(sample.coreType.rank);
}

function urgency(thread: Thread): number {
  return (own(thread).ranNs % 3) - 1;
}

function mix(): void {
  let previous: Thread | undefined;
  for (const thread of runnableThreadsBy(urgency)) {
    see(thread.id);
    if (previous !== undefined && world.seen % 2 === 0) swap(previous, thread);
    else place(thread, coreTypeAt(world.seen % coreTypeCount()));
    if (world.seen % 5 === 0) release(thread);
    previous = thread;
  }
  for (const app of runnableApplications()) for (const thread of runnableThreadsOf(app)) seeThread(thread);
  for (const thread of allThreads()) {
    see(thread.id);
    if (world.seen % 17 === 0) place(thread, coreTypeAt(0));
  }
  for (const coreType of coreTypes()) {
    cluster(coreType).seen = coreType.cores * 1000 + coreType.runnableCount;
    see(coreType.heldCount + 7 * coreType.physicalCores + 11 * coreType.capacity + 13 * coreType.powerMw);
  }
}

export function onEpoch(elapsedNs: number): void {
  see(settings.count);
  see(settings.factor + 100_000);
  if (settings.task === "mix") mix();
  else if (settings.task === "steps" && elapsedNs === 1) {
    for (const turn of range(settings.count)) if (turn === 2) break;
  } else if (settings.task === "decide" && elapsedNs === 1) {
    for (const thread of allThreads())
      for (const turn of range(settings.count)) place(thread, coreTypeAt(1 - (turn % 2)));
  }
}

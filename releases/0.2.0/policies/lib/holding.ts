// Which threads placement governs. It holds sustained work, and leaves to Linux what is light, what is of low share,
// and what sleeps so often that cores would stand idle between epochs.
import {
  allThreads,
  choice,
  clamp,
  coreTypes,
  DEFAULT_WEIGHT,
  div,
  globalState,
  max,
  min,
  parameters,
  place,
  release,
  runnableThreads,
  type Thread,
  threadState,
} from "acfs/dsl";
import { activityClockUs, isBusy, isSteady, lastEpochUs, NEVER_US, observe, startObserving } from "acfs/lib/activity";
import { renewBudget, spendDecisions } from "acfs/lib/budget";

export const holding = parameters({
  /**
   * Which threads the policy places; Linux places the others. `runnable` is `sustained` for a policy that sees only some
   * of the machine's threads: it does not ask that a busy thread also got a fair part of a core.
   */
  holdThreads: choice(["sustained", "runnable", "all"]),
});

// How long something that was seen of the workload is taken to last.
const MEMORY_US = 2_000_000;
const CENSUS_PERIOD_US = 1_000_000;
const TURNOVER_US = 1_000_000;
const SWEEP_PERIOD_US = 250_000;

// A thread is background work below this part of the highest share. Where threads must share cores the bar is higher,
// since balancing counts heads and Linux weighs them.
const BACKGROUND_PERCENT = 12;
const OVERLOADED_BACKGROUND_PERCENT = 36;

// A nap is a sleep that ends a short burst. Each costs three epochs of calm, so calm runs out in a thread that naps
// after more than a third of its epochs.
const LONGEST_SHORT_BURST_US = 2_000_000;
const NAP_COST = 3;
const MOST_CALM = 8;
const FIRST_REST_US = 4_000_000;
const LONGEST_REST_US = 32_000_000;

// Shares are kept in hundredths.
const habits = threadState({
  firstBusyAtUs: NEVER_US,
  usualShare: 0,
  countedFromUs: NEVER_US,
  wokeAtUs: 0,
  calm: MOST_CALM,
  restUs: 0,
  restsUntilUs: NEVER_US,
});
const scene = globalState({
  highestShare: 0,
  highestShareAtUs: NEVER_US,
  nappedAtUs: NEVER_US,
  contestedAtUs: NEVER_US,
  veteransMetAtUs: NEVER_US,
  busyThreadCount: 0,
  workEndedAtUs: NEVER_US,
  replacedAtUs: NEVER_US,
  batchAtUs: NEVER_US,
  crowdedAtUs: NEVER_US,
  overloadedAtUs: NEVER_US,
  censusFromUs: 0,
  censusCount: 0,
  heldAtMost: 0,
  sweptAtUs: 0,
});

function isRecent(timeUs: number): boolean {
  return activityClockUs() - timeUs <= MEMORY_US;
}

/** A thread that keeps napping while it is held gets a rest, twice as long each time that it soon needs another. */
function countNaps(thread: Thread, slept: boolean): void {
  const own = habits(thread);
  const nowUs = activityClockUs();
  if (!slept) {
    if (own.calm < MOST_CALM) own.calm++;
    return;
  }
  const napped = isBusy(thread) && nowUs - own.wokeAtUs < LONGEST_SHORT_BURST_US;
  own.wokeAtUs = nowUs - lastEpochUs();
  if (!napped) return;
  scene.nappedAtUs = nowUs;
  own.calm = max(own.calm + 1 - NAP_COST, 0);
  if (own.calm > 0 || !thread.held || !isRecent(scene.crowdedAtUs) || nowUs < own.restsUntilUs) return;
  own.restUs = nowUs - own.restsUntilUs > own.restUs ? FIRST_REST_US : clamp(2 * own.restUs, 0, LONGEST_REST_US);
  own.restsUntilUs = nowUs + own.restUs;
}

/** Linux's figure for a thread in a group swings for a while after each move, so it is smoothed. */
function followShare(thread: Thread): void {
  const own = habits(thread);
  const share = 100 * thread.share;
  if (own.usualShare === 0) own.usualShare = share;
  else if (own.usualShare !== share) own.usualShare = share + div(7 * (own.usualShare - share), 8);
  if (own.usualShare < scene.highestShare && isRecent(scene.highestShareAtUs)) return;
  scene.highestShare = own.usualShare;
  scene.highestShareAtUs = activityClockUs();
}

/** Counts the threads that were busy in the present second, whether or not they ran at the same time. */
function countInCensus(thread: Thread): void {
  if (activityClockUs() - scene.censusFromUs >= CENSUS_PERIOD_US) {
    scene.censusFromUs = activityClockUs();
    scene.censusCount = 0;
  }
  if (habits(thread).countedFromUs === scene.censusFromUs) return;
  habits(thread).countedFromUs = scene.censusFromUs;
  scene.censusCount++;
}

/** A batch of short jobs, such as a parallel make, shows as new threads that keep taking the place of others. */
function welcome(thread: Thread): void {
  const nowUs = activityClockUs();
  habits(thread).firstBusyAtUs = nowUs;
  if (scene.workEndedAtUs <= scene.replacedAtUs || nowUs - scene.workEndedAtUs > TURNOVER_US) return;
  if (nowUs - scene.replacedAtUs <= TURNOVER_US) scene.batchAtUs = nowUs;
  scene.replacedAtUs = nowUs;
}

function surveyWork(): void {
  const nowUs = activityClockUs();
  let busyThreads = 0;
  let widestApp = 0;
  let contender = 0;
  let veteran = 0;
  for (const thread of runnableThreads()) {
    const slept = observe(thread, holding.holdThreads === "sustained");
    countNaps(thread, slept);
    if (!isBusy(thread)) continue;
    busyThreads++;
    widestApp = max(widestApp, thread.app.runnableCount);
    if (habits(thread).firstBusyAtUs === NEVER_US) welcome(thread);
    followShare(thread);
    countInCensus(thread);
    // A lone thread that sleeps may only be waiting for the others, as the stages of a pipeline do.
    if (!isSteady(thread) && thread.app.runnableCount === 1) continue;
    if (contender !== 0 && contender !== thread.app.id) scene.contestedAtUs = nowUs;
    contender = thread.app.id;
    if (isRecent(habits(thread).firstBusyAtUs)) continue;
    if (veteran !== 0 && veteran !== thread.app.id) scene.veteransMetAtUs = nowUs;
    veteran = thread.app.id;
  }
  if (busyThreads < scene.busyThreadCount) scene.workEndedAtUs = nowUs;
  scene.busyThreadCount = busyThreads;
  let cores = 0;
  let fastestCores = 0;
  for (const coreType of coreTypes()) {
    if (cores === 0) fastestCores = coreType.physicalCores;
    cores += coreType.cores;
  }
  // A busy thread's siblings are probably about to be busy too.
  if (max(scene.censusCount, widestApp) > fastestCores) scene.crowdedAtUs = nowUs;
  if (busyThreads > cores) scene.overloadedAtUs = nowUs;
}

/** The usual share below which a thread is background work. */
function backgroundBar(): number {
  if (isRecent(scene.overloadedAtUs)) return div(scene.highestShare * OVERLOADED_BACKGROUND_PERCENT, 100);
  return min(div(scene.highestShare * BACKGROUND_PERCENT, 100), DEFAULT_WEIGHT * 100);
}

/**
 * Whether the busy threads look like one job whose parts wait for or follow each other. There is then nobody to be fair to, and
 * Linux refills a big core as soon as it falls idle, where a policy has to wait for the epoch's end.
 */
function isOneJob(): boolean {
  if (!isRecent(scene.crowdedAtUs)) return false;
  // The jobs of a batch end before they could take turns, so only older threads count as rivals.
  if (isRecent(scene.batchAtUs)) return !isRecent(scene.veteransMetAtUs);
  return isRecent(scene.nappedAtUs) && !isRecent(scene.contestedAtUs);
}

function setHeld(thread: Thread, held: boolean): void {
  if (thread.held === held || !spendDecisions(1)) return;
  if (held) place(thread, thread.coreType);
  else release(thread);
  scene.heldAtMost += held ? 1 : -1;
}

/** Only a pass over every thread finds the held ones that sleep, so it is made seldom, and only if there are some. */
function releaseSleepers(oneJob: boolean): void {
  let heldAwake = 0;
  for (const coreType of coreTypes()) heldAwake += coreType.heldCount;
  scene.heldAtMost = max(scene.heldAtMost, heldAwake);
  if (scene.heldAtMost === heldAwake || activityClockUs() - scene.sweptAtUs < SWEEP_PERIOD_US) return;
  scene.sweptAtUs = activityClockUs();
  let held = 0;
  for (const thread of allThreads()) {
    if (!thread.runnable && (oneJob || !isBusy(thread))) setHeld(thread, false);
    if (thread.held) held++;
  }
  scene.heldAtMost = held;
}

/** Holds, where they are, the threads that placement is to govern, and frees the others. `placeByLead` calls it. */
export function holdSustainedWork(): void {
  renewBudget();
  startObserving();
  if (holding.holdThreads === "all") {
    for (const thread of runnableThreads()) setHeld(thread, true);
    return;
  }
  surveyWork();
  const oneJob = isOneJob();
  const bar = backgroundBar();
  for (const thread of runnableThreads()) {
    const own = habits(thread);
    setHeld(thread, !oneJob && isBusy(thread) && own.usualShare >= bar && activityClockUs() >= own.restsUntilUs);
  }
  releaseSleepers(oneJob);
}

// Learns speedup factors with no model. The samples just before and just after a move show the same phase of a program
// on two core types, so the ratio of their speeds is a measurement. docs/policies.md has the reasoning.
import {
  abs,
  applicationState,
  array,
  type CoreType,
  clamp,
  coreTypeAt,
  coreTypes,
  div,
  divFixed,
  type Fixed,
  fixed,
  globalState,
  max,
  min,
  mulDiv,
  mulFixed,
  ONE,
  type Sample,
  type Thread,
  threadState,
} from "acfs/dsl";
import { isMiddle, measureSlowness, slowdownOn, slowness } from "acfs/lib/core-types";
import { runningMean } from "acfs/lib/mean";

/** An estimate is the mean of about this many measurements. */
export const MEASUREMENTS_KEPT = 8;
const MACHINE_MEASUREMENTS_KEPT = 32;
const MIDDLE_MEASUREMENTS_KEPT = 4;
const MEASUREMENTS_WANTED = 3;

// A speed is taken over the last so much run time. A shorter stay than the least is mostly a cold cache.
const WINDOW_US = 200_000;
const SHORTEST_STAY_US = 30_000;
const LONGEST_SAMPLE_US = 10_000_000;
const IMPOSSIBLE_INSTRUCTIONS_PER_NS = 1000;

const LOWEST_RATIO = fixed(0.5);
export const HIGHEST_LEARNED_SF = fixed(16);
const LARGEST_STEP = fixed(1.25);
// Between core types that are closer than this in slowness, a ratio is mostly noise.
const LEAST_CONTRAST = fixed(0.25);
/** Counters that show less than this for the machine's average thread are taken to count time, not work. */
export const FLAT_SF = fixed(1.15);
/** Counters of time could not show this for any program, so one that does vouches for them. */
const CLEAR_SF = fixed(1.5);
const USUAL_SCATTER = fixed(0.2);
/** With measurements this far from their mean, an estimate is worth nothing. */
const HOPELESS_SCATTER = fixed(0.5);
/** For each runnable thread to a big core. */
const STALE_AFTER_US = 10_000_000;

const stay = threadState({
  stayRank: -1,
  stayUs: 0,
  instructionsPerMs: 0,
  leftRank: -1,
  leftInstructionsPerMs: 0,
  unmeasuredUs: 0,
});
const learned = threadState({
  /** 0 until the thread has been measured. */
  learnedSf: 0,
  /** From 0 to 1, as a `Fixed`. */
  sfConfidence: 0,
  sfMeasurements: 0,
  sfScatter: 0,
  lastRatio: 0,
  ratioBeforeLast: 0,
});
// Programs differ in what a middle core type costs them, so each thread has its own figure for the first two.
const middles = threadState({ middleSlowdown: array(2, 0), sawSlowest: false });
const family = applicationState({ applicationSf: 0, applicationMeasurements: 0 });
const machine = globalState({ machineSf: 0, machineMeasurements: 0, sawContrast: false });

function median(a: number, b: number, c: number): number {
  return clamp(a, min(b, c), max(b, c));
}

export function noteContrast(sf: Fixed): void {
  if (sf >= CLEAR_SF) machine.sawContrast = true;
}

function countsWork(): boolean {
  return machine.sawContrast || machine.machineSf >= FLAT_SF;
}

function learn(thread: Thread, ratio: Fixed): void {
  const own = learned(thread);
  // A change of phase or of clock during a move spoils one ratio, and the median of three drops it.
  const sf = own.sfMeasurements < 2 ? ratio : median(ratio, own.lastRatio, own.ratioBeforeLast);
  own.ratioBeforeLast = own.lastRatio;
  own.lastRatio = ratio;
  const error = own.sfMeasurements === 0 ? 0 : min(divFixed(abs(ratio - own.learnedSf), own.learnedSf), ONE);
  own.sfScatter = runningMean(own.sfScatter, error, max(own.sfMeasurements, 1));
  own.sfMeasurements = min(own.sfMeasurements + 1, MEASUREMENTS_KEPT);
  // Moves go down and up in turn, so what a cold cache adds to one ratio it takes from the next.
  own.learnedSf = max(own.sfMeasurements === 3 ? sf : runningMean(own.learnedSf, sf, own.sfMeasurements), ONE);
  const agreement = max(ONE - divFixed(own.sfScatter, HOPELESS_SCATTER), 0);
  own.sfConfidence = mulDiv(agreement, own.sfMeasurements, MEASUREMENTS_KEPT);

  const kin = family(thread.app);
  kin.applicationMeasurements = min(kin.applicationMeasurements + 1, MEASUREMENTS_KEPT);
  kin.applicationSf = runningMean(kin.applicationSf, sf, kin.applicationMeasurements);
  machine.machineMeasurements = min(machine.machineMeasurements + 1, MACHINE_MEASUREMENTS_KEPT);
  machine.machineSf = runningMean(machine.machineSf, sf, machine.machineMeasurements);
  if (own.sfMeasurements >= MEASUREMENTS_WANTED) noteContrast(own.learnedSf);
  if (!countsWork()) own.sfConfidence = 0;
}

/** The thread's own measured slowdown on a core type other than the slowest, or 0. */
function ownSlowdown(thread: Thread, coreType: CoreType): Fixed {
  if (coreType.rank === 0) return ONE;
  const slowdowns = middles(thread).middleSlowdown;
  return isMiddle(coreType) && coreType.rank <= slowdowns.length ? slowdowns[coreType.rank - 1] : 0;
}

function learnMiddle(thread: Thread, coreType: CoreType, slowdown: Fixed): void {
  const sf = learned(thread).learnedSf;
  if (middles(thread).sawSlowest && sf >= FLAT_SF) measureSlowness(coreType, divFixed(slowdown - ONE, sf - ONE));
  const slowdowns = middles(thread).middleSlowdown;
  if (coreType.rank > slowdowns.length) return;
  const before = slowdowns[coreType.rank - 1];
  const plausible = clamp(slowdown, divFixed(before, LARGEST_STEP), mulFixed(before, LARGEST_STEP));
  const after = before === 0 ? slowdown : runningMean(before, plausible, MIDDLE_MEASUREMENTS_KEPT);
  slowdowns[coreType.rank - 1] = clamp(after, ONE, HIGHEST_LEARNED_SF);
}

/** `ratio` is the thread's speed on `fast` over its speed on `slow`. */
function measure(thread: Thread, fast: CoreType, slow: CoreType, ratio: Fixed): void {
  const slowdown = min(mulFixed(ownSlowdown(thread, fast), ratio), HIGHEST_LEARNED_SF);
  if (isMiddle(slow)) {
    if (slowdown > 0) learnMiddle(thread, slow, slowdown);
    if (middles(thread).sawSlowest) return;
  } else if (slowdown > 0) {
    // What was only worked out from the machine's figures gives way to a measurement.
    if (!middles(thread).sawSlowest) learned(thread).sfMeasurements = 0;
    middles(thread).sawSlowest = true;
    learn(thread, slowdown);
    return;
  }
  // No chain of moves links the fastest type to the slowest yet. So solve this for SF, with the machine's figures:
  // ratio = (1 + (SF − 1) × slow's slowness) / (1 + (SF − 1) × fast's).
  const contrast = slowness(slow) - slowness(fast);
  const divisor = slowness(slow) - mulFixed(slowness(fast), ratio);
  if (contrast < LEAST_CONTRAST || divisor < div(contrast, 4)) return;
  learn(thread, clamp(ONE + divFixed(ratio - ONE, divisor), LOWEST_RATIO, HIGHEST_LEARNED_SF));
}

function compareStays(thread: Thread): void {
  const own = stay(thread);
  const left = coreTypeAt(own.leftRank);
  const here = coreTypeAt(own.stayRank);
  own.leftRank = -1;
  if (left === here) return;
  own.unmeasuredUs = 0;
  if (left.rank < here.rank) measure(thread, left, here, ratioOf(own.leftInstructionsPerMs, own.instructionsPerMs));
  else measure(thread, here, left, ratioOf(own.instructionsPerMs, own.leftInstructionsPerMs));
}

function ratioOf(fastSpeed: number, slowSpeed: number): Fixed {
  return clamp(divFixed(fastSpeed, slowSpeed), LOWEST_RATIO, HIGHEST_LEARNED_SF);
}

function isStale(thread: Thread): boolean {
  if (stay(thread).unmeasuredUs <= STALE_AFTER_US) return false;
  let threads = 0;
  for (const coreType of coreTypes()) threads += coreType.runnableCount;
  return stay(thread).unmeasuredUs > mulDiv(STALE_AFTER_US, threads, max(coreTypeAt(0).cores, 1));
}

export function sampleMove(thread: Thread, sample: Sample): void {
  const ranUs = min(div(sample.ranNs, 1000), LONGEST_SAMPLE_US);
  if (ranUs === 0 || sample.instructions === 0) return;
  if (div(sample.instructions, sample.ranNs) >= IMPOSSIBLE_INSTRUCTIONS_PER_NS) return;
  const own = stay(thread);
  if (sample.coreType.rank !== own.stayRank) {
    if (own.stayUs >= SHORTEST_STAY_US) {
      own.leftRank = own.stayRank;
      own.leftInstructionsPerMs = own.instructionsPerMs;
    }
    own.stayRank = sample.coreType.rank;
    own.stayUs = 0;
  }
  // A move cuts a sample short, so the one before fills up the window.
  const speed = max(mulDiv(sample.instructions, 1_000_000, sample.ranNs), 1);
  const olderUs = clamp(WINDOW_US - ranUs, 0, own.stayUs);
  own.stayUs = olderUs + ranUs;
  own.instructionsPerMs = speed + mulDiv(own.instructionsPerMs - speed, olderUs, own.stayUs);
  const wasStale = isStale(thread);
  if (!wasStale) own.unmeasuredUs += ranUs;
  if (!wasStale && isStale(thread)) learned(thread).sfConfidence = div(learned(thread).sfConfidence, 2);
  if (own.leftRank >= 0 && own.stayUs >= SHORTEST_STAY_US) compareStays(thread);
}

export function hasMoveSamples(thread: Thread): boolean {
  return stay(thread).stayRank >= 0;
}

/** The thread's own estimate, else its application's, else the machine's. 0 while the counters have shown nothing. */
export function learnedSf(thread: Thread): Fixed {
  if (!countsWork() || machine.machineMeasurements === 0) return 0;
  const own = learned(thread);
  if (own.sfMeasurements === 0) {
    const kin = family(thread.app);
    return kin.applicationMeasurements > 0 ? max(kin.applicationSf, ONE) : max(machine.machineSf, ONE);
  }
  // A thread that is thought to gain little may never get a big core again, and never show that this has changed.
  if (isStale(thread)) return max(own.learnedSf, machine.machineSf);
  if (own.sfScatter <= USUAL_SCATTER) return own.learnedSf;
  // Measurements that disagree, as those of a thread that spins do, give way to the machine's mean.
  const doubt = min(divFixed(own.sfScatter - USUAL_SCATTER, HOPELESS_SCATTER - USUAL_SCATTER), ONE);
  return own.learnedSf + mulFixed(machine.machineSf - own.learnedSf, doubt);
}

/** As `slowdownOn`, but by the thread's own measurements where it has some for a middle core type. */
export function learnedSlowdownOn(thread: Thread, coreType: CoreType, sf: Fixed): Fixed {
  const own = ownSlowdown(thread, coreType);
  return own === 0 || !countsWork() ? slowdownOn(coreType, sf) : own;
}

/** Whether the thread's counters work, and a move to a big core would give a measurement that it lacks. */
export function needsMoveUp(thread: Thread): boolean {
  return learned(thread).sfMeasurements < MEASUREMENTS_WANTED && stay(thread).stayRank > 0;
}

export function needsMoveDown(thread: Thread): boolean {
  return learned(thread).sfMeasurements < MEASUREMENTS_WANTED && stay(thread).stayRank === 0;
}

// Measures a thread's speedup factor by comparing its speed on big and small cores. Speed is instructions per unit of
// time, which is IPC times the clock rate.
import {
  clamp,
  coreTypeCount,
  div,
  divFixed,
  type Fixed,
  fixed,
  max,
  min,
  mulDiv,
  ONE,
  type Sample,
  type Thread,
  threadState,
} from "acfs/dsl";
import { slowness } from "acfs/lib/core-types";

const SAMPLES_NEEDED = 5;
const NEWEST_SAMPLE_PERCENT = 65;
const HIGHEST_SAMPLED_SF = fixed(7);
const IMPOSSIBLE_INSTRUCTIONS_PER_NS = 1000;

const speeds = threadState({ bigInstructionsPerMs: 0, smallInstructionsPerMs: 0, bigSamples: 0, smallSamples: 0 });

function blend(average: number, newest: number): number {
  if (average === 0) return newest;
  return div(average * (100 - NEWEST_SAMPLE_PERCENT) + newest * NEWEST_SAMPLE_PERCENT, 100);
}

export function sampleIpc(thread: Thread, sample: Sample): void {
  if (sample.ranNs === 0 || sample.instructions === 0) return;
  if (div(sample.instructions, sample.ranNs) >= IMPOSSIBLE_INSTRUCTIONS_PER_NS) return;
  const seen = speeds(thread);
  const rank = sample.coreType.rank;
  const slowest = coreTypeCount() - 1;
  let speed = max(mulDiv(sample.instructions, 1_000_000, sample.ranNs), 1);
  if (rank === 0) {
    seen.bigInstructionsPerMs = blend(seen.bigInstructionsPerMs, speed);
    seen.bigSamples = min(seen.bigSamples + 1, SAMPLES_NEEDED);
    return;
  }
  if (rank < slowest) {
    // A middle core type shows part of the loss; extend it to the slowest.
    if (seen.bigSamples === 0) return;
    const loss = max(divFixed(seen.bigInstructionsPerMs, speed) - ONE, 0);
    const wholeLoss = divFixed(loss, max(slowness(sample.coreType), 1));
    speed = max(divFixed(seen.bigInstructionsPerMs, ONE + wholeLoss), 1);
  }
  seen.smallInstructionsPerMs = blend(seen.smallInstructionsPerMs, speed);
  seen.smallSamples = min(seen.smallSamples + 1, SAMPLES_NEEDED);
}

export function hasSamples(thread: Thread): boolean {
  return speeds(thread).bigSamples + speeds(thread).smallSamples > 0;
}

/** 0 until both kinds of core have given enough samples. */
export function sampledSf(thread: Thread): Fixed {
  const seen = speeds(thread);
  if (seen.bigSamples < SAMPLES_NEEDED || seen.smallSamples < SAMPLES_NEEDED) return 0;
  return clamp(divFixed(seen.bigInstructionsPerMs, seen.smallInstructionsPerMs), ONE, HIGHEST_SAMPLED_SF);
}

/** Whether the thread's counters work, and it is big cores that it has yet to be measured on. */
export function lacksBigSamples(thread: Thread): boolean {
  const seen = speeds(thread);
  return seen.smallSamples === SAMPLES_NEEDED && seen.bigSamples < SAMPLES_NEEDED;
}

export function lacksSmallSamples(thread: Thread): boolean {
  const seen = speeds(thread);
  return seen.bigSamples === SAMPLES_NEEDED && seen.smallSamples < SAMPLES_NEEDED;
}

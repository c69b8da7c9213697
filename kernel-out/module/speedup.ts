// SPDX-License-Identifier: GPL-2.0-only
// A thread's speedup factor, from the source that the user chose, and its application's speedup.
import {
  type CoreType,
  choice,
  clamp,
  coreTypeAt,
  type Fixed,
  fixed,
  max,
  mulDiv,
  ONE,
  parameters,
  type Sample,
  type Thread,
  threadState,
} from "acfs/dsl";
import { platform, slowdownOn } from "./core-types.js";
import { hasSamples, sampledSf, sampleIpc } from "./ipc-sampling.js";
import { hasMoveSamples, learnedSf, learnedSlowdownOn, sampleMove } from "./move-sampling.js";

export const HIGHEST_SF = fixed(100);
/** A model that gives this or less has nothing to go on. */
export const NO_ESTIMATE = -1_000_000_000;

export const estimation = parameters({
  /** Where speedup factors come from. `auto` takes the first of `static`, `model` and `moves` that has one. */
  sfSource: choice(["auto", "static", "model", "sampling", "moves"]),
});

const estimate = threadState({ modelSf: 0 });

/** Export it as the handler of a policy without a counter model. */
export function onCounters(thread: Thread, sample: Sample): void {
  sampleIpc(thread, sample);
  sampleMove(thread, sample);
}

/** For the `onCounters` of a policy with a counter model: `sf` is what the model made of the sample. */
export function takeEstimate(thread: Thread, sample: Sample, sf: Fixed): void {
  onCounters(thread, sample);
  if (sf > NO_ESTIMATE) estimate(thread).modelSf = clamp(sf, ONE, HIGHEST_SF);
}

/** Whether the thread's speedup factor has to be measured, which takes a stay on each kind of core. */
export function reliesOnSampling(thread: Thread): boolean {
  return estimation.sfSource === "sampling" || reliesOnMoves(thread);
}

export function reliesOnMoves(thread: Thread): boolean {
  if (estimation.sfSource === "moves") return true;
  return estimation.sfSource === "auto" && thread.staticSf === 0 && estimate(thread).modelSf === 0;
}

/** 0 when the chosen source has nothing yet. A source whose counters have told nothing yields to the static one. */
function knownSf(thread: Thread): Fixed {
  // A policy whose own `onCounters` calls only `sampleIpc` is served by that.
  if (reliesOnMoves(thread) && (hasMoveSamples(thread) || !hasSamples(thread))) {
    const sf = learnedSf(thread);
    return sf === 0 ? thread.staticSf : sf;
  }
  if (reliesOnSampling(thread)) return hasSamples(thread) ? sampledSf(thread) : thread.staticSf;
  if (estimation.sfSource === "static" || (estimation.sfSource === "auto" && thread.staticSf !== 0))
    return thread.staticSf;
  return estimate(thread).modelSf === 0 ? thread.staticSf : estimate(thread).modelSf;
}

/** @needs onCounters */
export function speedupFactor(thread: Thread): Fixed {
  const sf = knownSf(thread);
  return sf === 0 ? platform.averageSf : sf;
}

/** How many times slower than on a big core the thread runs, if its speedup factor is `sf`. */
export function threadSlowdownOn(thread: Thread, coreType: CoreType, sf: Fixed): Fixed {
  return reliesOnMoves(thread) ? learnedSlowdownOn(thread, coreType, sf) : slowdownOn(coreType, sf);
}

/** S_BS: what the thread's application would gain if its runnable threads shared all the big cores evenly. */
export function applicationSpeedup(thread: Thread): Fixed {
  const sf = speedupFactor(thread);
  const bigCores = max(coreTypeAt(0).physicalCores, 1);
  const threads = thread.app.runnableCount;
  return threads <= bigCores ? sf : ONE + mulDiv(sf - ONE, bigCores, threads);
}

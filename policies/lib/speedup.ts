// A thread's speedup factor, from the source that the user chose, and its application's speedup.
import {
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
import { platform } from "acfs/lib/core-types";
import { sampledSf, sampleIpc } from "acfs/lib/ipc-sampling";

export const HIGHEST_SF = fixed(100);

export const estimation = parameters({
  /** Where speedup factors come from. `auto` takes the first of the others that has one. */
  sfSource: choice(["auto", "static", "model", "sampling"]),
});

const estimate = threadState({ modelSf: 0 });

/** The handler for a policy without a counter model. */
export function onCounters(thread: Thread, sample: Sample): void {
  sampleIpc(thread, sample);
}

/** For the `onCounters` of a policy with a counter model: `sf` is what the model made of the sample. */
export function takeEstimate(thread: Thread, sample: Sample, sf: Fixed): void {
  sampleIpc(thread, sample);
  estimate(thread).modelSf = clamp(sf, ONE, HIGHEST_SF);
}

export function reliesOnSampling(thread: Thread): boolean {
  if (estimation.sfSource === "sampling") return true;
  return estimation.sfSource === "auto" && thread.staticSf === 0 && estimate(thread).modelSf === 0;
}

export function speedupFactor(thread: Thread): Fixed {
  let sf = thread.staticSf;
  if (reliesOnSampling(thread)) sf = sampledSf(thread);
  else if (estimation.sfSource === "model" || (estimation.sfSource === "auto" && sf === 0)) {
    sf = estimate(thread).modelSf;
  }
  return sf === 0 ? platform.averageSf : sf;
}

/** S_BS: what the thread's application would gain if its runnable threads shared all the big cores evenly. */
export function applicationSpeedup(thread: Thread): Fixed {
  const sf = speedupFactor(thread);
  const bigCores = max(coreTypeAt(0).cores, 1);
  const threads = thread.app.runnableCount;
  return threads <= bigCores ? sf : ONE + mulDiv(sf - ONE, bigCores, threads);
}

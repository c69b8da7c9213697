// Lowers the energy-delay product. Like Linux's Energy Aware Scheduling (Documentation/scheduler/sched-energy.rst), it
// gives each thread the cheapest core by the machine's energy model, and stands back when the cores run out. Unlike it,
// it prices each thread by its own speedup factor, and counts delay as a cost. docs/writing.md builds it step by step.
import {
  type CoreType,
  canRunOn,
  coreTypeState,
  coreTypes,
  integer,
  mulFixed,
  parameters,
  place,
  release,
  runnableThreadsBy,
  type Thread,
} from "acfs/dsl";
import { slowdownOn } from "acfs/lib/core-types";
import { holdSustainedWork } from "acfs/lib/holding";
import { power } from "acfs/lib/math";
import { speedupFactor } from "acfs/lib/speedup";

export { onCounters } from "acfs/lib/speedup";

const goal = parameters({
  /** It minimises energy × delay^n. At 0 only energy counts, and at 3 speed nearly always wins. */
  delayExponent: integer({ default: 1, min: 0, max: 3 }),
});

const cores = coreTypeState({ taken: 0 });

/** Energy is power × time, so the slowdown counts once more than the exponent says. */
function cost(thread: Thread, coreType: CoreType): number {
  return mulFixed(coreType.powerMw, power(slowdownOn(coreType, speedupFactor(thread)), goal.delayExponent + 1));
}

/**
 * The faster wins a tie, as on a machine without an energy model. Where `spareCores` is too few to leave a faster core
 * empty, this thread takes it, since those that choose later gain less from it.
 */
function cheapestWithRoom(thread: Thread, spareCores: number): CoreType | undefined {
  let best: CoreType | undefined;
  let passedOver = 0;
  for (const coreType of coreTypes()) {
    const room = coreType.cores - cores(coreType).taken;
    if (room <= 0 || !canRunOn(thread, coreType)) continue;
    if (passedOver > spareCores) break;
    if (best === undefined || cost(thread, coreType) < cost(thread, best)) best = coreType;
    passedOver += room;
  }
  return best;
}

export function onEpoch(): void {
  holdSustainedWork();
  let spareCores = 0;
  for (const coreType of coreTypes()) {
    cores(coreType).taken = 0;
    spareCores += coreType.cores - coreType.heldCount;
  }
  // Those that gain most from a big core choose first.
  for (const thread of runnableThreadsBy(speedupFactor)) {
    if (!thread.held) continue;
    const best = cheapestWithRoom(thread, spareCores);
    if (best === undefined) {
      release(thread);
      continue;
    }
    place(thread, best);
    cores(best).taken++;
  }
}

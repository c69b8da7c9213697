// SPDX-License-Identifier: GPL-2.0-only
// What a core type is worth. A speedup factor compares the fastest type with the slowest. A type between them costs a
// thread some part of that loss: its *slowness*, from 0 to 1.
import {
  type CoreType,
  clamp,
  coreTypeAt,
  coreTypeCount,
  coreTypeState,
  decimal,
  div,
  type Fixed,
  min,
  mulDiv,
  mulFixed,
  ONE,
  parameters,
} from "acfs/dsl";
import { runningMean } from "./mean.js";

export const platform = parameters({
  /** The machine's typical speedup factor. It also stands in for a thread's own until that is known. */
  averageSf: decimal({ default: 2.5, min: 1, max: 100 }),
});

// What was assumed before any measurement counts as this many of them.
const WEIGHT_OF_ASSUMPTION = 3;
const MEASUREMENTS_KEPT = 16;

const measured = coreTypeState({ measuredSlowness: 0, slownessMeasurements: 0 });

export function isMiddle(coreType: CoreType): boolean {
  return coreType.rank > 0 && coreType.rank < coreTypeCount() - 1;
}

/** From measurement, else from Linux's capacities. With neither, the types are taken to be evenly spaced. */
export function slowness(coreType: CoreType): Fixed {
  if (!isMiddle(coreType)) return coreType.rank === 0 ? 0 : ONE;
  if (measured(coreType).slownessMeasurements > 0) return measured(coreType).measuredSlowness;
  const fastest = coreTypeAt(0).capacity;
  const slowest = coreTypeAt(coreTypeCount() - 1).capacity;
  const own = coreType.capacity;
  if (own === 0 || slowest === 0 || fastest <= slowest) return div(ONE * coreType.rank, coreTypeCount() - 1);
  // (fastest / own − 1) / (fastest / slowest − 1)
  return clamp(mulDiv(ONE * (fastest - own), slowest, own * (fastest - slowest)), 0, ONE);
}

/** Takes in one measurement of a middle core type's slowness. */
export function measureSlowness(coreType: CoreType, value: Fixed): void {
  const before = slowness(coreType);
  const own = measured(coreType);
  own.slownessMeasurements = min(own.slownessMeasurements + 1, MEASUREMENTS_KEPT);
  own.measuredSlowness = runningMean(before, clamp(value, 0, ONE), own.slownessMeasurements + WEIGHT_OF_ASSUMPTION);
}

/** How many times slower than on a big core something with this speedup runs. */
export function slowdownOn(coreType: CoreType, speedup: Fixed): Fixed {
  if (coreType.rank === 0) return ONE;
  return isMiddle(coreType) ? ONE + mulFixed(speedup - ONE, slowness(coreType)) : speedup;
}

/** The part of `time` that counts as big-core time: all on the fastest type, none on the slowest. */
export function bigPart(coreType: CoreType, time: number): number {
  if (coreType.rank === 0) return time;
  return isMiddle(coreType) ? mulFixed(time, ONE - slowness(coreType)) : 0;
}

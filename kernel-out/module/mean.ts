// SPDX-License-Identifier: GPL-2.0-only
import { div } from "acfs/dsl";

/** The mean with its `count`th value taken in. A count that stops growing makes it forget the oldest values. */
export function runningMean(mean: number, value: number, count: number): number {
  const gap = value - mean;
  return mean + div(gap + div(gap < 0 ? -count : count, 2), count);
}

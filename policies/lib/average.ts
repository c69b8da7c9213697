// Averages that forget.
import { div, mulDiv, shiftRight } from "acfs/dsl";

export { runningMean } from "acfs/lib/mean";

const BILLION = 1_000_000_000;
const LN_2 = 693_147_181;
const MOST_HALVINGS = 52;

/** 2^−fraction, both in billionths, for a fraction below 1. The series is good to one part in 30,000. */
function partLeft(fraction: number): number {
  const x = mulDiv(fraction, LN_2, BILLION);
  let sum = BILLION - div(x, 6);
  sum = BILLION - div(mulDiv(x, sum, BILLION), 5);
  sum = BILLION - div(mulDiv(x, sum, BILLION), 4);
  sum = BILLION - div(mulDiv(x, sum, BILLION), 3);
  sum = BILLION - div(mulDiv(x, sum, BILLION), 2);
  return BILLION - mulDiv(x, sum, BILLION);
}

/** What is left of `value` when it halves every `halfLife`, rounded towards zero. The two times share any unit. */
export function decay(value: number, elapsed: number, halfLife: number): number {
  const halvings = div(elapsed, halfLife);
  if (halvings > MOST_HALVINGS) return 0;
  const left = mulDiv(value, partLeft(mulDiv(elapsed % halfLife, BILLION, halfLife)), BILLION);
  return left < 0 ? -shiftRight(-left, halvings) : shiftRight(left, halvings);
}

/**
 * The average once `value` has held for `elapsed` more. The past counts half as much every `halfLife`, so the result
 * does not depend on how long epochs are. Each call rounds towards `value`, so use a fine unit.
 */
export function decayingAverage(average: number, value: number, elapsed: number, halfLife: number): number {
  return value + decay(average - value, elapsed, halfLife);
}

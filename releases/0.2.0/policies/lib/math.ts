// What `Math` would give, in integers.
import { div, type Fixed, mulDiv, mulFixed, ONE, range, shiftLeft, shiftRight } from "acfs/dsl";

// Half of the bits that a number has, so that a square fits.
const MANTISSA_BITS = 25;
const FRACTION_BITS = 16;
const HALVING_STEPS = [32, 16, 8, 4, 2, 1];

/** The position of the highest bit that is set. */
function highestBit(value: number): number {
  let bit = 0;
  for (const step of HALVING_STEPS) {
    if (shiftRight(shiftRight(value, bit), step) > 0) bit += step;
  }
  return bit;
}

/** log2 of a whole number, to the nearest thousandth; 0 below 1. For a `Fixed`, subtract `log2(ONE)`. */
export function log2(value: number): Fixed {
  if (value < 1) return 0;
  let result = highestBit(value);
  let mantissa = mulDiv(value, shiftLeft(1, MANTISSA_BITS), shiftLeft(1, result));
  // Squaring doubles the logarithm, which brings its next bit before the point.
  for (const _bit of range(FRACTION_BITS)) {
    mantissa = shiftRight(mantissa * mantissa, MANTISSA_BITS);
    const carry = shiftRight(mantissa, MANTISSA_BITS + 1);
    mantissa = shiftRight(mantissa, carry);
    result = 2 * result + carry;
  }
  return shiftRight(result * ONE + shiftLeft(1, FRACTION_BITS - 1), FRACTION_BITS);
}

/** `base` to a whole power, which may be negative. Each multiplication truncates to thousandths. */
export function power(base: Fixed, exponent: number): Fixed {
  let result: Fixed = ONE;
  for (const _factor of range(exponent)) result = mulFixed(result, base);
  for (const _divisor of range(-exponent)) result = mulDiv(result, ONE, base);
  return result;
}

/** The square root of a whole number, rounded down; 0 below 1. For a `Fixed`, take `sqrt(value * ONE)`. */
export function sqrt(value: number): number {
  if (value < 1) return 0;
  // Newton's method, from above. Each round doubles the bits that are right.
  let root = shiftLeft(2, div(highestBit(value), 2));
  for (const _round of range(8)) {
    const next = div(root + div(value, root), 2);
    if (next >= root) break;
    root = next;
  }
  return root;
}

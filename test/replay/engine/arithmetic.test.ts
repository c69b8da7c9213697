import fc from "fast-check";
import { expect, test } from "vitest";
import { checked, div, mulDiv, shiftLeft, shiftRight } from "../../../replay/engine/language/arithmetic.js";

const LIMIT = 2n ** 53n - 1n;
const nearPower = fc
  .tuple(fc.nat(52), fc.integer({ min: -2, max: 2 }), fc.constantFrom(1, -1))
  .map(([bits, by, sign]) => sign * (2 ** bits + by));
const integer = fc.oneof(fc.integer({ min: -9, max: 9 }), fc.integer(), fc.maxSafeInteger(), nearPower);

function outcome(compute) {
  try {
    const value = BigInt(compute());
    return value > LIMIT || value < -LIMIT ? "overflow" : value;
  } catch (error) {
    return error.message.toLowerCase();
  }
}

test.each([
  ["+", (a, b) => checked(a + b), (a, b) => a + b],
  ["*", (a, b) => checked(a * b), (a, b) => a * b],
  ["%", (a, b) => checked(a % b), (a, b) => a % b],
  ["div", div, (a, b) => a / b],
  ["mulDiv", mulDiv, (a, b, c) => (a * b) / c],
  ["shiftLeft", (a, b) => shiftLeft(a, Math.abs(b % 53)), (a, b) => a << ((b < 0n ? -b : b) % 53n)],
  ["shiftRight", (a, b) => shiftRight(a, Math.abs(b % 53)), (a, b) => a >> ((b < 0n ? -b : b) % 53n)],
])("%s gives what BigInt gives, or faults where that is out of range", (_, ours, exact) => {
  fc.assert(
    fc.property(integer, integer, integer, (a, b, c) => {
      const result = outcome(() => {
        const value = ours(a, b, c);
        return Number.isSafeInteger(value) ? value : Number.NaN;
      });
      expect(result).toBe(outcome(() => exact(BigInt(a), BigInt(b), BigInt(c))));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

// Seeded random numbers, the same in the kernel as in replay. The generator is L'Ecuyer's combination of two
// multiplicative ones (CACM 31(6), 1988), with a period of about 2^61. It is not for secrets.
import { div, globalState, integer, mulDiv, parameters } from "acfs/dsl";

const FIRST_MODULUS = 2_147_483_563;
const FIRST_MULTIPLIER = 40_014;
const SECOND_MODULUS = 2_147_483_399;
const SECOND_MULTIPLIER = 40_692;

export const randomness = parameters({
  /** The same seed gives the same numbers. Setting another starts its sequence afresh. */
  randomSeed: integer({ default: 1, min: 0, max: 2_000_000_000 }),
});

const generator = globalState({ seededWith: -1, randomFirst: 1, randomSecond: 1 });

function squareModulo(value: number, modulus: number): number {
  // In two halves, since the whole product would not fit.
  const low = value % 65_536;
  const high = div(value, 65_536);
  return (((high * value) % modulus) * 65_536 + low * value) % modulus;
}

/** Squares the seed, or the sequences of seeds 1, 2 and 3 would be multiples of each other. */
function startingValue(modulus: number): number {
  const once = squareModulo((randomness.randomSeed + 1_234_567_891) % modulus, modulus);
  return 1 + squareModulo(once, modulus - 1);
}

/** A whole number from 0 to `bound` − 1. All are about equally likely while `bound` is well below 2^31. */
export function randomBelow(bound: number): number {
  if (generator.seededWith !== randomness.randomSeed) {
    generator.seededWith = randomness.randomSeed;
    generator.randomFirst = startingValue(FIRST_MODULUS);
    generator.randomSecond = startingValue(SECOND_MODULUS);
  }
  generator.randomFirst = (generator.randomFirst * FIRST_MULTIPLIER) % FIRST_MODULUS;
  generator.randomSecond = (generator.randomSecond * SECOND_MULTIPLIER) % SECOND_MODULUS;
  const draw = (generator.randomFirst - generator.randomSecond + FIRST_MODULUS - 1) % (FIRST_MODULUS - 1);
  return mulDiv(draw, bound, FIRST_MODULUS - 1);
}

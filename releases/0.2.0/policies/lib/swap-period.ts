import { integer, parameters } from "acfs/dsl";

export const swapping = parameters({
  /** T_swap. Longer means fewer migrations, and unfairness that lasts longer. */
  swapPeriodMs: integer({ default: 850, min: 1, max: 3_600_000 }),
});

export function swapPeriodUs(): number {
  return swapping.swapPeriodMs * 1000;
}

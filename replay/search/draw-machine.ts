/** The part of a drawn workload that is not its applications. */
import type { Dice } from "./dice.js";
import { coresOf, type Draft } from "./draft.js";

export type DraftMachine = Omit<Draft, "apps">;

/** Small machines come most often: they are quick to simulate, and a few threads fill them. */
const SHAPES: [odds: number, machine: DraftMachine][] = [
  [8, { platform: { big: 1, small: 1 } }],
  [7, { platform: { big: 1, small: 2 } }],
  [5, { platform: { big: 1, small: 3 } }],
  [4, { platform: { big: 2, small: 1 } }],
  [22, { platform: { big: 2, small: 2 } }],
  [4, { platform: { big: 2, small: 4 } }],
  [5, { platform: { machine: "juno", big: 2, small: 4 } }],
  [3, { platform: { big: 4, small: 1 } }],
  [3, { platform: { big: 4, small: 2 } }],
  [4, { platform: { big: 4, small: 4 } }],
  [2, { platform: { big: 2, small: 6 } }],
  [1, { platform: { big: 2, small: 10 } }],
  [6, { platform: { big: 1, middle: 1, small: 1 } }],
  [6, { platform: { big: 1, middle: 1, small: 2 } }],
  [4, { platform: { big: 1, middle: 2, small: 2 } }],
  [2, { platform: { big: 2, middle: 2, small: 2 } }],
  [3, { platform: { big: 1, middle: 3, small: 4 } }],
  [5, { platform: { big: 2, small: 2 }, physicalCores: { big: 1 } }],
  [4, { platform: { big: 4, small: 4 }, physicalCores: { big: 2 } }],
  [1, { platform: { big: 8, small: 8 }, physicalCores: { big: 4 } }],
];

function drawCapacity(dice: Dice, types: number): number[] {
  // As on a throttled symmetric machine, where Linux does not know that some cores are slower.
  if (dice.chance(0.4)) return Array(types).fill(1024);
  const small = 10 * dice.whole(25, 60);
  return types === 2 ? [1024, small] : [1024, 10 * dice.whole(65, 90), small];
}

function drawPower(dice: Dice, types: number): Partial<DraftMachine> {
  const [big, small] = [dice.scale(1, 4), dice.scale(0.1, 0.5)];
  return {
    busyWatts: types === 2 ? [big, small] : [big, dice.scale(0.5, 1), small],
    ...dice.sometimes(0.5, () => ({ idleWatts: { big: 0.05, small: 0.01 } })),
  };
}

export function drawShape(dice: Dice): DraftMachine {
  const shape = structuredClone(dice.weighted(SHAPES));
  return { ...shape, ...dice.sometimes(0.25, () => drawPower(dice, coresOf(shape).length)) };
}

/** What makes a real machine harder than the model's defaults. Each is rare, so that a finding has few suspects. */
export function drawConditions(dice: Dice, shape: DraftMachine): Partial<DraftMachine> {
  return {
    ...dice.sometimes(0.12, () => ({ capacity: drawCapacity(dice, coresOf(shape).length) })),
    ...dice.sometimes(0.06, () => ({ epochMs: dice.pick([10, 40, 50]) })),
    ...dice.sometimes(0.08, () => ({ migrationCostUs: dice.pick([0, 30, 300, 1000]) })),
    ...dice.sometimes(0.1, () => ({ sfError: dice.pick([0.1, 0.2]) })),
    ...dice.sometimes(0.1, () => ({ ipcVariation: dice.pick([0.2, 0.4]) })),
    ...dice.sometimes(0.12, () => ({ counterNoise: dice.pick([0.02, 0.05]) })),
    ...dice.sometimes(0.04, () => ({ pmu: dice.pick(["flat", "absent"] as const) })),
    ...dice.sometimes(0.1, () => ({
      coldCacheMs: dice.pick([1, 2, 4]),
      ...dice.sometimes(0.4, () => ({ coldCacheSpeed: dice.pick([0.3, 0.7]) })),
    })),
    ...dice.sometimes(0.06, () => ({
      clocks: [{ seconds: dice.whole(3, 8) }, { seconds: dice.whole(1, 3), speed: { big: dice.pick([0.7, 0.85]) } }],
    })),
    ...dice.sometimes(0.3, () => ({ seed: dice.whole(2, 99) })),
  };
}

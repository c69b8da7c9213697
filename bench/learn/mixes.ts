// Seeded workloads for `acfs-learn`. Its constants were chosen on the "tuning" set. The "held-out" set has other
// programs and other seeds, and docs/results.md reports it.

import { ALDER_LAKE } from "../../replay/simulator/workload/catalogue/alder-lake.js";
import { Random, Stream } from "../../replay/simulator/workload/random.js";

export type MixSet = "tuning" | "held-out";

/** A workload as a file has it. */
export interface Mix {
  apps: object[];
  [key: string]: unknown;
}

interface Dice {
  between(low: number, high: number): number;
  whole(low: number, high: number): number;
}

function seeded(set: MixSet, count: number, make: (dice: Dice) => Mix): Mix[] {
  return Array.from({ length: count }, (_, index) => {
    const seed = (set === "tuning" ? 1 : 1001) + index;
    // Not the workload's own seed, whose draws the simulator makes.
    const random = new Random(-seed, Stream.Ipc);
    const between = (low: number, high: number): number => low + random.fraction() * (high - low);
    return { seed, ...make({ between, whole: (low, high) => Math.floor(between(low, high + 1)) }) };
  });
}

/** Four of six phased Alder Lake programs on 2 big and 2 small cores. IPC varies by 30% to 60%, and a move costs 1 ms. */
export function phasedMixes(set: MixSet, count: number): Mix[] {
  const phased = ALDER_LAKE.programs.filter(({ name }) => /-\d\d$/.test(name));
  const programs = phased.filter((_, index) => index % 2 === (set === "tuning" ? 0 : 1));
  return seeded(set, count, ({ between, whole }) => {
    const left = [...programs];
    const apps = Array.from({ length: 4 }, () => ({
      program: `alder-lake/${left.splice(whole(0, left.length - 1), 1)[0].name}`,
    }));
    return { platform: { big: 2, small: 2 }, apps, ipcVariation: between(0.3, 0.6), migrationCostUs: 1000 };
  });
}

/**
 * A parallel program with barriers, a sleeper with bursts of tenths of a second, and single threads, on 6 to 12 cores
 * with a thread to a core. Every figure is assumed.
 */
export function parallelMixes(set: MixSet, count: number, parallelKeys: object = {}): Mix[] {
  return seeded(set, count, ({ between, whole }) => {
    const cores = whole(6, 12);
    const big = whole(2, Math.floor(cores / 3));
    const threads = whole(3, cores - 3);
    const sf = (): number => between(1.4, 3.5);
    const burstSeconds = between(0.1, 0.6);
    const sleepSeconds = between(0.1, 0.6);
    const parallel = {
      name: "parallel",
      sf: sf(),
      threads,
      seconds: 15 * threads,
      serial: between(0, 0.1),
      // From one every 0.1 s of a thread's work to one every 3 s.
      barriers: Math.round(5 * 30 ** between(0, 1)),
      ...parallelKeys,
    };
    const repeat = Math.round(25 / (burstSeconds + sleepSeconds));
    const sleeper = { name: "sleeper", sf: sf(), seconds: burstSeconds, sleepSeconds, repeat };
    const singles = Array.from({ length: cores - threads - 1 }, (_, index) => ({
      name: `single-${index + 1}`,
      sf: sf(),
      seconds: between(20, 30),
    }));
    return { platform: { big, small: cores - big }, apps: [parallel, sleeper, ...singles] };
  });
}

/** Single threads with three phases each, whose speedup factors and IPCs are assumed. `keys` says what is hard. */
export function singleMixes(set: MixSet, count: number, threads: number, keys: Record<string, unknown>): Mix[] {
  // A middle core type is much faster than its rank or capacity says, and more so for some programs than for others.
  const hasMiddle = Array.isArray(keys.platform) && keys.platform.length === 3;
  return seeded(set, count, ({ between }) => ({
    platform: { big: 2, small: 2 },
    ipcVariation: 0.3,
    apps: Array.from({ length: threads }, (_, index) => {
      const sf = between(1.4, 3.5);
      const phases = [0, 1, 2].map(() => ({ sf: sf * between(0.85, 1.15), seconds: between(5, 15) }));
      return { name: `single-${index + 1}`, phases, ...(hasMiddle && { middleSf: 1 + (sf - 1) * between(0.1, 0.4) }) };
    }),
    ...keys,
  }));
}

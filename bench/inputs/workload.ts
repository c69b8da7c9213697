import { seededRandom } from "./random.js";

/** A workload file's content: busy programs with SFs from 1.5 to 4.5, on a machine where a third of the cores are big. */
export function scalingWorkload(threads: number, cores: number): object {
  const big = Math.round(cores / 3);
  return {
    platform: { big, small: cores - big },
    apps: Array.from({ length: threads }, (_, index) => ({ sf: 1.5 + ((index * 37) % 100) / 33, seconds: 30 })),
  };
}

const PLATFORMS = [
  [1, 1],
  [2, 2],
  [2, 2],
  [1, 3],
  [2, 4],
  [4, 4],
  [1, 3, 4],
  [4, 8],
];

/**
 * Workload files' contents, of the size that a search draws: up to 14 threads, and about 30 simulated seconds. They
 * say nothing that release 0.2.0 does not know, so that it can run them too.
 */
export function smallWorkloads(count: number): object[] {
  const random = seededRandom();
  const between = (low: number, high: number): number => low + (high - low) * random();
  const pick = <Item>(items: Item[]): Item => items[Math.floor(random() * items.length)];
  const busy = (): object => ({ seconds: between(3, 6) });
  const kinds = [
    busy,
    busy,
    busy,
    (): object => ({ ...busy(), weight: pick([0.5, 2]) }),
    (): object => ({ ...busy(), coreTypes: [pick(["big", "small"])] }),
    (): object => ({ seconds: between(0.01, 0.2), sleepSeconds: between(0.02, 0.3), repeat: 20 }),
    (): object => ({ seconds: between(4, 10), threads: pick([2, 3, 4]), barriers: pick([1, 20, 100]), serial: 0.05 }),
    (): object => ({ seconds: between(0.1, 0.6), restart: "new-threads" }),
  ];
  return Array.from({ length: count }, (_, seed) => {
    const platform = pick(PLATFORMS);
    const wanted = Math.min(Math.round(platform.reduce((sum, cores) => sum + cores) * between(0.8, 1.8)), 11);
    const apps: { sf: number; threads?: number }[] = [];
    for (let threads = 0; threads < wanted; threads += apps[apps.length - 1].threads ?? 1) {
      apps.push({ sf: between(1.2, 4.5), ...pick(kinds)() });
    }
    return { platform, apps, runs: 2, seed };
  });
}

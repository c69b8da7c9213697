import { expect, test } from "vitest";
import { packagePath } from "../../../../io/locations.js";
import { loadPolicy, NONE } from "../../../../replay/engine/load/load.js";
import { simulate } from "../../../../replay/simulator/simulate.js";
import { loadWorkload } from "../../../../replay/simulator/workload/load.js";

function fixture(name: string): string {
  return packagePath("test/replay/simulator/workload/fixtures", name);
}

test("a workload written for release 0.1 opens whole", async () => {
  const { apps } = await loadWorkload(fixture("workload-0.1.json"));
  expect(apps).toMatchObject([
    { name: "solver", weight: 1.5, phases: [{ sf: 4.4, seconds: 12 }] },
    { name: "search", threads: 4, phases: [{ sf: 2.1, seconds: 40, serial: 0.3 }] },
    {
      name: "climate",
      phases: [
        { sf: 1.7, seconds: 9, sfEstimate: 1.9 },
        { sf: 2.2, seconds: 3 },
      ],
    },
  ]);
});

test("without the newer keys, a policy that holds every thread gets the run that release 0.1.0 gave it", async () => {
  const result = await simulate(await loadWorkload(fixture("held-0.1.yaml")), await loadPolicy(fixture("held-0.1.ts")));
  // As that release printed them.
  const bigShares = [0.3623867777872928, 0.40027561984121074, 0.4429521820594755, 0, 0.38046623821895365];
  expect(result).toMatchObject({
    swaps: 11,
    seconds: expect.closeTo(6.312856528046521, 9),
    asp: expect.closeTo(-0.010542458699961954, 9),
    apps: bigShares.map((share) => ({ bigShare: expect.closeTo(share, 9) })),
  });
  expect(result).not.toHaveProperty("linuxMoves");
});

test("a workload written for release 0.2 opens whole, and runs", async () => {
  const workload = await loadWorkload(fixture("workload-0.2.yaml"));
  expect(workload).toMatchObject({
    cores: [4, 2, 4],
    capacities: [1024, 768, 256],
    physicalCores: [2, 2, 4],
    power: { busyWatts: [0.616, 0.3, 0.093], idleWatts: [0.015, 0.01, 0.006] },
    clocks: [
      { seconds: 2, speeds: [1, 1, 1] },
      { seconds: 0.5, speeds: [0.6, 1, 1] },
    ],
    counterNoise: 0.05,
    pmu: "working",
    coldCache: { ms: 5, speed: 0.7 },
    seed: 7,
    packages: ["xz-utils", "libstdc++6"],
    apps: [
      {
        share: 0.25,
        ipcVariation: 0.4,
        // The middle type loses a third in capacity where the small one loses 3, so it costs a ninth of 1.8.
        phases: [{ spinSeconds: 0.002, spinIpc: 0.5, slowdowns: [1, expect.closeTo(1.2, 9), 2.8] }],
      },
      { tag: 1, phases: [{ ipc: 1.8, slowdowns: [1, 1.5, 2] }] },
      { name: "wrf-06", ipcVariation: 0.6 },
      { name: "xz", command: ["sh", "-c", "xz -9 < /dev/zero"] },
      { name: "gzip", command: ["/bin/gzip", "-9", "data"] },
    ],
  });
  expect((await simulate(workload, NONE)).apps.every(({ runs = 0 }) => runs >= 3)).toBe(true);
});

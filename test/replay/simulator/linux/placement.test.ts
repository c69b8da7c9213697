import { expect, test } from "vitest";
import { NONE } from "../../../../replay/engine/load/load.js";
import { formatResult } from "../../../../replay/simulator/results/format-result.js";
import { runDemand } from "../../../../replay/simulator/run-demand.js";
import { EventKind, Hold } from "../../../../replay/trace/records.js";
import { seededRandom } from "../../../fuzz/fuzz.js";
import { demandOf, expectWithin, listener, MS, run, sum } from "../support.js";

const busy = [{ workNs: 1e12, sf: 2 }];

function hogsOn(...ranks: number[]) {
  return ranks.map((coreType) => ({ coreType, steps: busy }));
}

async function ranMs(cores: number[], threads, rest = {}) {
  const { threads: totals } = await runDemand(demandOf(cores, threads, rest), NONE);
  return totals.map(({ ranNs }) => ranNs.map((timeNs) => Math.round(timeNs / MS)));
}

test("with a core each, nothing is swapped, so unfairness is the highest SF left on a small core", async () => {
  const result = await run({ platform: [2, 2], apps: [4, 3, 2.5, 1.5].map((sf) => ({ sf, seconds: 1 })) }, "none");
  expect(result).toMatchObject({ policy: "none", unfairness: expect.closeTo(2.5, 6), moves: 0, linuxMoves: 0 });
  expect(formatResult(result, "simulated")).toContain("leaves out energy-aware scheduling");
});

test("a new thread leaves a small core at the first tick after it has outgrown it", async () => {
  // It starts at half of the capacity, and climbs towards 1024 on a clock that is slowed by the capacity.
  const outgrownMs = (capacity: number) =>
    ((32 * 1.048576 * 1024) / capacity) * Math.log2((1024 - capacity / 2) / (1024 - 0.8 * capacity));
  for (const capacity of [256, 446, 800]) {
    const [[, onSmall]] = await ranMs([1, 1], hogsOn(1), { capacities: [1024, capacity] });
    expect(onSmall).toBe(Math.ceil(outgrownMs(capacity) / 4) * 4);
  }
});

test("a misfit stays where the other core is under 5% faster", async () => {
  expect(await ranMs([1, 1], hogsOn(1), { capacities: [1024, 990] })).toEqual([[0, 1000]]);
});

test("a big core that falls idle takes the heaviest misfit that may run on it, and the policy hears of it", async () => {
  const heard = listener();
  const threads = [
    { steps: [{ workNs: 310 * MS, sf: 2 }] },
    { steps: busy },
    { steps: busy, weight: 2048 },
    { steps: busy, weight: 4096, affinity: 0b10 },
  ];
  const result = await runDemand(demandOf([1, 3], threads), NONE, heard);
  expect(result.threads.map(({ ranNs }) => Math.round(ranNs[0] / MS))).toEqual([310, 0, 690, 0]);
  expect(result).toMatchObject({ moves: 0, linuxMoves: 1, placedByLinux: true });
  expect(heard.of(EventKind.EnterFree)).toHaveLength(4);
  expect(heard.of(EventKind.Outcome)).toMatchObject([{ thread: 3, rank: 0, value: Hold.Free, timeNs: 320 * MS }]);
  expect(heard.of(EventKind.Ran).filter(({ thread, timeNs }) => thread === 3 && timeNs === 320 * MS)).toMatchObject([
    { rank: 1, value: 10 * MS },
    { rank: 0, value: 10 * MS },
  ]);
});

test("a light thread wakes where it slept, on either core type, and a heavy one on a big core", async () => {
  const periodic = (coreType: number, workMs: number) => ({
    coreType,
    steps: [{ workNs: workMs * MS, sf: 2, sleepNs: 10 * MS }],
    repeatFrom: 0,
  });
  // The heavy one would take 60 ms of each 70 on a small core, which leaves less than a fifth over.
  const [lightOnBig, lightOnSmall, heavy] = await ranMs([2, 2], [periodic(0, 1), periodic(1, 1), periodic(1, 30)]);
  expect([lightOnBig[1], lightOnSmall[0]]).toEqual([0, 0]);
  expect(heavy[0]).toBeGreaterThan(5 * heavy[1]);
});

test("a thread that wakes to find its core type busy takes an idle core of another", async () => {
  const sleeper = {
    coreType: 0,
    steps: [
      { workNs: 0, sf: 2, sleepNs: 100 * MS },
      { workNs: MS, sf: 2 },
    ],
  };
  expect((await ranMs([1, 1], [{ steps: busy, affinity: 0b01 }, sleeper]))[1]).toEqual([0, 2]);
});

test("an idle small core takes a waiting thread, the lightest first, but never a running one", async () => {
  const threads = [...hogsOn(0, 0), { coreType: 0, steps: busy, weight: 15 }];
  expect(await ranMs([2, 2], threads)).toEqual([
    [1000, 0],
    [1000, 0],
    [0, 1000],
  ]);
});

test("busy cores are balanced by load over capacity", async () => {
  // Two threads on a big core are a load of 2 for each unit of capacity, and one on a small core is 2.3.
  const heard = listener();
  const demand = demandOf([2, 2], hogsOn(0, 0, 1, 1, 1, 1), { untilNs: 3000 * MS });
  expect((await runDemand(demand, NONE, heard)).linuxMoves).toBe(2);
  expect(heard.of(EventKind.Outcome)).toMatchObject([{ rank: 0 }, { rank: 0 }]);
});

test("hogs that share a core are spread to where only work of low weight runs", async () => {
  const threads = [...hogsOn(0, 0, 0, 0), ...hogsOn(1, 1).map((thread) => ({ ...thread, weight: 15 }))];
  const hogs = (await ranMs([2, 2], threads, { untilNs: 10_000 * MS })).slice(0, 4);
  // Each ends with a core, and the two light threads take 15 parts in 1,039 of theirs.
  expectWithin(1, sum(hogs.flat()), (4 - (2 * 15) / 1039) * 10_000);
});

test("whole cores, small ones included, are filled before second threads", async () => {
  const threads = Array(3).fill({ steps: busy });
  const ranks = (await ranMs([4, 1], threads, { physicalCores: [2, 1] })).map((times) => times.indexOf(1000));
  expect(ranks).toEqual([0, 0, 1]);
});

test("no work or time goes missing among bursty threads with barriers and affinities", async () => {
  const random = seededRandom(5);
  const threads = Array.from({ length: 120 }, (_, index) => ({
    application: 1 + (index >> 2),
    arrivalNs: random(50 * MS),
    weight: [15, 1024, 3121][random(3)],
    affinity: 1 + random(7),
    steps: Array.from({ length: 12 }, (_, step) => ({
      workNs: 1 + random(8 * MS),
      sf: 1 + random(3),
      barrier: step % 3 === 0,
      spinNs: random(2) * MS,
      sleepNs: random(2) * random(200 * MS),
    })),
  }));
  const heard = listener();
  const rest = { untilNs: 1e11, migrationCostNs: 50_000, coldCache: { durationNs: MS, speed: 0.5 } };
  const result = await runDemand(demandOf([2, 3, 4], threads, rest), NONE, heard);
  expect(result.finished).toBe(true);
  expect(result.linuxMoves).toBeGreaterThan(100);
  for (const [index, { workNs, ranNs }] of result.threads.entries()) {
    expectWithin(1e-6, workNs, sum(threads[index].steps.map((step) => step.workNs)));
    const told = heard.of(EventKind.Ran).filter(({ thread }) => thread === index + 1);
    for (const [rank, timeNs] of ranNs.entries()) {
      expect(
        Math.abs(sum(told.filter((event) => event.rank === rank).map(({ value }) => value)) - timeNs),
      ).toBeLessThan(100);
      if (!((threads[index].affinity >> rank) & 1)) expect(timeNs).toBe(0);
    }
  }
});

import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { allowsRank } from "../../replay/simulator/workload/workload.js";
import { EventKind } from "../../replay/trace/records.js";
import { seededRandom } from "../fuzz/fuzz.js";
import { POLICIES, Rig } from "./rig.js";

const hsp = await loadPolicy("hsp");

function couldUseIdleCore({ world }: Rig) {
  const idle = world.coreTypes.filter(({ cores, runnableCount }) => runnableCount < cores);
  return world.runnableThreads.filter(
    ({ coreType, affinity }) =>
      coreType.runnableCount > coreType.cores && idle.some(({ rank }) => allowsRank(affinity, rank)),
  );
}

function crowd(policy, cores: number[], count: number, random, restricted: boolean) {
  const rig = new Rig(policy, cores);
  for (let id = 1; id <= count; id++) {
    const rank = random(cores.length);
    const affinity = restricted && random(2) ? random(2 ** cores.length) | (1 << rank) : 0;
    rig.enter(id, rank, { sf: 1 + random(4000) / 1000, affinity, app: random(4) ? id : 1 });
    rig.send(EventKind.Ran, id, random(3e9), rank);
  }
  return rig;
}

test.each([
  [[2, 2], 1, [1, 0]],
  [[2, 2], 3, [2, 1]],
  [[2, 2], 5, [2, 3]],
  [[2, 2], 8, [4, 4]],
  [[2, 10], 23, [3, 20]],
  [[1, 3, 4], 3, [1, 2, 0]],
  [[0, 4], 6, [0, 6]],
  [[2, 0, 2], 4, [2, 0, 2]],
  [[4], 9, [9]],
])("cores %j take %i threads as %j, wherever they entered", (cores, count, expected) => {
  for (const start of cores.keys()) {
    const rig = new Rig(hsp, cores);
    for (let id = 1; id <= count; id++) rig.enter(id, start);
    rig.decide();
    expect(rig.counts()).toEqual(expected);
  }
});

test("the lowest leads get the fastest cores, also when hundreds must change places", () => {
  const rig = new Rig(hsp, [100, 100, 100]);
  for (let id = 1; id <= 300; id++) rig.enter(id, Math.floor((id - 1) / 100), { sf: 1 + id / 100 });
  rig.decide();
  for (let id = 1; id <= 300; id++) expect(rig.rank(id)).toBe(Math.floor((300 - id) / 100));
});

test("a thread that may not move does not block the swaps of others", () => {
  const rig = new Rig(hsp, [2, 2]);
  rig.enter(1, 0, { sf: 1, affinity: 0b01 });
  rig.enter(2, 0, { sf: 2 });
  rig.enter(3, 1, { sf: 9, affinity: 0b10 });
  rig.enter(4, 1, { sf: 3 });
  rig.decide();
  expect([1, 2, 3, 4].map((id) => rig.rank(id))).toEqual([0, 1, 1, 0]);
});

describe.each(POLICIES)("%s", async (name) => {
  const policy = await loadPolicy(name);

  test("settles in one epoch, with no core idle that a waiting thread may use", () => {
    const random = seededRandom(3);
    for (let round = 0; round < 40; round++) {
      const cores = Array.from({ length: 1 + random(round % 4 ? 4 : 16) }, () => random(5));
      const rig = crowd(policy, cores, 1 + random(round % 5 ? 20 : 200), random, round % 2 === 0);
      rig.decide(1e9);
      expect(couldUseIdleCore(rig), `round ${round}`).toEqual([]);
      expect(rig.decide() + rig.decide(), `round ${round}`).toBe(0);
    }
  });

  test("makes good the decisions that failed", () => {
    const random = seededRandom(4);
    const rig = new Rig(policy, [2, 3, 3]);
    for (let id = 1; id <= 8; id++) rig.enter(id, 2);
    rig.decide(0, () => random(2) === 0);
    rig.decide();
    expect(rig.counts()).toEqual([2, 3, 3]);
  });

  test("never faults on extreme parameters, weights, speedups, times and counters", () => {
    const random = seededRandom(5);
    const pick = (...values) => values[random(values.length)];
    const huge = () => pick(0, 1, 999, 20e6, 2 ** 40, Number.MAX_SAFE_INTEGER);
    for (let round = 0; round < 8; round++) {
      const cores = Array.from({ length: pick(1, 2, 3, 16) }, () => pick(0, 1, 4096));
      const rig = new Rig(policy, cores, {
        unfairnessFactor: pick(1, 100),
        swapPeriodMs: pick(1, 3_600_000),
        averageSf: pick(1, 100),
        sfSource: pick("auto", "static", "model", "sampling"),
      });
      for (let id = 1; id <= 6; id++) rig.enter(id, random(cores.length), { app: 1 + random(3) });
      for (let epoch = 0; epoch < 300; epoch++) {
        const id = 1 + random(6);
        const rank = random(cores.length);
        rig.send(EventKind.Weight, id, pick(15, 1024, 2 ** 20));
        rig.send(EventKind.StaticSf, id, pick(0, 1000, 100_000));
        rig.send(pick(EventKind.Wake, EventKind.Sleep), id);
        rig.sample(id, rank, huge(), [huge(), huge(), huge(), huge(), huge()]);
        for (let count = pick(1, 1, 50); count > 0; count--) rig.send(EventKind.Ran, id, huge(), rank);
        expect(() => rig.decide(huge())).not.toThrow();
      }
    }
  });
});

test.each([
  ["acfs", [4, 4], false],
  ["hsp", Array(16).fill(8), true],
])("%s places a fork storm of 32,768 threads on cores %j within an epoch's limits", async (name, cores, restricted) => {
  const rig = crowd(await loadPolicy(name), cores, 32_768, seededRandom(6), restricted);
  rig.decide(1e9);
  expect(couldUseIdleCore(rig)).toEqual([]);
  if (!restricted) expect(rig.decide()).toBe(0);
});

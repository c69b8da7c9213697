import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind } from "../../replay/trace/records.js";
import { POLICIES, Rig } from "./rig.js";

const acfs = await loadPolicy("acfs");
const TICK_NS = 100_000;
const DAY_NS = 86_400e9;

function gain(rig: Rig, id: number, rank: number, ticks = 1000) {
  const before = rig.state(id).ampVruntime;
  rig.send(EventKind.Ran, id, ticks * TICK_NS, rank);
  return (rig.state(id).ampVruntime - before) / ticks;
}

test("Eq. 3: a tick adds 100 on a big core, over the speedup on a small one, and over the weight", () => {
  const rig = new Rig(acfs, [1, 1, 1]);
  rig.enter(1, 0, { sf: 2 });
  rig.enter(2, 0, { sf: 4, weight: 2048 });
  expect([0, 2].map((rank) => gain(rig, 1, rank))).toEqual([100, 50]);
  expect([0, 1, 2].map((rank) => gain(rig, 2, rank))).toEqual([50, 20, 12.5]);
});

test("S_BS follows the application's runnable threads", () => {
  const rig = new Rig(acfs, [2, 10]);
  for (let id = 1; id <= 8; id++) rig.enter(id, 1, { app: 1, sf: 2 });
  expect(gain(rig, 1, 1)).toBe(100 / 1.25);
  for (let id = 3; id <= 8; id++) rig.send(EventKind.Sleep, id);
  expect(gain(rig, 1, 1)).toBe(100 / 2);
});

test("Eq. 5: the highest speedup advances UF times slower, and the lowest as before", () => {
  const rig = new Rig(acfs, [3, 1], { unfairnessFactor: 4 });
  for (const sf of [2, 3, 4]) rig.enter(sf, 0, { sf });
  rig.decide();
  expect([2, 3, 4].map((id) => gain(rig, id, 0))).toEqual([100, 40, 25]);
});

test("Eq. 4: threads swap when the gap reaches the threshold, and not before", () => {
  const rig = new Rig(acfs, [1, 1], { swapPeriodMs: 800, averageSf: 4 });
  rig.enter(1, 0);
  rig.enter(2, 1);
  const threshold = 100 * (800e6 / TICK_NS) * (1 - 1 / 4);
  rig.send(EventKind.Ran, 1, (threshold - 1) * (TICK_NS / 100), 0);
  expect(rig.decide()).toBe(0);
  rig.send(EventKind.Ran, 1, TICK_NS / 100, 0);
  expect(rig.decide()).toBe(2);
});

test("footnote 4: a newcomer starts at the highest value among the threads in the system", () => {
  const rig = new Rig(acfs, [2, 2]);
  rig.enter(1, 0);
  rig.enter(2, 0);
  gain(rig, 1, 0, 70);
  gain(rig, 2, 0, 30);
  rig.enter(3, 1);
  expect(rig.state(3).ampVruntime).toBe(7000);
  rig.send(EventKind.Leave, 1);
  rig.send(EventKind.Leave, 3);
  rig.decide();
  rig.enter(4, 1);
  expect(rig.state(4).ampVruntime).toBe(3000);
});

test("a short sleep is charged no more than a big core would have given", () => {
  const rig = new Rig(acfs, [1, 1]);
  rig.enter(1, 0);
  rig.enter(2, 1);
  gain(rig, 1, 0, 4000);
  rig.send(EventKind.Sleep, 2);
  rig.decide(10 * TICK_NS);
  rig.send(EventKind.Wake, 2);
  expect(rig.state(2).ampVruntime).toBe(1000);
});

describe.each(POLICIES.filter((name) => name !== "hsp"))("%s", async (name) => {
  const policy = await loadPolicy(name);

  function bigShareOf(rig: Rig, id: number, epochs: number, epochNs: number) {
    let onBig = 0;
    for (let epoch = 0; epoch < epochs; epoch++) {
      rig.run(1, epochNs);
      if (rig.rank(id) === 0) onBig++;
    }
    return onBig / epochs;
  }

  test("gives a thread that slept for an hour its share of the next 30 s, and no more", () => {
    const rig = new Rig(policy, [1, 2]);
    for (const id of [1, 2, 3]) rig.enter(id, id === 1 ? 0 : 1, { sf: 2.5 });
    rig.run(50, 200e6);
    rig.send(EventKind.Sleep, 3);
    rig.run(7200, 500e6);
    rig.send(EventKind.Wake, 3);
    const share = bigShareOf(rig, 3, 300, 100e6);
    expect(share).toBeGreaterThan(0.25);
    expect(share).toBeLessThan(name === "eqp" ? 0.6 : 0.42);
  });

  test("still shares the big core after five years at nice 19", () => {
    const rig = new Rig(policy, [1, 1]);
    for (const id of [1, 2]) rig.enter(id, id - 1, { sf: 2.5, weight: 15 });
    rig.run(5 * 365 + 1, DAY_NS);
    expect(bigShareOf(rig, 1, 100, DAY_NS)).toBeCloseTo(0.5, 1);
  });
});

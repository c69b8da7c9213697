import { describe, expect, test } from "vitest";
import { parallelMixes, phasedMixes, singleMixes } from "../../bench/learn/mixes.js";
import { score } from "../../bench/learn/score.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind } from "../../replay/trace/records.js";
import { Rig } from "./rig.js";

const learn = await loadPolicy("acfs-learn");
const acfs = await loadPolicy("acfs");
const LEARN = { policy: "acfs-learn" };
const once = (mixes) => mixes.map((mix) => ({ ...mix, runs: 1 }));

/** One thread whose samples are given as [rank, instructions per ns, ms]. */
function sampled(samples, cores = [1, 1], rig = new Rig(acfs, cores), id = 1) {
  rig.flush();
  if (!rig.world.thread(id)) rig.enter(id, 0);
  for (const [rank, speed, ms = 200] of samples) rig.sample(id, rank, ms * 1e6, [Math.round(speed * ms * 1e6)]);
  return rig;
}

const turns = (count, big, small, smallRank = 1) =>
  Array.from({ length: count + 1 }, (_, index) => (index % 2 ? [smallRank, small] : [0, big]));

/** The slowdown that `acfs` charges a thread on that core type. */
function slowdownOn(rig, rank, id = 1) {
  const before = rig.state(id).ampVruntime;
  rig.send(EventKind.Ran, id, 1e9, rank);
  return 1e6 / (rig.state(id).ampVruntime - before);
}

describe("learning from moves", () => {
  test("compares the samples on either side of a move, whatever came before", () => {
    const rig = sampled([
      [0, 9],
      [0, 9],
      [0, 3],
      [1, 1],
      [1, 5],
    ]);
    expect(rig.state(1).learnedSf).toBe(3000);
    expect(slowdownOn(rig, 1)).toBeCloseTo(3);
  });

  test("fills up a sample that the move cut short, and does not measure a very short stay", () => {
    expect(
      sampled([
        [0, 3],
        [0, 23, 10],
        [1, 2],
      ]).state(1).learnedSf,
    ).toBe(2000);
    expect(
      sampled([
        [0, 3],
        [1, 0.1, 5],
        [0, 3],
      ]).state(1).learnedSf,
    ).toBe(0);
  });

  test("drops a change of phase that falls on a move, early or late", () => {
    for (const before of [0, 2, 10]) {
      const rig = sampled([...turns(before, 2, 1), ...turns(5, 0.5, 0.25).slice(1)]);
      expect(rig.state(1).learnedSf).toBe(2000);
    }
  });

  test("a cold cache cancels out", () => {
    const stays = turns(16, 2, 1).flatMap(([rank, speed]) => [
      [rank, 0.9 * speed],
      [rank, speed],
    ]);
    expect(Math.abs(sampled(stays).state(1).learnedSf / 2000 - 1)).toBeLessThan(0.03);
  });

  test("follows a speedup factor that changes for good", () => {
    expect(sampled([...turns(10, 2, 1), ...turns(30, 3, 1)]).state(1).learnedSf / 1000).toBeCloseTo(3, 1);
  });

  test("grows sure as measurements agree, and not when they disagree", () => {
    const confidence = (samples) => sampled(samples).state(1).sfConfidence;
    expect([1, 4, 8].map((count) => confidence(turns(count, 2, 1)))).toEqual([125, 500, 1000]);
    expect(confidence(turns(16, 2, 1).map(([rank, speed], index) => [rank, speed * (1 + (index % 3))]))).toBeLessThan(
      300,
    );
  });

  test("takes flat counters for no knowledge, but believes one flat thread among others", () => {
    const flat = sampled(turns(8, 1, 1));
    expect([slowdownOn(flat, 1), flat.state(1).sfConfidence]).toEqual([2.5, 0]);
    expect(slowdownOn(sampled(turns(8, 1, 1), undefined, sampled(turns(8, 2, 1)), 2), 1, 2)).toBe(1);
  });

  test("one thread that gains much vouches for the counters, however many gain nothing", () => {
    const rig = sampled(turns(100, 1, 1), undefined, sampled(turns(3, 3, 1)), 2);
    expect([slowdownOn(rig, 1, 1), slowdownOn(rig, 1, 2)]).toEqual([expect.closeTo(3), 1]);
  });

  test("a thread that was never moved has its application's figure, or else the machine's", () => {
    const rig = sampled(turns(4, 4, 1), undefined, sampled(turns(4, 2, 1)), 2);
    rig.send(EventKind.Sleep, 1);
    rig.enter(3, 1, { app: 1 });
    rig.enter(4, 1);
    expect(slowdownOn(rig, 1, 3)).toBeCloseTo(2);
    expect(slowdownOn(rig, 1, 4)).toBeCloseTo(3);
  });

  test("a low estimate that goes unchecked for long gives way to the machine's", () => {
    const rig = sampled(turns(3, 1.2, 1), undefined, sampled(turns(3, 2.8, 1)), 2);
    expect(slowdownOn(sampled(Array(90).fill([1, 1]), undefined, rig, 2), 1, 2)).toBeCloseTo(1.2);
    expect(slowdownOn(sampled(Array(20).fill([1, 1]), undefined, rig, 2), 1, 2)).toBeCloseTo(2);
  });

  test("a middle core type's speed comes from capacity, and then from measurement", () => {
    const rig = new Rig(acfs, [1, 1, 1], { averageSf: (1024 / 380).toFixed(3) });
    for (const [rank, capacity] of [1024, 920, 380].entries()) rig.send(EventKind.Capacity, 0, capacity, rank);
    expect(slowdownOn(sampled([], undefined, rig), 1)).toBeCloseTo(1024 / 920, 2);
    sampled([...turns(4, 3, 1, 2), ...turns(80, 3, 2)], undefined, rig);
    expect(slowdownOn(rig, 1)).toBeCloseTo(1.5, 1);
    expect(slowdownOn(rig, 2)).toBeCloseTo(3);
  });

  test("moves between neighbouring core types add up to the speedup factor", () => {
    expect(
      sampled(
        [
          [0, 6],
          [1, 5],
          [2, 2],
        ],
        [1, 1, 1],
      ).state(1).learnedSf,
    ).toBe(3000);
  });
});

describe("acfs-learn", () => {
  test("prices the past again when it learns a speedup factor, but not when it is told one", () => {
    const progressAfter = (change) => {
      const rig = new Rig(learn, [1, 1]);
      rig.enter(1, 1);
      rig.send(EventKind.Ran, 1, 4e9, 1);
      change(rig);
      rig.send(EventKind.Ran, 1, 0, 1);
      rig.flush();
      return rig.engine.stateOf("application", 1).progressUs / 1e6;
    };
    expect(progressAfter((rig) => sampled(turns(1, 4, 1), undefined, rig))).toBeCloseTo(4 / 4, 3);
    expect(progressAfter((rig) => rig.send(EventKind.StaticSf, 1, 4000))).toBeCloseTo(4 / 2.5, 3);
  });

  test("blind and with noisy counters, it is fair on phased programs, in under twice the moves of acfs", async () => {
    const mixes = phasedMixes("held-out", 2).map((mix) => ({ ...mix, counterNoise: 0.05 }));
    const [ours, plain, rr, oracle] = await score(once(mixes), [
      LEARN,
      { policy: "acfs" },
      { policy: "rr" },
      { policy: "acfs-s", told: true },
    ]);
    expect(ours.unfairness).toBeLessThanOrEqual(1.04);
    expect(ours.asp).toBeGreaterThan(0.98 * oracle.asp);
    expect(ours.moves).toBeLessThan(2 * plain.moves);
    expect(plain.unfairness).toBeLessThan(rr.unfairness);
  });

  test("on parallel mixes, it removes a third of the unfairness that acfs leaves when told", async () => {
    const [ours, told] = await score(once(parallelMixes("held-out", 4)), [LEARN, { policy: "acfs", told: true }]);
    expect(ours.unfairness - 1).toBeLessThan((2 / 3) * (told.unfairness - 1));
    expect(ours.asp).toBeGreaterThan(0.98 * told.asp);
  });

  test("does not starve a newcomer", async () => {
    const [ours, remedy] = await score(["examples/newcomer.yaml"], [LEARN, { policy: "examples/fair-start.ts" }]);
    expect(ours.unfairness).toBeLessThanOrEqual(remedy.unfairness);
  });

  test.each(["flat", "absent"])("with %s counters, it is as fair as round robin", async (pmu) => {
    const [ours, rr] = await score(once(singleMixes("held-out", 1, 4, { pmu })), [LEARN, { policy: "rr" }]);
    expect(ours.unfairness).toBeLessThan(1.02 * rr.unfairness);
  });

  test("honours weights and the unfairness factor", async () => {
    const mix = (apps) => [{ platform: "quickia", runs: 1, apps: apps.map((app) => ({ seconds: 40, ...app })) }];
    const [weighted] = await score(mix([{ sf: 3, weight: 1.3 }, { sf: 3 }, { sf: 2.5 }, { sf: 2 }]), [LEARN]);
    const [heavy, ordinary] = weighted.results[0].apps;
    expect(ordinary.slowdown / heavy.slowdown).toBeCloseTo(1.3, 1);
    const [fair, fast] = await score(mix([{ sf: 4 }, { sf: 4 }, { sf: 2 }, { sf: 2 }]), [
      LEARN,
      { ...LEARN, settings: [{ name: "unfairnessFactor", value: "1.3" }] },
    ]);
    expect(fast.unfairness).toBeCloseTo(1.3, 1);
    expect(fast.asp).toBeGreaterThan(1.05 * fair.asp);
  });
});

import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import type { Policy } from "../../replay/engine/policy.js";
import { policyFrom } from "../support/policy.js";
import { Rig } from "./rig.js";

const SAMPLE_NS = 200e6;
const PROBE = `
import { runnableThreads, type Sample, type Thread, threadState } from "acfs/dsl";
import { term } from "acfs/lib/counter-model";
import { speedupFactor, takeEstimate } from "acfs/lib/speedup";

const ROWS = [
  { rank: 0, metric: 0, threshold: 1000, low: 500, high: -250 },
  { rank: 0, metric: 1, threshold: 5000, low: 0, high: 1000 },
  { rank: 1, metric: 2, threshold: 2500, low: 100, high: -1500 },
];
const probe = threadState({ sf: 0 });

export function onCounters(thread: Thread, sample: Sample): void {
  let sf = 2000;
  for (const row of ROWS) {
    if (row.rank === sample.coreType.rank) sf += term(sample, row.metric, row.threshold, row.low, row.high);
  }
  takeEstimate(thread, sample, sf);
}

export function onEpoch(_elapsedNs: number): void {
  for (const thread of runnableThreads()) probe(thread).sf = speedupFactor(thread);
}`;

let probe: Policy | undefined;
async function probing(sfSource: string, sf = 0, cores = [1, 1]) {
  probe ??= await policyFrom(PROBE);
  const rig = new Rig(probe, cores, { sfSource, averageSf: 1.9 });
  rig.enter(1, 0, { sf });
  return (rank = 0, counters = [], times = 1) => {
    for (let count = 0; count < times; count++) rig.sample(1, rank, SAMPLE_NS, counters);
    rig.decide();
    return rig.state(1).sf / 1000;
  };
}

describe("the counter model", () => {
  test("adds the terms of the core type that was sampled, and keeps the sum at 1 or more", async () => {
    const sfAfter = await probing("model");
    expect(sfAfter(0, [1e6, 1e6, 5000])).toBe(2.5);
    expect(sfAfter(0, [2e6, 1e6, 10_002])).toBe(2.75);
    expect(sfAfter(1, [1e6, 1e6, 0, 2500])).toBe(2.1);
    expect(sfAfter(1, [1e6, 1e6, 0, 2501])).toBe(1);
  });

  test("takes counters of any size", async () => {
    const sfAfter = await probing("model");
    expect(sfAfter(0, [1, 0, Number.MAX_SAFE_INTEGER])).toBe(3.5);
  });
});

describe("IPC sampling", () => {
  test("waits for five samples from each core type, then weighs the newest at 0.65", async () => {
    const sfAfter = await probing("sampling");
    sfAfter(0, [6e8], 5);
    expect(sfAfter(1, [2e8], 4)).toBe(1.9);
    expect(sfAfter(1, [2e8])).toBe(3);
    expect(sfAfter(1, [4e8])).toBeCloseTo(6 / (0.35 * 2 + 0.65 * 4), 2);
  });

  test("stays within 1 and 7", async () => {
    const sfAfter = await probing("sampling");
    sfAfter(0, [6e8], 5);
    expect([sfAfter(1, [1e6], 5), sfAfter(1, [9e8], 9)]).toEqual([7, 1]);
  });

  test("extends a middle core type's loss to the slowest", async () => {
    const sfAfter = await probing("sampling", 0, [1, 1, 1]);
    sfAfter(0, [6e8], 5);
    expect(sfAfter(1, [3e8], 5)).toBe(3);
  });
});

test("auto takes the static factor, else the model's, else the average", async () => {
  expect((await probing("auto", 4))(0, [1e6, 1e6])).toBe(4);
  const sfAfter = await probing("auto");
  expect([sfAfter(0, [], 0), sfAfter(0, [1e6, 1e6])]).toEqual([1.9, 2.5]);
});

test.each(["model", "sampling"])("without a PMU, %s falls back to the static factor or the average", async (source) => {
  expect((await probing(source, 4))(0, [0, 0, 0, 0, 77], 9)).toBe(4);
  expect((await probing(source))(0, [0, 0, 0, 0, 77], 9)).toBe(1.9);
});

test("hsp moves no thread to sample it when there is no PMU", async () => {
  const rig = new Rig(await loadPolicy("hsp"), [1, 1], { sfSource: "sampling" });
  for (const id of [1, 2]) rig.enter(id, id - 1);
  for (let count = 0; count < 9; count++) for (const id of [1, 2]) rig.sample(id, id - 1, SAMPLE_NS, [0, 0, 0, 0, 5]);
  expect(rig.decide()).toBe(0);
});

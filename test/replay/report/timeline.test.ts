import fc from "fast-check";
import { expect, test } from "vitest";
import { Marks } from "../../../replay/run-log/marks.js";
import { RunLog } from "../../../replay/run-log/run-log.js";
import { StateLog } from "../../../replay/run-log/state-log.js";
import { Timeline } from "../../../replay/run-log/timeline.js";
import { EventKind } from "../../../replay/trace/records.js";
import { batchOf } from "../../support/traces.js";

function spansOf(timeline: Timeline, thread: number) {
  const { spans } = timeline.threads.get(thread);
  return Array.from({ length: spans.length / timeline.stride }, (_, index) =>
    spans.slice(index * timeline.stride, (index + 1) * timeline.stride),
  );
}

test("a short run keeps every interval exactly", () => {
  const run = new RunLog("run", "measured");
  run.ran(7, 0, 10, 25);
  run.ran(7, 0, 26, 30);
  run.ran(7, 2, 30, 50);
  expect(spansOf(run.timeline, 7)).toEqual([
    [10, 25, 15, 0, 0],
    [26, 30, 4, 0, 0],
    [30, 50, 0, 0, 20],
  ]);
  expect(run.timeline.resolutionNs).toBe(0);
});

test("like epochs make one span, and an epoch on two core types stays apart from them", () => {
  const run = new RunLog("run", "measured");
  const epochs = [[20], [20], [20], [5, 15], [0, 20]];
  for (const [index, ranNs] of epochs.entries()) {
    const batch = batchOf(...ranNs.map((ns, rank) => [EventKind.Ran, 1, rank, ns]), [EventKind.Epoch, 0, 0, 20]);
    batch.timeNs = 20 * (index + 1);
    run.batch(batch);
  }
  expect(spansOf(run.timeline, 1)).toEqual([
    [0, 60, 60, 0],
    [60, 80, 5, 15],
    [80, 100, 0, 20],
  ]);
});

test("merging keeps each thread's time on each core type, and the order of spans", () => {
  const interval = fc.tuple(fc.nat(2), fc.nat(2), fc.nat(5000), fc.integer({ min: 1, max: 5000 }), fc.nat(20));
  const property = fc.property(fc.array(interval, { size: "medium" }), (intervals) => {
    const timeline = new Timeline();
    timeline.widen(3);
    const totals = new Map();
    let nowNs = 0;
    for (const [thread, rank, gapNs, ranNs, dice] of intervals) {
      timeline.add(thread, rank, nowNs + gapNs, nowNs + gapNs + ranNs, ranNs);
      nowNs += gapNs + ranNs;
      totals.set(thread, totals.get(thread) ?? [0, 0, 0]).get(thread)[rank] += ranNs;
      if (dice === 0) timeline.coarsen(4);
    }
    for (const [thread, expected] of totals) {
      const spans = spansOf(timeline, thread);
      expect([2, 3, 4].map((at) => spans.reduce((sum, span) => sum + span[at], 0))).toEqual(expected);
      const edges = spans.flatMap((span) => span.slice(0, 2));
      expect(edges).toEqual(edges.toSorted((a, b) => a - b));
    }
    expect(timeline.spanCount).toBe([...totals.keys()].flatMap((thread) => spansOf(timeline, thread)).length);
  });
  fc.assert(property, { seed: 4 });
});

test("a fork storm drops the least busy threads, and counts their time", () => {
  const timeline = new Timeline();
  timeline.add(1, 0, 0, 1e6, 1e6);
  for (let thread = 2; thread <= 50_000; thread++) timeline.add(thread, 0, thread * 10, thread * 10 + 5, 5);
  expect(timeline.threads.size).toBeLessThanOrEqual(8192);
  expect(timeline.threads.has(1)).toBe(true);
  const dropped = 50_000 - timeline.threads.size;
  expect(timeline.leftOut).toEqual({ threads: dropped, ranNs: 5 * dropped });
});

test("merged marks still count every event, and keep the first one's time and words", () => {
  const marks = new Marks(50);
  for (let epoch = 1; epoch <= 10_000; epoch++) marks.add(epoch * 2e7, [epoch], () => `epoch ${epoch}`);
  expect(marks.list.length).toBeLessThanOrEqual(50);
  expect(marks.list.reduce((sum, { count }) => sum + count, 0)).toBe(10_000);
  expect(marks.list[0]).toMatchObject({ startNs: 2e7, text: "epoch 1" });
  expect(marks.list.at(-1).endNs).toBe(2e11);
});

const FIELDS = { global: [], coreType: [], application: [], thread: ["lead"] };

function snapshotOf(timeNs: number, count: number) {
  const threads = Array.from({ length: count }, (_, id) => ({
    id: id + 1,
    application: 1,
    runnable: id === count - 1,
  }));
  return {
    timeNs,
    cores: [1],
    threads,
    state: { global: [], coreType: [], application: [], thread: threads.map(({ id }) => -id) },
  };
}

test("state samples thin out evenly over a long run", () => {
  const log = new StateLog("policy", FIELDS);
  for (let epoch = 0; epoch < 20_000; epoch++) log.add(snapshotOf(epoch * 100, 1));
  const gaps = log.samples.slice(1).map(({ timeNs }, index) => timeNs - log.samples[index].timeNs);
  expect(log.samples.length).toBeLessThanOrEqual(6000);
  expect(Math.min(...gaps)).toBeGreaterThanOrEqual(log.periodNs);
  expect(Math.max(...gaps)).toBeLessThan(2 * log.periodNs);
});

test("a sample of too many threads keeps the runnable ones with their own values", () => {
  const log = new StateLog("policy", FIELDS);
  log.add(snapshotOf(0, 20_000));
  const { ids, values } = log.samples[0].rows.thread;
  expect([log.lacksRows, ids.length, ids[0], values[0]]).toEqual([true, 16_000, 20_000, -20_000]);
});

import { expect, test } from "vitest";
import { Engine } from "../../../replay/engine/engine.js";
import { netMoves } from "../../../replay/engine/world/decisions.js";
import { EventKind, FaultKind } from "../../../replay/trace/records.js";
import { policyFrom } from "../../support/policy.js";
import { batchOf } from "../../support/traces.js";

const { Enter, Wake, Leave, Ran, Affinity, Weight, Outcome, Epoch } = EventKind;

async function engineOf(names: string, code: string) {
  return new Engine(await policyFrom(`import { ${names} } from "acfs/dsl";\n${code}`), 2);
}

const enter = (...ids: number[]) =>
  ids.flatMap((id) => [
    [Enter, id, 0, id],
    [Wake, id],
  ]);

const TALLY = [
  "type CoreType, type Thread, threadState",
  `const tally = threadState({ ranNs: -1, seen: false });
   export function onRan(thread: Thread, _coreType: CoreType, ranNs: number): void {
     tally(thread).ranNs += ranNs;
     tally(thread).seen = true;
   }
   export function onEpoch(): void {}`,
];

test("decisions show within their epoch, and last only once an outcome confirms them", async () => {
  const engine = await engineOf(
    "coreTypeAt, place, runnableThreads",
    `export function onEpoch(): void {
       for (const thread of runnableThreads()) if (coreTypeAt(1).runnableCount === 0) place(thread, coreTypeAt(1));
     }`,
  );
  engine.step(batchOf(...enter(9, 7, 5), [Affinity, 5, 0, 1], [Epoch]));
  expect(engine.decisions).toEqual([{ kind: "place", thread: 7, other: 0, coreType: 1 }]);
  expect(netMoves(engine.decisions, engine.world)).toEqual(new Map([[7, 1]]));
  engine.step(batchOf([Epoch]));
  expect(engine.decisions).toEqual([{ kind: "place", thread: 7, other: 0, coreType: 1 }]);
  engine.step(batchOf([Outcome, 7, 1], [Epoch]));
  expect(engine.decisions).toEqual([]);
});

test.each([5, 200])("a sorted loop over %i threads breaks ties by id", async (count) => {
  const engine = await engineOf(
    "type Thread, coreTypeAt, place, runnableThreadsBy",
    `function parity(thread: Thread): number { return thread.id % 2; }
     export function onEpoch(): void { for (const thread of runnableThreadsBy(parity)) place(thread, coreTypeAt(1)); }`,
  );
  const ids = Array.from({ length: count }, (_, index) => index + 1);
  engine.step(batchOf(...enter(...ids.toReversed()), [Epoch]));
  expect(engine.decisions.map(({ thread }) => thread)).toEqual([
    ...ids.filter((id) => id % 2),
    ...ids.filter((id) => id % 2 === 0),
  ]);
});

test("the digest follows the documented formula as threads come, run and go", async () => {
  const mix = (hash, value) => {
    const product = BigInt.asUintN(32, (hash ^ BigInt.asUintN(32, value)) * 0x9e3779b1n);
    return BigInt.asUintN(32, ((product << 15n) | (product >> 17n)) + (value >> 32n));
  };
  const digestOf = (...rows) => Number(rows.reduce((sum, row) => sum + row.map(BigInt).reduce(mix), 0n) % 2n ** 32n);
  const machine = [
    [1, 0],
    [2, 0],
    [2, 1],
  ];
  const engine = await engineOf(...TALLY);
  engine.step(batchOf(...enter(5, 6), [Ran, 6, 0, 2 ** 40]));
  expect(engine.digest()).toBe(digestOf(...machine, [3, 5], [3, 6], [4, 5, -1, 0], [4, 6, 2 ** 40 - 1, 1]));
  engine.step(batchOf([Leave, 6], [Ran, 5, 0, 3]));
  expect(engine.digest()).toBe(digestOf(...machine, [3, 5], [4, 5, 2, 1]));
});

test("a restored engine has the same snapshot and digest", async () => {
  const engine = await engineOf(...TALLY);
  engine.step(batchOf(...enter(5, 6), [Weight, 5, 0, 15], [Ran, 6, 0, 77], [Epoch]));
  const copy = new Engine(engine.policy, 2);
  copy.restore(engine.snapshot(0));
  expect(copy.snapshot(0)).toEqual(engine.snapshot(0));
  expect(copy.digest()).toBe(engine.digest());
  expect(copy.stateOf("thread", 6)).toEqual({ ranNs: 76, seen: true });
});

test("an array is listed by index, is restored, and names the line of an index out of range", async () => {
  const engine = await engineOf(
    "array, globalState",
    `const g = globalState({ b: true, a: array(11, 0), a1: [false] });
     export function onEpoch(index: number): void {
       g.a1[0] = true;
       g.a[index] += 5;
     }`,
  );
  engine.step(batchOf([Epoch, 0, 0, 10]));
  expect(engine.policy.fields.global.slice(8)).toEqual(["a[8]", "a[9]", "a[10]", "a1[0]", "b"]);
  const copy = new Engine(engine.policy, 2);
  copy.restore(engine.snapshot(0));
  expect(copy.stateOf("global")).toMatchObject({ "a[9]": 0, "a[10]": 5, "a1[0]": true });
  expect(copy.digest()).toBe(engine.digest());
  engine.step(batchOf([Epoch, 0, 0, 11]));
  expect(engine.fault).toBe(FaultKind.OutOfRange);
  expect(engine.faultSource()).toMatchObject([{ line: 5, within: "onEpoch" }]);
});

test("overflow faults at its event and names its line", async () => {
  const engine = await engineOf(...TALLY);
  engine.step(batchOf(...enter(5), [Ran, 5, 0, 2 ** 52], [Ran, 5, 0, 2 ** 52], [Ran, 5, 0, 1], [Epoch]));
  expect([engine.fault, engine.faultIndex]).toEqual([FaultKind.Overflow, 4]);
  expect(engine.faultSource()).toMatchObject([{ line: 4, within: "onRan" }]);
});

test("an epoch has 2^24 steps, charged as each loop starts", async () => {
  const engine = await engineOf(
    "range",
    "export function onEpoch(count: number): void { for (const index of range(count)) if (index > 1) break; }",
  );
  for (const _ of [1, 2]) engine.step(batchOf([Epoch, 0, 0, 2 ** 24 - 1]));
  expect(engine.fault).toBe(FaultKind.None);
  engine.step(batchOf([Epoch, 0, 0, 2 ** 24]));
  expect(engine.fault).toBe(FaultKind.TooManySteps);
});

test.each([
  [[[Ran, 5]], "thread 5, which has not entered"],
  [enter(5, 5), "thread 5 enters twice"],
  [[[Enter, 5, 2, 5]], "core type 2"],
  [[[Enter, 2 ** 22 + 1, 0, 5]], "id outside"],
  [[...enter(5), [Weight, 5, 0, 0]], "weight of 0"],
  [[[Epoch], [Epoch]], "middle of a batch"],
])("refuses inputs that no machine could give: %j", async (events, cause) => {
  const engine = await engineOf(...TALLY);
  expect(() => engine.step(batchOf(...events))).toThrow(cause);
});

test("a thread's run time adds up over one epoch, whose length only onEpoch's code is told", async () => {
  const engine = await engineOf(
    "allThreads, epochNs, globalState",
    `const seen = globalState({ ranNs: 0, epochNs: 0, early: 0 });
    export function onRan(): void { seen.early += epochNs(); }
    export function onEpoch(): void { seen.epochNs = epochNs(); for (const t of allThreads()) seen.ranNs = t.ranNs; }`,
  );
  const after = (...events) => {
    engine.step(batchOf(...events, [Epoch, 0, 0, 20]));
    return engine.stateOf("global");
  };
  expect(after([Enter, 1, 0, 1], [Ran, 1, 0, 3], [Ran, 1, 1, 4])).toEqual({ ranNs: 7, epochNs: 20, early: 0 });
  expect(after([Ran, 1, 0, 2 ** 53 - 1], [Ran, 1, 0, 9])).toEqual({ ranNs: 2 ** 53 - 1, epochNs: 20, early: 0 });
  expect(after().ranNs).toBe(0);
});

test("two engines of one policy take turns with its code, and neither sees the other's state or parameters", async () => {
  const first = await engineOf(
    "array, globalState, integer, parameters",
    `const p = parameters({ step: integer({ default: 1, min: 0, max: 9 }) });
    const g = globalState({ sum: 0, odd: false, last: array(2, 7) });
    export function onEpoch(): void { g.sum += p.step; g.odd = !g.odd; g.last[1] = g.sum; }`,
  );
  first.setParameter("step", "5");
  first.step(batchOf([Epoch]));
  const second = new Engine(first.policy, 2);
  for (const engine of [second, first, second, second]) engine.step(batchOf([Epoch]));
  expect([first.stateOf("global"), second.stateOf("global")]).toEqual([
    { sum: 10, odd: false, "last[0]": 7, "last[1]": 10 },
    { sum: 3, odd: true, "last[0]": 7, "last[1]": 3 },
  ]);
});

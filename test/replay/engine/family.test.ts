import fc from "fast-check";
import { expect, test } from "vitest";
import { packagePath } from "../../../io/locations.js";
import { Engine } from "../../../replay/engine/engine.js";
import { NONE } from "../../../replay/engine/load/load.js";
import { EventKind } from "../../../replay/trace/records.js";
import { startMachine } from "../../../testing/index.js";
import { memoryPolicy, toTypeScript, withImports } from "../../support/memory-policy.js";
import { batchOf } from "../../support/traces.js";

const { Enter, Leave, Parent } = EventKind;
const enter = (id: number, parent = 0) => [
  [Enter, id, 0, id],
  [Parent, id, 0, parent],
];
const parentsIn = (engine) => Object.fromEntries(engine.snapshot(0).threads.map(({ id, parent }) => [id, parent]));

function after(...events) {
  const engine = new Engine(NONE, 1);
  engine.step(batchOf(...events));
  return engine;
}

test.each([
  ["an orphan passes to its grandparent", [...enter(1), ...enter(2, 1), ...enter(3, 2), [Leave, 2]], { 1: 0, 3: 1 }],
  ["a reused id adopts nobody", [...enter(1), ...enter(2, 1), [Leave, 1], ...enter(1)], { 1: 0, 2: 0 }],
  ["a parent that has not entered is none, for good", [...enter(2, 1), ...enter(1)], { 1: 0, 2: 0 }],
  ["nothing is its own ancestor", [...enter(1, 1), ...enter(2, 1), [Parent, 1, 0, 2]], { 1: 0, 2: 1 }],
  ["a parent lasts while any thread does", [...enter(1), [Enter, 5, 0, 1], ...enter(2, 1), [Leave, 1]], { 2: 1, 5: 0 }],
])("%s", (_, events, parents) => {
  expect(parentsIn(after(...events))).toEqual(parents);
});

test("parents are those of a plain table in which every orphan is handed on, and survive a snapshot", () => {
  const id = fc.integer({ min: 1, max: 9 });
  fc.assert(
    fc.property(fc.array(fc.tuple(id, id, fc.nat(3)), { maxLength: 80, size: "max" }), (moves) => {
      const table = new Map<number, number>();
      const descends = (from: number, elder: number) =>
        from !== 0 && (from === elder || descends(table.get(from), elder));
      const events = moves.flatMap(([child, parent, roll]) => {
        const known = table.has(child);
        if (known && roll === 0) {
          for (const [other, its] of table) if (its === child) table.set(other, table.get(child));
          table.delete(child);
          return [[Leave, child]];
        }
        table.set(child, table.has(parent) && !descends(parent, child) ? parent : 0);
        return enter(child, parent).slice(known ? 1 : 0);
      });
      const engine = after(...events);
      const restored = new Engine(NONE, 1);
      restored.restore(engine.snapshot(0));
      expect([parentsIn(engine), parentsIn(restored)]).toEqual(Array(2).fill(Object.fromEntries(table)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a large brood stays where it is while one ancestor after another ends", () => {
  const line = Array.from({ length: 50 }, (_, index) => index + 1);
  const engine = after(
    ...line.flatMap((id) => [...enter(id, id - 1), ...enter(100 + id, id)]),
    ...Array.from({ length: 200 }, (_, index) => enter(1000 + index, 50)).flat(),
  );
  const { siblings } = engine.world.application(1000);
  engine.step(
    batchOf(
      ...line
        .slice(1)
        .reverse()
        .map((id) => [Leave, id]),
    ),
  );
  expect(engine.world.application(1000).siblings).toBe(siblings);
  expect([siblings.parent.id, siblings.members.size]).toEqual([1, 250]);
});

test.each([
  ["that reads parents", "parentOf(t.app) === undefined ? 0 : 1", ["parent"], 1],
  ["that does not", "t.id", [], 0],
])("a new parent calls onChange only where it can matter: a policy %s", (_, amount, inputs, changes) => {
  const text = `const g = globalState({ changes: 0 });
    export function onChange(t: Thread): void { g.changes += ${amount}; }
    export function onEpoch(): void {}`;
  const engine = new Engine(toTypeScript(memoryPolicy(withImports(text))), 1);
  engine.step(batchOf([Enter, 1, 0, 1], ...enter(2, 1)));
  expect([engine.policy.inputs, engine.stateOf("global").changes]).toEqual([inputs, changes]);
});

test("a test can give a thread a parent, and take it away", async () => {
  const machine = await startMachine(packagePath("test/replay/trace/fixtures/elders.ts"));
  const make = machine.addThread("make", { runnable: false });
  const cc = machine.addThread("cc", { parent: make });
  cc.ran(5);
  expect([cc.parentId, make.applicationState.childrenRanNs]).toEqual([make.applicationId, 5]);
  cc.set({ parent: null });
  expect(machine.endEpoch()).toEqual([{ kind: "place", thread: "cc", coreType: 1 }]);
});

/** Held and free threads and the optional inputs. Each case has its expected values, and the C must write the same trace. */
// biome-ignore-all format: a case is one line
import { afterAll, beforeAll, expect, test } from "vitest";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { Engine } from "../../../replay/engine/engine.js";
import { Recorder } from "../../../replay/engine/recorder.js";
import { netMoves, RELEASED } from "../../../replay/engine/world/decisions.js";
import { EventKind } from "../../../replay/trace/records.js";
import { TraceWriter } from "../../../replay/trace/writer.js";
import { type CEngine, cEngine } from "../../support/c-engine.js";
import { memoryPolicy, toC, toTypeScript, withImports } from "../../support/memory-policy.js";
import { batchOf } from "../../support/traces.js";

const { Enter, EnterFree, Leave, Wake, Sleep, Weight, Affinity, Share, Tag, WakeUps, Waited, Outcome, Epoch } = EventKind;
const { Cores, PhysicalCores, Capacity, Power } = EventKind;
const [HELD, FREE] = [0, 1];

/** An epoch's length is its orders for thread 1, a digit each from the right. What it then sees goes into `seen`. */
const policyText = (release: string, tag: string) => `
  const seen = globalState({ rank: 0, held: false, heldCounts: [0, 0], runnableCounts: [0, 0], changes: 0, moves: 0 });
  const facts = globalState({ share: 0, tag: 0, wakeUps: 0, waitedNs: 0, physicalCores: 0, capacity: 0, powerMw: 0 });
  export function onChange(): void { seen.changes++; }
  export function onMoved(): void { seen.moves++; }
  function obey(t: Thread, order: number): void {
    if (order === 1 || order === 2) place(t, coreTypeAt(order - 1));
    if (order === 3) { ${release} }
    if (order === 4) for (const other of allThreads()) swap(t, other);
  }
  export function onEpoch(orders: number): void {
    for (const t of allThreads()) {
      if (t.id !== 1) continue;
      obey(t, orders % 10);
      obey(t, div(orders, 10));
      seen.rank = t.coreType.rank; seen.held = t.held;
      facts.share = t.share; facts.tag = ${tag}; facts.wakeUps = t.wakeUps; facts.waitedNs = t.waitedNs;
      facts.physicalCores = t.coreType.physicalCores; facts.capacity = t.coreType.capacity; facts.powerMw = t.coreType.powerMw;
    }
    for (const c of coreTypes()) { seen.heldCounts[c.rank] = c.heldCount; seen.runnableCounts[c.rank] = c.runnableCount; }
  }`;
const [PLACE_BIG, PLACE_SMALL, RELEASE, SWAP] = [1, 2, 3, 4];
const [RELEASING, PLAIN] = [0, 1];
const sources = [policyText("release(t);", "t.tag"), policyText("", "0")].map((text) => memoryPolicy(withImports(text)));

let policies: ReturnType<typeof toTypeScript>[];
let c: CEngine;
beforeAll(async () => {
  policies = sources.map(toTypeScript);
  c = await cEngine(sources.map(toC));
});
afterAll(() => c?.remove());

function record(which: number, script) {
  const chunks: Buffer[] = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", "test");
  const engine = new Engine(policies[which], 2);
  script(engine, new Recorder(writer, engine, [[0], [1]], 1), writer);
  writer.flush();
  return { engine, trace: Buffer.concat(chunks) };
}

function run(which: number, ...batches) {
  const { engine, trace } = record(which, (engine, recorder) => {
    for (const batch of batches.map((events) => batchOf(...events))) {
      engine.step(batch);
      recorder.record(batch);
    }
  });
  expect(c.record(which, trace).equals(trace)).toBe(true);
  return engine;
}

const epoch = (first = 0, second = 0) => [Epoch, 0, 0, first + 10 * second];
const busy = (entry, id = 1, rank = 0) => [
  [entry, id, rank, id],
  [Wake, id],
];

test.each([
  // thread 1 starts on the big core type: how it enters, its orders, the decisions, then its net move
  ["placing a free thread where it is holds it", EnterFree, [PLACE_BIG], ["place"], 0],
  ["placing a held thread where it is does nothing", Enter, [PLACE_BIG], [], undefined],
  ["releasing a held thread frees it", Enter, [RELEASE], ["release"], RELEASED],
  ["releasing a free thread does nothing", EnterFree, [RELEASE], [], undefined],
  ["a thread is released once", Enter, [RELEASE, RELEASE], ["release"], RELEASED],
  ["a free thread that is placed and released does not move", EnterFree, [PLACE_SMALL, RELEASE], ["place", "release"], undefined],
  ["a held thread that is released and placed back stays", Enter, [RELEASE, PLACE_BIG], ["release", "place"], undefined],
  ["a held thread that is placed and released is freed", Enter, [PLACE_SMALL, RELEASE], ["place", "release"], RELEASED],
])("%s, and is undone until its outcome", (_, entry, orders, kinds, move) => {
  const engine = run(RELEASING, [...busy(entry), epoch(...orders)]);
  expect(engine.decisions.map(({ kind }) => kind)).toEqual(kinds);
  expect(netMoves(engine.decisions, engine.world).get(1)).toBe(move);
  expect(engine.snapshot(0).threads).toMatchObject([{ coreType: 0, held: entry === Enter }]);
  expect(engine.world.coreTypes.map(({ heldCount }) => heldCount)).toEqual([entry === Enter ? 1 : 0, 0]);
});

test("a swap holds both threads, and shows at once in the counts", () => {
  const engine = run(RELEASING, [...busy(EnterFree), ...busy(EnterFree, 2, 1), epoch(SWAP)]);
  expect(engine.stateOf("global")).toMatchObject({ rank: 1, held: true, "heldCounts[0]": 1, "heldCounts[1]": 1 });
  expect([...netMoves(engine.decisions, engine.world)]).toEqual([
    [1, 1],
    [2, 0],
  ]);
});

test("a free thread is not held where its affinity forbids", () => {
  const engine = run(RELEASING, [...busy(EnterFree), [Affinity, 1, 0, 0b10], epoch(PLACE_BIG)]);
  expect(engine.decisions).toEqual([]);
});

test("heldCount counts threads that are both held and runnable", () => {
  const threads = [...busy(Enter), ...busy(EnterFree, 2), ...busy(Enter, 3), [Sleep, 3], ...busy(Enter, 4), [Leave, 4]];
  const engine = run(RELEASING, [...threads, [Enter, 5, 0, 5], [Outcome, 5, 1, HELD], epoch()]);
  expect(engine.stateOf("global")).toMatchObject({ "heldCounts[0]": 1, "runnableCounts[0]": 2, "heldCounts[1]": 0 });
});

test.each([
  [EnterFree, 0, HELD, { rank: 0, held: true, moves: 0, "heldCounts[0]": 1 }],
  [Enter, 0, FREE, { rank: 0, held: false, moves: 0, "heldCounts[0]": 0 }],
  [EnterFree, 1, FREE, { rank: 1, held: false, moves: 1, "runnableCounts[1]": 1, "heldCounts[1]": 0 }],
])("an outcome sets the hold, and calls onMoved only for another core type (%#)", (entry, rank, hold, expected) => {
  expect(run(RELEASING, [...busy(entry), [Outcome, 1, rank, hold], epoch()]).stateOf("global")).toMatchObject(expected);
});

test("to a policy that cannot release, placing a thread where it is does nothing, even in another policy's trace", () => {
  expect(run(PLAIN, [...busy(EnterFree), epoch(PLACE_BIG)]).decisions).toEqual([]);
});

test.each([
  ["the defaults", [], { share: 1024, tag: 0, wakeUps: 0, waitedNs: 0, physicalCores: 0, capacity: 0, powerMw: 0 }],
  ["a share, which calls no handler", [[Share, 1, 0, 3]], { share: 3, changes: 0 }],
  ["a weight, which resets the share", [[Share, 1, 0, 3], [Weight, 1, 0, 335]], { share: 335, changes: 1 }],
  ["a tag, which calls onChange", [[Tag, 1, 0, 255]], { tag: 255, changes: 1 }],
  ["physical cores", [[Cores, 0, 0, 4], [PhysicalCores, 0, 0, 2]], { physicalCores: 2 }],
  ["cores, which reset the physical ones", [[Cores, 0, 0, 4], [PhysicalCores, 0, 0, 2], [Cores, 0, 0, 3]], { physicalCores: 3 }],
  ["capacity and power", [[Capacity, 0, 0, 1024], [Power, 0, 0, 2 ** 20]], { capacity: 1024, powerMw: 2 ** 20 }],
  ["wake-ups and waits", [[WakeUps, 1, 0, 9], [Waited, 1, 0, 2 ** 40]], { wakeUps: 9, waitedNs: 2 ** 40 }],
  ["no wake-ups of an earlier thread with its id", [[WakeUps, 1, 0, 9], [Leave, 1], ...busy(Enter)], { wakeUps: 0 }],
])("a policy sees %s, and so does one restored from a snapshot", (_, events, expected) => {
  const engine = run(RELEASING, [...busy(EnterFree), ...events, epoch()]);
  expect(engine.stateOf("global")).toMatchObject(expected);
  const restored = new Engine(engine.policy, 2);
  restored.restore(engine.snapshot(0));
  expect([restored.snapshot(0), restored.digest()]).toEqual([engine.snapshot(0), engine.digest()]);
});

test("wake-ups and waits last for one epoch, and the other inputs stay", () => {
  const inputs = [[WakeUps, 1, 0, 9], [Waited, 1, 0, 7], [Share, 1, 0, 5], [Tag, 1, 0, 3]];
  const engine = run(RELEASING, [...busy(Enter), ...inputs, epoch()], [epoch()]);
  expect(engine.stateOf("global")).toMatchObject({ wakeUps: 0, waitedNs: 0, share: 5, tag: 3 });
});

test("a tag calls no handler of a policy that does not read tags", () => {
  expect(run(PLAIN, [...busy(Enter), [Tag, 1, 0, 7], epoch()]).stateOf("global").changes).toBe(0);
});

test.each([
  ["share", [Share, 1, 0, 0]],
  ["share", [Share, 1, 0, 2 ** 20 + 1]],
  ["tag", [Tag, 1, 0, 256]],
  ["parent", [EventKind.Parent, 1, 0, 2 ** 22 + 1]],
  ["outcome", [Outcome, 1, 0, 2]],
  ["physical cores", [PhysicalCores, 0, 0, 1]],
  ["capacity", [Capacity, 0, 0, 1025]],
  ["power", [Power, 0, 0, 2 ** 20 + 1]],
  ["core type 2", [Capacity, 0, 2, 1]],
  ["thread 2", [WakeUps, 2, 0, 1]],
])("both engines refuse an impossible %s: %j", (what, event) => {
  const batch = batchOf(...busy(Enter), event);
  const { engine, trace } = record(RELEASING, (_engine, _recorder, writer) => writer.batch(batch));
  expect(() => engine.step(batch)).toThrow(what);
  expect(() => c.verify(RELEASING, trace)).toThrow("the engine refused an input");
});

test("a policy needs only what its handlers can reach, and a field of its own is no input", () => {
  const needs = (body: string) =>
    checkPolicy(
      memoryPolicy(
        withImports(`const own = threadState({ tag: 0 });
          function key(t: Thread): number { return t.share; }
          function free(t: Thread): void { if (t.wakeUps > 0) release(t); }
          export function onEpoch(): void { ${body} }`),
      ),
    );
  expect(needs("for (const t of allThreads()) own(t).tag++;")).toMatchObject({ releases: false, inputs: [] });
  expect(needs("for (const t of runnableThreadsBy(key)) free(t);")).toMatchObject({
    releases: true,
    inputs: ["share", "wakeUps"],
  });
});

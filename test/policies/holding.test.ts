import { describe, expect, test } from "vitest";
import { freeBecause } from "../../replay/engine/free-rules.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind, Hold } from "../../replay/trace/records.js";
import { policyFrom } from "../support/policy.js";
import { POLICIES, Rig } from "./rig.js";

const acfs = await loadPolicy("acfs");
const KNOWN = { capacities: [1024, 400] };
const always = () => true;
const periodic =
  (burstMs, periodMs, fromMs = 0) =>
  (ms) =>
    (ms + periodMs - fromMs) % periodMs < burstMs;

/** Threads that start free and want a core whenever their pattern says so, seen as a kernel reports them. */
function machine(threads, { policy = acfs, cores = [2, 2], settings = {}, capacities = [] } = {}) {
  const rig = new Rig(policy, cores, settings);
  for (const [rank, capacity] of capacities.entries()) rig.send(EventKind.Capacity, 0, capacity, rank);
  for (const [index, { share, parent, ...facts }] of threads.entries()) {
    rig.enter(index + 1, index % cores.length, { ...facts, free: true });
    if (parent) rig.send(EventKind.Parent, index + 1, parent);
    if (share) rig.send(EventKind.Share, index + 1, share);
  }
  rig.flush();
  let nowMs = 0;
  const held = () => rig.world.threads.filter((thread) => thread.held).map(({ id }) => id);
  /** Returns every thread that was held at any time. */
  const play = (ms, epochMs = 20) => {
    const everHeld = new Set();
    for (const endMs = nowMs + ms; nowMs < endMs; nowMs += epochMs) {
      for (const [index, { wants = always }] of threads.entries()) {
        const { id, coreType } = rig.world.thread(index + 1);
        let wantedMs = 0;
        for (let at = nowMs; at < nowMs + epochMs; at++) if (wants(at)) wantedMs++;
        const part = Math.min(coreType.cores / Math.max(coreType.runnableCount, 1), 1);
        if (wantedMs > 0) rig.send(EventKind.Wake, id);
        if (wantedMs > 0) rig.send(EventKind.Ran, id, Math.round(wantedMs * 1e6 * part), coreType.rank);
        rig.send(wants(nowMs + epochMs) ? EventKind.Wake : EventKind.Sleep, id);
      }
      rig.decide(epochMs * 1e6);
      for (const id of held()) everHeld.add(id);
    }
    return [...everHeld].sort();
  };
  const reasons = () => rig.world.threads.map(({ id }) => freeBecause(rig.state(id)) ?? "held");
  return { rig, play, held, reasons };
}

const hogs = (count, facts = {}) => Array(count).fill(facts);

describe.each(POLICIES)("%s", async (name) => {
  const policy = await loadPolicy(name);

  test("holds a hog, but no light thread, even one that every epoch catches awake", () => {
    const light = [periodic(2, 20), periodic(6, 17), periodic(30, 1000)].map((wants) => ({ wants }));
    expect(machine([{}, ...light], { policy }).play(3000)).toEqual([1]);
  });
});

test.each([20, 220])("with epochs of %i ms, a thread that turns busy is held within half a second", (epochMs) => {
  for (let fromMs = 1000; fromMs < 1220; fromMs += 20) {
    const { play, held } = machine([{ wants: (ms) => ms >= fromMs || ms % 100 < 2 }]);
    expect(play(880, epochMs)).toEqual([]);
    play(Math.floor((fromMs + 500 - 880) / epochMs) * epochMs, epochMs);
    expect(held(), `busy from ${fromMs} ms`).toEqual([1]);
  }
});

test("naps from before a thread turned busy do not make it restless", () => {
  const { play, held } = machine([{}, { wants: (ms) => ms >= 3300 || (ms % 440 === 0 && ms < 3000) }], KNOWN);
  play(3520, 220);
  play(100);
  expect(held()).toEqual([1, 2]);
});

test("a nap from its last busy spell does not keep a thread from being a rival in the next", () => {
  const spells = (ms) => ms < 1000 || ms >= 3300;
  const { play, held } = machine([{ wants: spells }, { wants: (ms) => spells(ms) || ms === 1900 }], KNOWN);
  play(3200);
  expect(held()).toEqual([]);
  play(400);
  expect(held()).toEqual([1, 2]);
});

test("long epochs do not make sustained work of frames that share their cores with hogs", () => {
  const frames = hogs(4, { app: 9, wants: periodic(7, 17) });
  const { play, reasons } = machine([...hogs(4), ...frames], KNOWN);
  for (let epoch = 0; epoch < 40; epoch++) {
    play(160, 160);
    expect(reasons().slice(4)).toEqual(Array(4).fill("light"));
  }
});

test("hogs stay held beside light threads that are awake for most of a core between them", () => {
  const { play, reasons } = machine([...hogs(4), ...hogs(4, { app: 9, wants: periodic(5, 17) })], KNOWN);
  play(6000);
  expect(reasons()).toEqual([...Array(4).fill("held"), ...Array(4).fill("light")]);
});

test("a short burst after a long idle epoch is not sustained work", () => {
  const { play } = machine([{ wants: (ms) => ms > 4990 && ms < 5050 }]);
  expect([...play(5000, 5000), ...play(200)]).toEqual([]);
});

test("hogs are held however many share a core", () => {
  for (const count of [16, 200]) {
    const { play, held } = machine(hogs(count));
    play(300);
    expect(held()).toHaveLength(count);
  }
});

test("a held thread stays held across its sleeps, and is freed a second after its work, awake or not", () => {
  const bursts = periodic(300, 900);
  const { play, held } = machine([...hogs(3), { wants: (ms) => ms < 4800 && bursts(ms) }]);
  play(300);
  for (let ms = 300; ms < 5600; ms += 100) {
    play(100);
    expect(held(), `at ${ms} ms`).toEqual([1, 2, 3, 4]);
  }
  play(500);
  expect(held()).toEqual([1, 2, 3]);
});

test("busy is a share of the time: threads that sleep for 1 ms in 11 are held", () => {
  const { play, held } = machine([0, 3, 5, 8].map((fromMs) => ({ wants: periodic(10, 11, fromMs) })));
  play(3000);
  expect(held()).toEqual([1, 2, 3, 4]);
});

test.each([
  ["nice 19", { weight: 15 }, 1],
  ["SCHED_IDLE", { weight: 15, share: 3 }, 4],
  ["a group of low weight", { share: 10 }, 4],
])("hogs under %s are left to Linux, until they have the machine to themselves", (_, facts, count) => {
  const { play, held } = machine([...hogs(3, { wants: (ms) => ms < 2000 }), ...hogs(count, facts)]);
  expect(play(2000)).toEqual([1, 2, 3]);
  play(2500);
  expect(held()).toEqual([4, 5, 6, 7].slice(0, count));
});

test("a very heavy thread does not make background work of ordinary ones that have a core each", () => {
  expect(machine([{ weight: 88_761 }, ...hogs(3)]).play(500)).toEqual([1, 2, 3, 4]);
});

test("a newcomer does not start level with background work that ran for long", () => {
  const { rig, play } = machine([{}, { weight: 15 }]);
  play(3000);
  rig.enter(3, 1, { free: true });
  expect(rig.state(3).ampVruntime).toBe(rig.state(1).ampVruntime);
});

describe("a parallel program whose threads wait for each other", () => {
  const program = [0, 100, 200, 300].map((fromMs) => ({ app: 1, wants: periodic(400, 500, fromMs) }));

  test("is left to Linux when it is alone", () => {
    const { play } = machine(program, KNOWN);
    play(1000);
    expect(play(5000)).toEqual([]);
  });

  test("is held beside a rival", () => {
    const { play, held } = machine([...program, {}], { cores: [2, 4], ...KNOWN });
    play(2000);
    expect(held()).toEqual([1, 2, 3, 4, 5]);
  });
});

test("the stages of a pipeline, which take turns to run, are left to Linux", () => {
  const { play } = machine(
    [0, 300, 600].map((fromMs) => ({ wants: periodic(450, 900, fromMs) })),
    KNOWN,
  );
  play(3000);
  expect(play(5000)).toEqual([]);
});

describe.each(POLICIES)("%s, with nobody to be fair to,", async (name) => {
  const policy = await loadPolicy(name);

  test("holds nothing where Linux knows the capacities", () => {
    const { play, reasons } = machine(hogs(3, { app: 1 }), { policy, ...KNOWN });
    expect(play(3000)).toEqual([]);
    expect(reasons()).toEqual(["alone", "alone", "alone"]);
  });

  test("gives busy threads the big cores where it does not", () => {
    const { rig, play } = machine(hogs(2, { app: 1 }), { policy });
    play(300);
    expect(rig.counts()).toEqual([2, 0]);
  });
});

test("each rule leaves its name, and lets go when its cause has ended", () => {
  const editor = { wants: (ms) => ms < 3000 && periodic(300, 700)(ms) };
  const threads = [...hogs(4), editor, { weight: 15 }, { wants: periodic(2, 50) }];
  const { play, reasons } = machine(threads, { settings: { swapPeriodMs: 3_600_000 }, ...KNOWN });
  play(2960);
  expect(reasons()).toEqual([...Array(4).fill("uneven"), "waking", "background", "light"]);
  play(2500);
  expect(reasons().slice(0, 4)).toEqual(Array(4).fill("held"));
});

test.each([
  ["is pinned", { affinity: 0b01 }],
  ["is at nice 5", { weight: 335 }],
  ["naps often", { wants: periodic(140, 160) }],
])("where threads outnumber cores and one %s, Linux balances, and the others still take turns", (_, odd) => {
  const { rig, play, reasons } = machine([odd, ...hogs(4)], KNOWN);
  play(1000);
  const ranks = new Set();
  for (let ms = 0; ms < 6000; ms += 500) {
    play(500);
    ranks.add(rig.rank(2));
  }
  expect(ranks).toEqual(new Set([0, 1]));
  expect(reasons()).toContain("uneven");
});

test.each([
  [3, 1],
  [4, 0],
])(
  "a laggard that wakes on a big core beside %i hogs is on core type %i: it yields only to an idle core",
  (count, rank) => {
    const rig = new Rig(acfs, [2, 2], { swapPeriodMs: 3_600_000 });
    // Two threads of one application, so that the sleeper is not left free for waking.
    for (let id = 1; id <= count + 1; id++) rig.enter(id, id <= 2 ? 0 : 1, { app: id <= 2 ? 1 : id });
    rig.run(40);
    rig.send(EventKind.Sleep, 1);
    rig.run(1);
    rig.send(EventKind.Outcome, 1, Hold.Held, 0);
    for (let id = 2; id <= count + 1; id++) rig.send(EventKind.Ran, id, 1e9, 0);
    rig.send(EventKind.Wake, 1);
    rig.run(1);
    expect(rig.rank(1)).toBe(rank);
  },
);

test.each([[[1024, 400]], [[]]])(
  "with capacities %j, no hog waits for long behind pinned background work",
  (capacities) => {
    const threads = [{ weight: 100, affinity: 0b01 }, ...hogs(2)];
    const { rig, play } = machine(threads, { cores: [2, 1], capacities });
    play(2100);
    expect(rig.counts()).toEqual([2, 1]);
  },
);

test("a thread at nice -5 does not make background work of ordinary ones on a crowded machine", () => {
  const { play, held } = machine([{ weight: 3121 }, ...hogs(4)], KNOWN);
  play(2000);
  expect(held()).toEqual([1, 2, 3, 4, 5]);
});

test("holdThreads=runnable holds a hog that unseen rivals keep from running", () => {
  for (const holdThreads of ["sustained", "runnable"]) {
    const rig = new Rig(acfs, [1, 1], { holdThreads });
    rig.enter(1, 0, { free: true });
    for (let epoch = 0; epoch < 20; epoch++) {
      rig.send(EventKind.Ran, 1, 2e6);
      rig.decide(20e6);
    }
    expect(rig.world.thread(1).held).toBe(holdThreads === "runnable");
  }
});

test("holdThreads=all holds whatever it sees, for good", () => {
  const { play, held } = machine([{}, { weight: 15 }, { wants: (ms) => ms < 30 }], {
    settings: { holdThreads: "all" },
  });
  play(3000);
  expect(held()).toEqual([1, 2, 3]);
});

test("a policy that only calls placeByLead also holds hogs and frees light threads", async () => {
  const policy = await policyFrom(`
import { placeByLead } from "acfs/lib/placement";
export function onEpoch(): void {
  placeByLead(1);
}`);
  expect(machine([{}, { wants: periodic(6, 17) }], { policy }).play(2000)).toEqual([1]);
});

test.each([
  [2, [2, 0]],
  [6, [2, 4]],
  [7, [3, 4]],
  [9, [4, 5]],
])("with 2 big cores of two threads and 4 small ones, %i hogs are spread as %j", (count, expected) => {
  const { rig, play } = machine(hogs(count), { cores: [4, 4] });
  rig.send(EventKind.PhysicalCores, 0, 2, 0);
  play(300);
  expect(rig.counts()).toEqual(expected);
});

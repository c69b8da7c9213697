import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind } from "../../replay/trace/records.js";
import { policyFrom } from "../support/policy.js";
import { POLICIES, Rig } from "./rig.js";

const acfs = await loadPolicy("acfs");
const always = () => true;
const periodic =
  (burstMs, periodMs, fromMs = 0) =>
  (ms) =>
    (ms + periodMs - fromMs) % periodMs < burstMs;

/** Threads that start free and want a core whenever their pattern says so, seen as a kernel reports them. */
function machine(threads, { policy = acfs, cores = [2, 2], settings = {} } = {}) {
  const rig = new Rig(policy, cores, settings);
  for (const [index, { share, ...facts }] of threads.entries()) {
    rig.enter(index + 1, index % cores.length, { ...facts, free: true });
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
  return { rig, play, held };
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
  ["nice 5, when cores must be shared", { weight: 335 }, 4],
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
    const { play } = machine(program);
    play(1000);
    expect(play(5000)).toEqual([]);
  });

  test("is held beside a rival", () => {
    const { play, held } = machine([...program, {}]);
    play(2000);
    expect(held()).toEqual([1, 2, 3, 4, 5]);
  });
});

test("the stages of a pipeline, which take turns to run, are left to Linux", () => {
  const { play } = machine([0, 300, 600].map((fromMs) => ({ wants: periodic(450, 900, fromMs) })));
  play(1600);
  expect(play(5000)).toEqual([]);
});

describe("a batch of short jobs, four at a time", () => {
  const jobs = Array.from({ length: 20 }, (_, job) => ({ wants: (ms) => ms >= 200 * job && ms < 200 * job + 780 }));

  test("is left to Linux", () => {
    const { play } = machine(jobs);
    play(1400);
    expect(play(2600)).toEqual([]);
  });

  test("does not end fairness between programs that last", () => {
    const { play, held } = machine([...hogs(2), ...jobs]);
    play(2400);
    expect(held()).toEqual(expect.arrayContaining([1, 2]));
  });
});

test("a busy thread that leaves its core after most epochs is given back to Linux", () => {
  const naps = periodic(140, 160);
  const { play, held } = machine([...hogs(3), { wants: (ms) => ms < 1500 || naps(ms) }]);
  play(4000);
  expect(held()).toEqual([1, 2, 3, 4]);
  const restless = machine([...hogs(3), { wants: (ms) => ms < 1500 || ms % 40 < 20 }]);
  restless.play(1800);
  expect(restless.held()).toEqual([1, 2, 3]);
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

import { describe, expect, test } from "vitest";
import { OPTIONAL_INPUTS } from "../../../generator/optional-inputs.js";
import { NONE } from "../../../replay/engine/load/load.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { EventKind } from "../../../replay/trace/records.js";
import { demandOf, expectWithin, HOLDS, listener, MS, run, sum } from "./support.js";

async function heardIn(workload, policy = HOLDS, options = {}) {
  const heard = listener();
  const result = await run({ runs: 1, ...workload }, policy, {}, { ...heard, ...options });
  return { ...heard, result };
}

describe("optional inputs", () => {
  const reader = { ...HOLDS, inputs: [...OPTIONAL_INPUTS] };
  const workload = {
    platform: "juno",
    physicalCores: { big: 1 },
    apps: [{ sf: 2, seconds: 0.001, sleepSeconds: 0.001, repeat: 50, weight: 2, share: 0.25, tag: 7, copies: 6 }],
  };

  test("say what the workload does", async () => {
    const { values } = await heardIn(workload, reader);
    expect(values(EventKind.Capacity)).toEqual([1024, 447]);
    expect(values(EventKind.Power)).toEqual([616, 93]);
    expect(values(EventKind.PhysicalCores)).toEqual([1]);
    expect([values(EventKind.Share), values(EventKind.Tag)]).toEqual([Array(6).fill(256), Array(6).fill(7)]);
  });

  test("do not reach a policy that does not read them", async () => {
    expect((await heardIn(workload)).events.filter(({ kind }) => kind >= EventKind.Share)).toEqual([]);
  });

  test("count every wake-up, and the time spent waiting for a core", async () => {
    // Two threads share a core for 2 ms, so each waits 1 ms, and then both sleep for 2 ms.
    const heard = listener();
    const thread = { steps: [{ workNs: MS, sf: 1, sleepNs: 2 * MS }], repeatFrom: 0 };
    await runDemand(demandOf([1], [thread, thread]), reader, heard);
    expect(heard.values(EventKind.WakeUps)).toEqual(Array(100).fill(5));
    expect(heard.values(EventKind.Waited)).toEqual(Array(100).fill(5 * MS));
  });

  test("cores are shared by share, and unfairness still goes by weight", async () => {
    const apps = [3, 1].map((share) => ({ sf: 1, seconds: 0.3, share }));
    const { result } = await heardIn({ platform: [1], apps });
    expect(result.unfairness).toBeCloseTo(3, 6);
  });
});

describe("a blind run", () => {
  test.each(["acfs", "acfs-s"])("tells %s no speedup factor, and gives it counters", async (policy) => {
    const workload = { platform: [1, 1], apps: [{ program: "alder-lake/wrf-06", seconds: 1 }] };
    const { of, samples, result } = await heardIn(workload, policy, { blind: true });
    expect(of(EventKind.StaticSf)).toEqual([]);
    expect(samples.length).toBeGreaterThanOrEqual(4);
    expect(result).toMatchObject({ blind: true, apps: [{ ipcBasis: "assumed" }] });
  });
});

describe("counters", () => {
  const speeds = async (workload) =>
    (await heardIn({ platform: [1, 1], ...workload })).samples.map(({ speed }) => speed);
  const near = (values: number[]) => values.map((value) => expect.closeTo(value, 6));

  test("follow each phase's IPC, divided by the SF on a small core", async () => {
    const phases = [
      { seconds: 0.1, ipc: 3 },
      { seconds: 0.1, ipc: 0.5 },
    ];
    expect(await speeds({ apps: [{ sf: 2, phases, coreTypes: ["small"] }] })).toEqual(near([1.5, 0.25]));
  });

  test("have a drawn IPC that fills ipcVariation, keeps to its phase, and follows the seed", async () => {
    const apps = [{ sf: 2, phases: Array(40).fill({ seconds: 0.2 }), repeat: 2 }];
    const drawn = await speeds({ apps, ipcVariation: 0.6 });
    expect(drawn.slice(40)).toEqual(near(drawn.slice(0, 40)));
    expect([Math.min(...drawn), Math.max(...drawn)]).toEqual([expect.closeTo(0.45, 1), expect.closeTo(1.55, 1)]);
    expect(await speeds({ apps, ipcVariation: 0.6, seed: 2 })).not.toEqual(drawn);
  });

  test("have noise of the given deviation and no bias, alike for one seed", async () => {
    const workload = { apps: [{ sf: 2, seconds: 200 }], epochMs: 200, counterNoise: 0.05 };
    const noisy = await speeds(workload);
    expectWithin(0.5, sum(noisy) / noisy.length, 1);
    expectWithin(8, Math.sqrt(sum(noisy.map((speed) => (speed - 1) ** 2)) / noisy.length), 0.05);
    expect(await speeds(workload)).toEqual(noisy);
    expect(await speeds({ ...workload, seed: 2 })).not.toEqual(noisy);
  });

  test.each([
    ["flat", 1],
    ["absent", 0],
  ])("that are %s read %i instructions a nanosecond on every core", async (pmu, speed) => {
    expect(new Set(await speeds({ pmu, apps: [{ sf: 3, seconds: 0.4, ipc: 2, copies: 2 }] }))).toEqual(
      new Set([speed]),
    );
  });

  test("show a slower clock in instructions and cycles alike", async () => {
    const clocks = [{ seconds: 0.2 }, { seconds: 0.2, speed: { big: 0.5 } }];
    const { samples, result } = await heardIn({ platform: [1, 1], clocks, apps: [{ sf: 2, seconds: 0.6, ipc: 2 }] });
    expect(samples.map(({ speed }) => speed)).toEqual(near([2, 1, 2, 1]));
    expect(samples.map(({ instructions, cycles }) => instructions / cycles)).toEqual(near([2, 2, 2, 2]));
    expect(result.apps[0].slowdown).toBeCloseTo(0.8 / 0.6, 6);
  });

  test("show a cold cache in the sample after a move, and only there", async () => {
    const heard = listener();
    const steps = [
      { workNs: 100 * MS, sf: 2 },
      { workNs: 1e12, sf: 2, affinity: 0b10 },
    ];
    const rest = { migrationCostNs: 10 * MS, coldCache: { durationNs: 40 * MS, speed: 0.25 }, untilNs: 500 * MS };
    await runDemand(demandOf([1, 1], [{ steps }], rest), HOLDS, heard);
    expect(heard.samples.map(({ speed }) => speed)).toEqual(near([1, (200 - 10 - 30) / 200 / 2, 0.5]));
    expect(heard.samples.map(({ cacheMisses }) => cacheMisses > 0)).toEqual([false, true, false]);
  });

  test("lose the sample in which Linux moves the thread", async () => {
    const heard = listener();
    const threads = [{ coreType: 1, steps: [{ workNs: 1e12, sf: 2 }] }];
    await runDemand(demandOf([1, 1], threads, { untilNs: 300 * MS }), NONE, heard);
    expect(heard.samples).toMatchObject([{ rank: 0, speed: 1 }]);
  });

  test.each([
    [0.1, 0.3, 1],
    [5, 0.6, 0],
  ])("count a waiter that spins for %f s as running", async (spinSeconds, ranSeconds, sleeps) => {
    // The thread on the big core reaches the barrier at 0.2 s, and the other at 0.6 s.
    const apps = [{ sf: 3, seconds: 0.4, threads: 2, spinSeconds, spinIpc: 0.25, restart: "never" }];
    const { of, samples } = await heardIn({ platform: [1, 1], apps });
    const first = (events) => events.filter(({ thread }) => thread === 1);
    expect(sum(first(of(EventKind.Ran)).map(({ value }) => value))).toBeCloseTo(ranSeconds * 1e9, -1);
    expect(first(of(EventKind.Sleep))).toHaveLength(sleeps);
    expect(first(samples).map(({ speed }) => speed)).toEqual(near(sleeps ? [1] : [1, 0.25, 0.25]));
  });
});

import { describe, expect, test } from "vitest";
import { formatResult } from "../../../replay/simulator/results/format-result.js";
import { ResponseTimes } from "../../../replay/simulator/results/response-times.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { seededRandom } from "../../fuzz/fuzz.js";
import { demandOf, expectWithin, HOLDS, MS, run } from "./support.js";

describe("response time", () => {
  const editor = { sf: 3, seconds: 0.004, sleepSeconds: 0.05, repeat: 10 };
  const hog = { sf: 3, seconds: 0.1 };

  test.each([
    ["alone on a big core is its work", [1, 1], [editor], 4],
    ["on a small core is SF times that", [0, 1], [editor], 12],
    ["beside two hogs on one core is three times that", [1], [editor, hog, hog], 12],
    ["of a frame is that of its slowest thread", [1, 1], [{ ...editor, threads: 2 }], 6],
  ])("of a burst %s", async (_, platform, apps, ms) => {
    const result = await run({ platform, apps }, HOLDS);
    expect(result.apps.map(({ responseNs }) => responseNs)).toEqual(
      apps.map((_, index) => (index === 0 ? { p50: ms * MS, p99: ms * MS } : undefined)),
    );
    expect(formatResult(result, "simulated")).toContain(`${ms.toPrecision(4)} ms`);
  });

  test("has the percentiles of 1 to 100 ms at 50 and 99", async () => {
    const phases = Array.from({ length: 100 }, (_, index) => ({ seconds: (index + 1) / 1000 }));
    const { apps } = await run({ platform: [1], runs: 1, apps: [{ sf: 1, phases, sleepSeconds: 0.01 }] }, HOLDS);
    expect(apps[0].responseNs).toEqual({ p50: 50 * MS, p99: 99 * MS });
  });

  test("has the mean of an M/M/1 queue with processor sharing", async () => {
    // At a load of 0.5, a job takes 1 / (1 − 0.5) times its work.
    const random = seededRandom(3);
    const exponential = (mean: number) => -mean * Math.log((1 + random(1e6)) / (1e6 + 1));
    let arrivalNs = 0;
    const threads = Array.from({ length: 8000 }, () => {
      arrivalNs += exponential(2 * MS);
      return { arrivalNs, steps: [{ workNs: exponential(MS), sf: 1, sleepNs: 1 }] };
    });
    const { applications } = await runDemand(demandOf([1], threads, { untilNs: 1e11, epochNs: 1e9 }), HOLDS);
    expectWithin(8, applications.reduce((total, { responseNs }) => total + responseNs.p50, 0) / threads.length, 2 * MS);
  });

  test("counts a burst that never ends", async () => {
    const steps = [
      { workNs: MS, sf: 1, sleepNs: 99 * MS },
      { workNs: 1e12, sf: 1 },
    ];
    expect((await runDemand(demandOf([1], [{ steps }]), HOLDS)).applications[0].responseNs?.p99).toBe(900 * MS);
  });

  test("is within a thousandth of the sorted values", () => {
    const random = seededRandom(8);
    const values = Array.from({ length: 20_000 }, () => 1000 * 1.001 ** random(12_000));
    const times = new ResponseTimes();
    for (const value of values) times.add(value);
    values.sort((a, b) => a - b);
    expectWithin(0.1, times.percentiles().p50, values[9999]);
    expectWithin(0.1, times.percentiles().p99, values[19_799]);
  });
});

describe("energy", () => {
  const platform = { platform: [2, 2], busyWatts: [4, 1], idleWatts: [0.5, 0.1] };

  test.each([
    ["big", 1, 4 + 0.5 + 2 * 0.1],
    ["small", 3, 2 * 0.5 + 1 + 0.1],
  ])("of one program on a %s core is its time by the busy and idle watts", async (coreType, seconds, watts) => {
    const apps = [{ sf: 3, seconds: 1, coreTypes: [coreType], restart: "never" }];
    const result = await run({ ...platform, apps }, HOLDS);
    expect([result.joules, result.energyDelay]).toEqual([
      expect.closeTo(watts * seconds, 9),
      expect.closeTo(watts * seconds ** 2, 9),
    ]);
    expect(formatResult(result, "simulated")).toContain("Energy is modelled");
  });

  test("follows a sleeper's duty cycle, by Juno's published figures", async () => {
    const apps = [{ sf: 2, seconds: 0.25, sleepSeconds: 0.75 }];
    const joules = 3 * (0.25 * 0.616 + (0.75 + 1) * 0.015 + 4 * 0.006);
    expect((await run({ platform: "juno", apps }, HOLDS)).joules).toBeCloseTo(joules, 9);
  });

  test("times delay is scaled to the work that was asked for", async () => {
    // In the 3 s that the second needs, the first runs three times, so 4 s of work get done where 2 were asked for.
    const apps = [{ sf: 3, seconds: 1, copies: 2 }];
    const result = await run({ ...platform, platform: [1, 1], apps, runs: 1 }, HOLDS);
    expect([result.joules, result.energyDelay]).toEqual([expect.closeTo(15, 9), expect.closeTo(7.5 * 1.5, 9)]);
  });

  test("is absent where the platform gives no power", async () => {
    expect(await run({ platform: "quickia", apps: [{ sf: 2, seconds: 1 }] }, HOLDS)).not.toHaveProperty("joules");
  });

  test("counts a core once when both its threads are busy, and they do a quarter more than one", async () => {
    const apps = [{ sf: 1, seconds: 1, copies: 2, restart: "never" }];
    const result = await run({ platform: [2], physicalCores: [1], busyWatts: [4], apps }, HOLDS);
    expect([result.seconds, result.joules]).toEqual([expect.closeTo(1.6, 9), expect.closeTo(6.4, 9)]);
  });
});

test.each([
  ["its rank", {}, {}, 2],
  ["capacity", { capacity: [1024, 512, 256] }, {}, 1 + 2 / 3],
  ["the program's own figure", { capacity: [1024, 512, 256] }, { middleSf: 1.1 }, 1.1],
])("a middle core type's speed goes by %s", async (_, keys, own, slowdown) => {
  const apps = [{ sf: 3, seconds: 1, coreTypes: ["middle"], restart: "never", ...own }];
  expect(await run({ platform: [1, 1, 1], ...keys, apps }, HOLDS)).toMatchObject({
    seconds: expect.closeTo(slowdown, 9),
    apps: [{ slowdown: expect.closeTo(1, 9) }],
  });
});

test("a program alone has a slowdown of 1 when its threads spin or share physical cores", async () => {
  const app = { sf: 2, seconds: 0.3, threads: 3, serial: 0.3, barriers: 2 };
  for (const workload of [
    { platform: [2], apps: [{ ...app, spinSeconds: 1 }] },
    { platform: [4], physicalCores: [2], apps: [app] },
  ]) {
    expect((await run(workload, HOLDS)).apps[0].slowdown).toBeCloseTo(1, 6);
  }
});

import { describe, expect, test } from "vitest";
import { checkPolicy } from "../../generator/check/check-policy.js";
import { forgottenCalls } from "../../generator/check/forgotten-calls.js";
import { findPolicy } from "../../generator/policy-source.js";
import { loadPolicy, NONE } from "../../replay/engine/load/load.js";
import { worstSlowed } from "../../replay/search/against-linux.js";
import { simulate } from "../../replay/simulator/simulate.js";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { POLICIES } from "./rig.js";

const learn = await loadPolicy("acfs-learn");

async function run(cores, apps, policy = learn, more = {}) {
  return simulate(await workloadFrom({ platform: cores, runs: 1, apps, ...more }), policy, { blind: true });
}

const hogs = (copies, sf = 3, seconds = 12) => ({ name: "hog", sf, seconds, copies });

describe.each(["acfs-learn", "acfs", "rr"])("%s is no worse than Linux", async (name) => {
  const policy = await loadPolicy(name);

  test.each([
    ["a program pinned to the big core", [1, 1], [{ sf: 3, seconds: 9, coreTypes: ["big"] }, hogs(3)]],
    [
      "a program pinned to the small core",
      [3, 1],
      [
        { sf: 3, seconds: 4, coreTypes: ["small"] },
        { sf: 3, threads: 4, seconds: 40 },
      ],
    ],
    [
      "light threads pinned to the big core",
      [1, 1],
      [{ sf: 2, threads: 3, seconds: 9, weight: 0.3, coreTypes: ["big"] }, hogs(1, 1.4)],
    ],
    ["frequent barriers on two cores", [1, 1], [{ sf: 2, threads: 2, seconds: 14, barriers: 500 }, hogs(1, 2, 7)]],
  ])("beside %s, and makes few moves", async (_, cores, apps) => {
    const [ours, linux] = [await run(cores, apps, policy), await run(cores, apps, NONE)];
    expect(worstSlowed(ours).slowdown).toBeLessThanOrEqual(1.1 * worstSlowed(linux).slowdown);
    const threads = apps.reduce((sum, { threads = 1, copies = 1 }) => sum + threads * copies, 0);
    expect(ours.moves / threads / ours.seconds).toBeLessThanOrEqual(3);
  });

  test("for bursts beside a hog on every core", async () => {
    const apps = [hogs(4), { name: "editor", sf: 3, seconds: 0.25, sleepSeconds: 0.5, repeat: 15 }];
    const [ours, linux] = [await run([2, 2], apps, policy), await run([2, 2], apps, NONE)];
    expect(ours.apps[4].responseNs.p50).toBeLessThanOrEqual(1.1 * linux.apps[4].responseNs.p50);
  });
});

describe("acfs-learn", () => {
  test.each([
    ["a team with frequent barriers", [2, 2], [{ sf: 3.5, threads: 2, seconds: 24, barriers: 500 }, hogs(1, 1.6)]],
    ["streams of short processes", [1, 2], [{ sf: 3, seconds: 0.2, restart: "new-threads", copies: 2 }, hogs(4, 3, 6)]],
  ])("is no worse than Linux beside %s", async (_, cores, apps) => {
    const [ours, linux] = [await run(cores, apps), await run(cores, apps, NONE)];
    expect(worstSlowed(ours).slowdown).toBeLessThanOrEqual(1.1 * worstSlowed(linux).slowdown);
  });

  test.each([0.01, 0.08, 0.6, 3])("gives a script of %f s steps an equal part of 2B-2S", async (stepSeconds) => {
    const { apps } = await run([2, 2], [hogs(3, 2, 24), { sf: 2, seconds: 24, stepSeconds }]);
    // Half of the time at full speed, and half at half speed.
    for (const { slowdown } of apps) expect(Math.abs(slowdown * 0.75 - 1)).toBeLessThan(0.07);
  });

  test("learns a script's speedup factor, where equal shares of the big cores would give 1.33", async () => {
    const { unfairness } = await run([2, 2], [hogs(3, 1.5, 20), { sf: 4, seconds: 20, stepSeconds: 0.05 }]);
    expect(unfairness).toBeLessThanOrEqual(1.15);
  });

  test.each([0.2, 2])("is fair to a build of %f s steps as a whole, beside one program", async (stepSeconds) => {
    const { unfairness } = await run([2, 2], [{ sf: 3, threads: 4, seconds: 90, stepSeconds }, hogs(1, 3, 30)]);
    expect(unfairness).toBeLessThanOrEqual(1.15);
  });

  test("stays fair to ordinary programs beside a heavy one", async () => {
    const { apps } = await run([2, 2], [{ sf: 2, seconds: 30, weight: 4 }, hogs(4, 2, 20)]);
    // The heavy one has a big core, and four share the other and two small ones.
    for (const { slowdown } of apps.slice(1)) expect(slowdown).toBeCloseTo(2, 1);
  });

  test("gives a lone program a big core that Linux does not know of", async () => {
    const apps = [{ sf: 2, seconds: 0.4, restart: "never" }, hogs(1)];
    const slowdown = async (policy) => (await run([1, 1], apps, policy, { capacity: [1024, 1024] })).apps[1].slowdown;
    expect([await slowdown(NONE), await slowdown(learn)]).toEqual([expect.closeTo(3), expect.closeTo(1, 1)]);
  });
});

test.each([...POLICIES, "examples/efficient.ts"])("%s makes every call that the library needs", async (name) => {
  const source = await findPolicy(name);
  expect(forgottenCalls(checkPolicy(source), source.display)).toEqual([]);
});

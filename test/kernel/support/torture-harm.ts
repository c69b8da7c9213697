import { beforeAll, expect, test } from "vitest";
import { armSystem, runScenarios, scenario } from "./torture.js";

/** What runs beside the four foreground hogs in each scenario of ../torture/harm.c. */
const BACKGROUNDS = {
  beside_quota: "two hogs under a quota of 10%",
  beside_light_group: "four hogs under cpu.weight 1",
  beside_idle_class: "four SCHED_IDLE hogs",
  beside_nice: "three hogs at nice 19",
  beside_nested_groups: "four hogs in nested cgroups",
  beside_pinned_idle: "a SCHED_IDLE hog pinned to each CPU",
  beside_autogroup: "eight hogs in another session",
};

/** Runs each scenario under plain Linux and under the policy, in one guest, and prints what they measured. */
export async function besideLinux(system, policy: string, seconds: Record<string, number>, machine = {}, more = []) {
  const steps = Object.entries(seconds).flatMap(([name, rounds]) => [
    ...scenario(name, rounds, "none", `${name}.linux`),
    ...scenario(name, rounds, policy),
  ]);
  const { measured } = await runScenarios(system, [...steps, ...more], machine);
  console.log(
    Object.entries(measured)
      .map(([label, figures]) => `${label} ${JSON.stringify(figures)}`)
      .join("\n"),
  );
  return measured;
}

/** Declares the tests of background loads, for one target and policy. */
export function testBackgrounds({ target, version, policy }) {
  let measured: object;
  beforeAll(async () => {
    const seconds = Object.fromEntries(Object.keys(BACKGROUNDS).map((name) => [name, 3]));
    measured = await besideLinux(await armSystem(target, version), policy, seconds);
  });

  test.each(Object.entries(BACKGROUNDS))(
    "%s: the foreground gets 95 percent of what Linux gives it beside %s",
    (name) => {
      // Linux itself has a bad run now and then, which must neither fail the policy nor lower its bar.
      const linuxCpus = Math.max(measured[`${name}.linux`].cpus, 3);
      expect(measured[name].cpus).toBeGreaterThanOrEqual(0.95 * linuxCpus);
    },
  );
}

/** Declares the tests of light work, for one target and policy. */
export function testLightWork({ target, version, policy }) {
  let measured: object;
  beforeAll(async () => {
    const more = [...scenario("light_work", 4, policy), ...scenario("turning_busy", 1, policy)];
    measured = await besideLinux(await armSystem(target, version), policy, { frames: 4 }, {}, more);
  });

  test("a 60 Hz frame's p99 is within 10% of Linux's, and its threads keep their whole affinity", () => {
    expect(measured.frames.p99Ms).toBeLessThanOrEqual(1.1 * measured["frames.linux"].p99Ms);
    expect(measured.frames.narrowed).toBe(0);
  });

  test("light threads keep their whole affinity, and the worker wakes at most 5 times a second, never as real-time", () => {
    const { light_work: light } = measured;
    expect(light).toMatchObject({ narrowed: 0, realtimeWakeUps: 0, seldomRealtimeWakeUps: 0 });
    for (const rate of [light.wakeUpsPerSecond, light.seldomWakeUpsPerSecond]) {
      expect(rate).toBeGreaterThan(0);
      expect(rate).toBeLessThanOrEqual(5);
    }
  });

  test("a thread that turns busy is held within half a second, and freed about a second after it turns light", () => {
    expect(measured.turning_busy.heldAfterMs).toBeLessThanOrEqual(500);
    expect(measured.turning_busy.freedAfterMs).toBeLessThanOrEqual(1500);
  });
}

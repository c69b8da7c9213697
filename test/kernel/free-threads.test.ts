import { beforeAll, describe, expect, test } from "vitest";
import { armSystem, runScenarios, scenario } from "./support/torture.js";

const EPOCH_MS = 20;
const POLICY = "probe holdOn=fastestIfTagged";

describe.each(["patch", "module"])("busy threads that are left free, with the %s", (target) => {
  let measured: object;
  beforeAll(async () => {
    const steps = [...scenario("making_way", 12, POLICY), ...scenario("free_pace", 1, POLICY)];
    ({ measured } = await runScenarios(await armSystem(target), steps));
    console.log(target, measured);
  });

  test("one makes way for a held thread that waits while a core idles, and stays free", () => {
    // The first epoch finds the threads no longer pinned, and the second carries out their holding.
    expect(measured.making_way.longestMs).toBeLessThanOrEqual(2 * EPOCH_MS + 5);
  });

  test("epochs are eight times as long until one is held", () => {
    expect(measured.free_pace.allFree).toBeGreaterThanOrEqual(6);
    expect(measured.free_pace.allFree).toBeLessThanOrEqual(7);
    expect(measured.free_pace.oneHeld).toBeGreaterThanOrEqual(48);
  });
});

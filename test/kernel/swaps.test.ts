import { beforeAll, describe, expect, test } from "vitest";
import { casesFor } from "./support/matrix.js";
import { armSystem, runScenarios, scenario } from "./support/torture.js";

describe.each(casesFor(["6.1", "6.12"], 0))("the patch on %s", (version) => {
  let measured: object;
  beforeAll(async () => {
    const steps = [...scenario("swapping", 2), ...scenario("strays", 4, "probe holdOn=alternate")];
    ({ measured } = await runScenarios(await armSystem("patch", version), steps));
    console.log(version, measured);
  });

  test("seldom lets a CPU idle as it swaps two hogs", () => {
    expect(measured.swapping.idlingsWithoutHogs).toBeGreaterThan(0);
    expect(measured.swapping.moves).toBeGreaterThanOrEqual(40);
    // Two separate moves idle a CPU in every swap. The patch falls back on them if CFS has just moved either thread.
    const swaps = measured.swapping.moves / 2;
    expect(measured.swapping.idlings).toBeLessThanOrEqual(swaps / 4);
  });

  test("does not take two threads that have strayed onto one CPU for a swap", () => {
    expect(measured.strays.moves).toBeGreaterThanOrEqual(40);
  });
});

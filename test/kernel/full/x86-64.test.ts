import { describe, expect, test } from "vitest";
import { KERNELS } from "../../../generator/kernel/generate.js";
import { EXAMPLE_WORKLOAD, patched, runChecked } from "../support/guests.js";
import { everyScenario, torture, tortureSystem } from "../support/torture.js";

describe.each(KERNELS)("the patch on x86-64 Linux %s", (version) => {
  const build = () => patched(version, { architecture: "x86-64" });

  test("evens out slowdowns, and replays", async () => {
    const { result } = await runChecked(await build(), EXAMPLE_WORKLOAD, "acfs");
    console.log(`x86-64 ${version}: unfairness ${result.unfairness.toFixed(3)}`);
    expect(result.unfairness).toBeLessThanOrEqual(1.06);
  });

  test("passes the short torture with lockdep silent", async () => {
    await torture(await tortureSystem((await build()).kernel, "patch"), everyScenario(1));
  });
});

import { describe, expect, test } from "vitest";
import { casesFor } from "./support/matrix.js";
import { armSystem, runScenarios, scenario } from "./support/torture.js";
import { testBackgrounds, testLightWork } from "./support/torture-harm.js";

describe.each(
  casesFor(
    [
      { target: "patch", version: "6.1", policy: "acfs" },
      { target: "module", version: "6.1", policy: "acfs" },
    ],
    1,
  ),
)("$policy, $target $version", (choice) => {
  describe("background loads", () => testBackgrounds(choice));
  describe("light work", () => testLightWork(choice));
});

test.each(casesFor(["6.1", "6.12"], 0))(
  "the patch on %s swaps two hogs without letting a CPU idle",
  async (version) => {
    const { measured } = await runScenarios(await armSystem("patch", version), scenario("swapping", 2));
    console.log(version, measured);
    expect(measured.swapping.moves).toBeGreaterThanOrEqual(40);
    expect(measured.swapping.idlings).toBe(0);
  },
);

import { beforeAll, describe, expect, test } from "vitest";
import { control } from "../../../vm/boot/system.js";
import { armSystem, runScenarios, scenario } from "../support/torture.js";

const MIXES = ["four_hogs", "hogs_and_script", "hogs_and_scripts"];
const SECONDS = 30;

describe("the module, on really slower cores", () => {
  let measured: object;
  beforeAll(async () => {
    const steps = ["always", "auto"].flatMap((mode) => [
      control("narrow_masks", mode),
      ...MIXES.flatMap((name) => scenario(name, SECONDS, "acfs-learn", `${name}.${mode}`)),
    ]);
    ({ measured } = await runScenarios(await armSystem("module"), steps, {}, { sf: 2.5 }));
    console.log(measured);
  });

  test.each(MIXES)(
    "%s: hogs see a narrowed mask in under 1% of looks, where narrowing for good shows in most",
    (name) => {
      expect(measured[`${name}.always`].narrowedPercent).toBeGreaterThan(50);
      expect(measured[`${name}.auto`].narrowedPercent).toBeLessThan(1);
    },
  );

  test.each(MIXES)("%s: letting go raises unfairness by at most 0.02", (name) => {
    expect(measured[`${name}.auto`].unfairness).toBeLessThanOrEqual(measured[`${name}.always`].unfairness + 0.02);
  });
});

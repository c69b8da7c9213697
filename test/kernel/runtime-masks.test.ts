import { beforeAll, describe, expect, test } from "vitest";
import { armSystem, runScenarios, scenario } from "./support/torture.js";

const RUNS = 20;

describe("the module's masks", () => {
  let measured: object;
  beforeAll(async () => {
    const steps = [
      ...scenario("kept_masks", 1, "probe"),
      ...scenario("counting_cpus", RUNS, "acfs-learn"),
      ...["four_hogs", "hogs_and_script"].flatMap((name) => scenario(name, 3, "acfs-learn")),
    ];
    ({ measured } = await runScenarios(await armSystem("module"), steps));
    console.log(measured);
  });

  test.each(["four_hogs", "hogs_and_script"])(
    "%s: hogs that are moved see a narrowed mask in under 1% of looks",
    (name) => {
      expect(measured[name].moves).toBeGreaterThan(0);
      expect(measured[name].narrowedPercent).toBeLessThan(1);
    },
  );

  test.each([
    ["own", "a held program counts all its CPUs"],
    ["child", "so does one that a held program starts"],
    ["restored", "one that saves, changes and restores its mask has all of it back"],
  ])("%s: %s, in 19 runs of 20 beside three hogs", (way) => {
    expect(measured.counting_cpus[way]).toBeGreaterThanOrEqual(RUNS - 1);
  });

  test("stay narrowed when asked, for a sleeper, and for a thread that Linux keeps taking away, whose hold then holds", () => {
    // It is let go for one epoch in a hundred.
    expect(measured.kept_masks.waywardOnBig).toBeLessThan(0.02);
  });
});

import { describe, expect, test } from "vitest";
import { armSystem } from "../support/torture.js";
import { besideLinux, testBackgrounds, testLightWork } from "../support/torture-harm.js";

const QUICK = [
  { target: "patch", version: "6.1", policy: "acfs" },
  { target: "module", version: "6.1", policy: "acfs" },
];
const OTHERS = [
  { target: "patch", version: "6.12", policy: "acfs" },
  { target: "patch", version: "6.1", policy: "acfs-learn" },
  { target: "module", version: "6.1", policy: "acfs-learn" },
];

// ../harm.test.ts has these for the quick choices.
describe.each(OTHERS)("$policy, $target $version", (choice) => {
  describe("background loads", () => testBackgrounds(choice));
  describe("light work", () => testLightWork(choice));
});

// The p99 rests on 19 of 1,920 frames, and Linux's own differs from run to run by as much as a tenth. So the bound of a
// tenth is on the mean of all the choices, and each by itself has a wider one.
test("beside hogs, a 60 Hz frame's p99 is within a tenth of Linux's", async () => {
  const ratios = [];
  for (const { target, version, policy } of [...QUICK, ...OTHERS]) {
    const name = `${policy}, ${target} ${version}`;
    console.log(name);
    const measured = await besideLinux(await armSystem(target, version), policy, { frames_beside_hogs: 16 });
    const { frames_beside_hogs: ours, "frames_beside_hogs.linux": linux } = measured;
    ratios.push(ours.p99Ms / linux.p99Ms);
    expect.soft(ratios.at(-1), name).toBeLessThanOrEqual(1.35);
    expect.soft(ours.p50Ms / linux.p50Ms, name).toBeLessThanOrEqual(1.1);
    expect.soft(ours.narrowed, name).toBe(0);
  }
  const mean = ratios.reduce((sum, ratio) => sum + ratio) / ratios.length;
  console.log(`p99 beside hogs over Linux's: ${ratios.map((ratio) => ratio.toFixed(3))}; mean ${mean.toFixed(3)}`);
  expect(mean).toBeLessThanOrEqual(1.1);
});

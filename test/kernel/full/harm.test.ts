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

// Beside hogs about one frame in a hundred takes twice as long, under plain Linux too, so the p99 of one run is 7 ms or
// 13 ms by chance. The mean of the slowest 2% lies around the same percentile and has no such step. Even that rests on 38
// frames a run, so it is summed over all the choices.
test("beside hogs, the 60 Hz frames around the p99 take within a tenth of their time under Linux", async () => {
  const tailMs = { ours: 0, linux: 0 };
  for (const { target, version, policy } of [...QUICK, ...OTHERS]) {
    const name = `${policy}, ${target} ${version}`;
    console.log(name);
    const measured = await besideLinux(await armSystem(target, version), policy, { frames_beside_hogs: 16 });
    const { frames_beside_hogs: ours, "frames_beside_hogs.linux": linux } = measured;
    tailMs.ours += ours.tailMs;
    tailMs.linux += linux.tailMs;
    expect.soft(ours.p50Ms / linux.p50Ms, name).toBeLessThanOrEqual(1.1);
    expect.soft(ours.narrowed, name).toBe(0);
  }
  console.log(`the slowest 2% of frames beside hogs: ${(tailMs.ours / tailMs.linux).toFixed(3)} times Linux's`);
  expect(tailMs.ours).toBeLessThanOrEqual(1.1 * tailMs.linux);
});

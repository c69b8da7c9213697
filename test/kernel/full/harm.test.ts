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

const ROUNDS = 16;

test.each([...QUICK, ...OTHERS])(
  "$policy, $target $version: beside hogs, a 60 Hz frame's p99 is within a tenth of Linux's",
  async ({ target, version, policy }) => {
    const measured = await besideLinux(await armSystem(target, version), policy, { frames_beside_hogs: ROUNDS });
    expect(measured.frames_beside_hogs.narrowed).toBe(0);
    expect(measured.frames_beside_hogs.p99Ms / measured["frames_beside_hogs.linux"].p99Ms).toBeLessThanOrEqual(1.1);
  },
);

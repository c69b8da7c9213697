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

// Slow frames come in bursts of about ten, so two bursts decide a short run's p99. A miss is judged by a long run.
const SHORT_ROUNDS = 16;
const LONG_ROUNDS = 64;

test.each([...QUICK, ...OTHERS])(
  "$policy, $target $version: beside hogs, a 60 Hz frame's p99 is within a tenth of Linux's",
  async ({ target, version, policy }) => {
    const system = await armSystem(target, version);
    async function p99OverLinux(rounds: number) {
      const measured = await besideLinux(system, policy, { frames_beside_hogs: rounds });
      expect(measured.frames_beside_hogs.narrowed).toBe(0);
      return measured.frames_beside_hogs.p99Ms / measured["frames_beside_hogs.linux"].p99Ms;
    }
    const short = await p99OverLinux(SHORT_ROUNDS);
    expect(short <= 1.1 ? short : await p99OverLinux(LONG_ROUNDS)).toBeLessThanOrEqual(1.1);
  },
);

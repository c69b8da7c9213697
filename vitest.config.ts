import { defineConfig } from "vitest/config";

const HOUR_MS = 3_600_000;
// Guests share one build cache and want the whole machine.
const guest = { fileParallelism: false, testTimeout: HOUR_MS, hookTimeout: HOUR_MS };

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/kernel/**", "test/install/**"],
          // ts-morph takes seconds to warm up; files that share a worker pay once.
          isolate: false,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      { test: { name: "install", include: ["test/install/*.test.ts"], testTimeout: HOUR_MS / 4 } },
      { test: { name: "kernel", include: ["test/kernel/*.test.ts"], ...guest } },
      { test: { name: "kernel-full", include: ["test/kernel/full/*.test.ts"], ...guest } },
    ],
  },
});

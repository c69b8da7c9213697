import { expect, test } from "vitest";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { runWorkload } from "../../vm/workload/run-workload.js";
import { announce, withFtrace } from "./support/guests.js";

test("with stepSeconds, short processes of one parent do the work of every run", async () => {
  const workload = await workloadFrom({
    platform: [2, 2],
    runs: 2,
    apps: [
      { name: "script", sf: 2, seconds: 1, stepSeconds: 0.1, restart: "new-threads", coreTypes: ["small"] },
      {
        name: "build",
        sf: 3,
        seconds: 1.2,
        stepSeconds: 0.2,
        threads: 2,
        barriers: 4,
        restart: "never",
        coreTypes: ["big"],
      },
    ],
  });
  const system = { kernel: await stockKernel("6.1", announce, "arm64"), binaries: {} };
  const { result, guest } = await runWorkload(system, workload, undefined, { around: withFtrace });
  const forks = [...String(guest.files.ftrace).matchAll(/\(\s*(\d+)\).* sched_process_fork: comm=(\w+)/g)];
  const parentsOf = (app) => forks.filter(([, , name]) => name === app).map(([, parent]) => parent);

  // Ten for each run, and those of a third run that is cut short.
  expect(parentsOf("script").length).toBeGreaterThanOrEqual(20);
  expect(parentsOf("script").length).toBeLessThanOrEqual(22);
  // A second thread, and three processes for each thread.
  expect(parentsOf("build")).toHaveLength(7);
  expect(new Set([...parentsOf("script"), ...parentsOf("build")]).size).toBe(2);
  for (const { slowdown } of result.apps) expect(Math.abs(slowdown - 1)).toBeLessThan(0.05);
});

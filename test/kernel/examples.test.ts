import { expect, test } from "vitest";
import { findPolicy } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { EventKind } from "../../replay/trace/records.js";
import { withModule } from "../../vm/boot/system.js";
import { eventsIn, patched, runChecked } from "./support/guests.js";

const [EFFICIENT, RESPONSIVE] = ["efficient", "responsive"].map((name) => packagePath("examples", `${name}.ts`));

async function runExample(policy: string, workload) {
  const sources = await Promise.all([EFFICIENT, RESPONSIVE].map((path) => findPolicy(path)));
  return runChecked(await withModule((await patched("6.1")).kernel, "policy-module", sources), workload, policy);
}

test("the efficient example reads the energy model, and keeps a big core for the program that it pays for", async () => {
  const apps = [
    { name: "gains-little", sf: 1.3, seconds: 4 },
    { name: "gains-much", sf: 4, seconds: 4 },
  ];
  const machine = { platform: [2, 2], busyWatts: [2, 0.4], idleWatts: [0, 0] };
  const { trace, result } = await runExample(EFFICIENT, { ...machine, runs: 1, apps });
  // Power times the square of the slowdown: 0.4 × 1.3² is under 2, and 0.4 × 4² is over it.
  expect((await eventsIn(trace, EventKind.Power)).map(({ value }) => value)).toEqual([2000, 400]);
  expect(result.apps[0].bigShare).toBeLessThan(0.15);
  expect(result.apps[1].bigShare).toBeGreaterThan(0.85);
});

test("the responsive example hears the workload's tag, and keeps the tagged sleeper on a big core", async () => {
  const sleeper = { sf: 2.5, seconds: 0.004, sleepSeconds: 0.012, repeat: 300 };
  const apps = [
    { name: "hog", sf: 2, seconds: 2, copies: 4 },
    { name: "tagged", tag: 7, ...sleeper },
  ];
  const { trace, result } = await runExample(RESPONSIVE, { platform: [2, 2], runs: 1, apps });
  expect((await eventsIn(trace, EventKind.Tag)).map(({ value }) => value)).toEqual([7]);
  expect(result.apps[4].bigShare).toBeGreaterThan(0.85);
});

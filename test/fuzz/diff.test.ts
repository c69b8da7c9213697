import { expect } from "vitest";
import { memorySource } from "../../io/byte-source.js";
import { runSides } from "../../replay/diff/run-sides.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { traceFrom } from "../../replay/import/activity/open-trace.js";
import { contender } from "../../replay/simulator/what-if/contenders.js";
import { recordBusyRun, reseal } from "../support/traces.js";
import { fuzz } from "./fuzz.js";

const seeds = async () => [recordBusyRun(await loadPolicy("acfs"), { epochs: 70, epochsPerSnapshot: 20 })];

// Checksums are made right again, so that the changed values reach both views.
fuzz(
  "a diff of a policy with itself",
  seeds,
  async (input) => {
    const side = contender(await loadPolicy("acfs"), []);
    const trace = traceFrom("trace", async () => memorySource(reseal(input)));
    const options = { whatIf: true, quick: false, logs: true, toNs: 5e9 };
    const { lockstep, runs } = await runSides([side, side], { name: "trace", source: "simulator", trace }, options);
    expect(lockstep.differing).toBe(0);
    if (lockstep.damage) expect(lockstep.verdict).toBe("inconclusive");
    for (const run of runs) expect(run.fault ?? Number.isFinite(run.unfairness + run.asp)).toBeTruthy();
  },
  60,
);

import { expect, test } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { simulate } from "../../../replay/simulator/simulate.js";
import { stockKernel } from "../../../vm/build/stock-kernel.js";
import { announce, runPlain } from "../support/guests.js";

const SFS = [1.8, 3.4, 4.4, 1.5, 2.5, 3, 2.1];
const hogs = (count: number, rest = {}) =>
  SFS.slice(0, count).map((sf) => ({ name: `sf-${sf}`, sf, seconds: 4, ...rest }));

/** The simulator fills the big cores, then the small ones, and then goes on to the type with the least load. */
const FIRST_CPUS = [0, 1, 2, 3, 0, 1, 2];

test.each([
  ["four hogs", hogs(4)],
  ["four hogs that end, so that Linux moves the others up", hogs(4, { restart: "never" })],
  ["five hogs", hogs(5)],
  ["six hogs", hogs(6)],
  // Linux rotates these by chance, and a short run ends before that has evened out.
  ["seven hogs", hogs(7, { seconds: 16 })],
])("on %s, the model of Linux is as unfair as Linux to within 10 percent", async (name, apps) => {
  const typed = { platform: [2, 2], runs: 2, apps };
  const system = { kernel: await stockKernel("6.1", announce, "arm64"), binaries: {} };
  const { result, workload } = await runPlain(system, typed, { firstCpus: FIRST_CPUS });
  const simulated = await simulate(workload, await loadPolicy("none"));
  const show = ({ unfairness, apps }) =>
    `${unfairness.toFixed(3)} (${apps.map(({ slowdown }) => slowdown.toFixed(2)).join(" ")})`;
  console.log(`${name}: guest ${show(result)}, simulated ${show(simulated)}`);
  expect(Math.abs(simulated.unfairness / result.unfairness - 1)).toBeLessThan(0.1);
});

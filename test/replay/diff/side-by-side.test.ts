import { join } from "node:path";
import { expect, test } from "vitest";
import { openBytes } from "../../../io/byte-source.js";
import { onTwoCores, runLockstep } from "../../../replay/diff/side-by-side.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { traceFrom } from "../../../replay/import/activity/open-trace.js";
import { contender } from "../../../replay/simulator/what-if/contenders.js";
import { scratch } from "../../support/cli.js";
import { policyFrom } from "../../support/policy.js";
import { recordBusyRun, splitRecords } from "../../support/traces.js";

const acfs = await loadPolicy("acfs");
const intact = recordBusyRun(acfs, { epochs: 600 });

async function bothWays(bytes, b, window = {}) {
  const path = join(scratch({ bytes }), "bytes");
  const trace = traceFrom(path, () => openBytes(path));
  const sides = [contender(acfs, []), b];
  const apart = await onTwoCores(trace, await trace.bytes(), { path, sides, window });
  return [apart?.finish(), (await runLockstep(trace, sides, undefined, window)).finish()];
}

test.each([
  ["alike sides", intact, "1", {}, "agree"],
  ["differing sides", intact, "1.5", {}, "differ"],
  ["a window", intact, "1.5", { fromNs: 4e9, toNs: 9e9 }, "differ"],
  ["a gap", Buffer.concat(splitRecords(intact).toSpliced(330, 1)), "1", {}, "inconclusive"],
])("two cores give the result of one, for %s", async (_, bytes, value, window, verdict) => {
  const [apart, together] = await bothWays(bytes, contender(acfs, [{ name: "unfairnessFactor", value }]), window);
  expect(together.verdict).toBe(verdict);
  expect(apart).toEqual(together);
});

test("a side that faults is left to one core", async () => {
  const faulty = await policyFrom(`import { coreTypeAt, place, runnableThreads } from "acfs/dsl";
    export function onEpoch(): void { for (const thread of runnableThreads()) place(thread, coreTypeAt(9)); }`);
  const [apart, together] = await bothWays(intact, contender(faulty, []));
  expect(apart).toBeUndefined();
  expect(together.faults.b).toContain("out of range");
});

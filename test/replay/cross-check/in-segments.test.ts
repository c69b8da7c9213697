import { join } from "node:path";
import { expect, test } from "vitest";
import { openBytes } from "../../../io/byte-source.js";
import { CrossCheck } from "../../../replay/cross-check/cross-check.js";
import { checkInSegments } from "../../../replay/cross-check/in-segments.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { scratch } from "../../support/cli.js";
import { recordBusyRun, replayBytes, splitRecords } from "../../support/traces.js";

const policy = await loadPolicy("acfs");
const intact = recordBusyRun(policy, { epochs: 600 });
const slipAt = (slipEpoch) =>
  recordBusyRun(policy, {
    epochs: 600,
    tamper(engine, epoch) {
      if (epoch === slipEpoch) engine.world.thread(212).state.ampVruntime += 1;
    },
  });

test.each([
  ["an intact trace", intact, "agree", 3],
  ["a slip in the first segment", slipAt(100), "differ", 1],
  ["a slip in the last segment", slipAt(590), "differ", 1],
  ["a gap in the middle one", Buffer.concat(splitRecords(intact).toSpliced(330, 1)), "inconclusive", 1],
  ["a cut end", intact.subarray(0, -3), "inconclusive", 1],
])("workers do not change the result for %s", async (_, trace, verdict, segmentsUsed) => {
  const source = await openBytes(join(scratch({ trace }), "trace"));
  const options = { policies: [policy] };
  const check = new CrossCheck("trace", options);
  expect(await checkInSegments(source, check, options, 3)).toBe(segmentsUsed);
  const result = check.finish();
  expect(result.verdict).toBe(verdict);
  expect(result).toEqual(await replayBytes(trace, options));
});

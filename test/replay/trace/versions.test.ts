// What users stored with a release must open in every later one. These fixtures are never made again.
import { expect, test } from "vitest";
import { readTrace, replay } from "../../../index.js";
import { packagePath } from "../../../io/locations.js";

const fixture = (name: string) => packagePath("test/replay/trace/fixtures", name);

test("a version 1 trace from a guest's kernel replays whole, under the policy of its day", async () => {
  const result = await replay(fixture("version-1.amptrace"), { policy: fixture("turns.ts") });
  // The counts are protoc's.
  expect(result).toMatchObject({ verdict: "agree", source: "kernel", events: 620, digests: 113, decisions: 11 });
});

test("a version 1 import keeps its switches, core types and speedup factors", async () => {
  const { switches, spanNs, coreTypes, threads } = await readTrace(fixture("version-1-imported.amptrace"));
  expect([switches, spanNs, coreTypes.cpus]).toEqual([4, 8e6, [[1], [0]]]);
  expect(threads).toMatchObject([
    { tid: 21, name: "mixer", runNs: 5e6, speedupFactor: 2.4 },
    { tid: 22, name: "tiler", runNs: 7e6 },
  ]);
});

test("a version 2 trace from the simulator replays whole, with its free threads and optional inputs", async () => {
  const result = await replay(fixture("version-2.amptrace"), { policy: fixture("holds.ts") });
  // The counts are protoc's.
  expect(result).toMatchObject({ verdict: "agree", events: 889, digests: 46, decisions: 68, warnings: [] });
});

test("a version 3 trace from the simulator replays whole, with the parents in its batches and snapshots", async () => {
  const result = await replay(fixture("version-3.amptrace"), { policy: fixture("elders.ts") });
  // The counts are protoc's.
  expect(result).toMatchObject({ verdict: "agree", events: 1175, digests: 522, decisions: 5, snapshots: 1 });
});

import { expect } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { recordBusyRun, replayBytes, reseal, splitRecords } from "../support/traces.js";
import { fuzz } from "./fuzz.js";

const trace = recordBusyRun(await loadPolicy("acfs"), { epochs: 12, epochsPerSnapshot: 4 });
const records = splitRecords(trace);
const intactLengths = new Set(records.map((record) => record.byteOffset - trace.byteOffset + record.length));

fuzz("replay of a damaged trace", [trace], async (input) => {
  const intact = intactLengths.has(input.length) && input.equals(trace.subarray(0, input.length));
  const { verdict } = await replayBytes(input);
  if (!intact) expect(verdict).toBe("inconclusive");
});

// With checksums mended, mutations reach the decoders and the engine.
fuzz("replay of a resealed trace", [trace], (input) => replayBytes(reseal(input)), 1000);

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compilePolicy } from "../../generator/c/compile-policy.js";
import { checkPolicy } from "../../generator/check/check-policy.js";
import { fileSource } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { Engine } from "../../replay/engine/engine.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind } from "../../replay/trace/records.js";
import { predict } from "../../train/fit.js";
import { isModelModule, printModelModule } from "../../train/model-module.js";
import { metricsOf } from "../../train/readers/samples.js";
import { Warnings } from "../../train/readers/warnings.js";
import { trainModels } from "../../train/train.js";
import { readExamples } from "../../train/train-files.js";
import { seededRandom } from "../fuzz/fuzz.js";
import { cEngine } from "../support/c-engine.js";
import { corpus, scratch } from "../support/cli.js";
import { recordRandomRun } from "../support/random-trace.js";
import { batchOf } from "../support/traces.js";

const POLICY = 'export { onCounters } from "./model.js";\nexport function onEpoch(): void {}\n';
const CORE_TYPES = ["big", "middle", "small"];

function sourceWith(model: string) {
  return fileSource(join(scratch({ "model.ts": model, "mine.ts": POLICY }), "mine.ts"));
}

/** What a policy makes of a sample from one of three core types. */
function estimator(policy) {
  const engine = new Engine(policy, 3);
  return (
    rank: number,
    { ranNs = 1, instructions = 0, cycles = 0, cacheMisses = 0, branchMisses = 0, pageFaults = 0 },
  ) => {
    const batch = batchOf([EventKind.Enter, 1, rank, 1], [EventKind.Counters, 1, rank, ranNs]);
    batch.counters = [instructions, cycles, cacheMisses, branchMisses, pageFaults];
    engine.step(batch);
    const { modelSf } = engine.stateOf("thread", 1);
    engine.step(batchOf([EventKind.Leave, 1]));
    return modelSf / 1000;
  };
}

function randomCounts(random) {
  const [ranNs, cycles] = [2e8, 4e8];
  return {
    ranNs,
    cycles,
    instructions: 1e8 + random(9e8),
    cacheMisses: random(9e6),
    branchMisses: random(4e6),
    pageFaults: random(900),
  };
}

test("a trained model passes check, predicts within 1% of its fit, and does the same as C", async () => {
  const random = seededRandom(1);
  const examples = Array.from({ length: 600 }, (_, index) => {
    const metrics = metricsOf(randomCounts(random));
    const sf = 1.1 + metrics[0] / 2000 + 9000 / (metrics[1] + 9000) + 2000 / (metrics[2] + 4000) + metrics[3] / 9000;
    return { program: `p${index % 5}`, coreType: CORE_TYPES[index % 3], metrics, sf: sf + 0.2 * (index % 3) };
  });
  const models = await trainModels(examples, new Warnings());
  expect(new Set(models[0].model.terms.map(({ metric }) => metric)).size).toBe(4);
  const notes = ["*/ a note that ends in \\", "second line\nthrow 1;\u2028@ts-nocheck"];
  const source = sourceWith(printModelModule(models, notes));
  const policy = await loadPolicy(source);

  const estimate = estimator(policy);
  let worst = 0;
  for (let index = 0; index < 3000; index++) {
    const counts = randomCounts(random);
    worst = Math.max(
      worst,
      Math.abs(estimate(index % 3, counts) / predict(models[index % 3].model, metricsOf(counts)) - 1),
    );
  }
  expect(worst).toBeLessThan(0.01);

  const c = await cEngine([compilePolicy(checkPolicy(source))]);
  const traces = [1, 2, 3, 4].map((seed) => recordRandomRun(policy, seed, { extremes: true }));
  const results = traces.map((trace) => c.verify(0, trace).mismatches);
  c.remove();
  expect(results).toEqual([0, 0, 0, 0]);
});

test("a model that learnt nothing gives the mean, and nothing on a core type it has not seen", async () => {
  const examples = [1, 2, 3].flatMap((sf) =>
    ["big", "small"].map((coreType) => ({ program: `p${sf}`, coreType, sf, metrics: [5] })),
  );
  const estimate = estimator(
    await loadPolicy(sourceWith(printModelModule(await trainModels(examples, new Warnings())))),
  );
  expect([0, 1, 2].map((rank) => estimate(rank, { instructions: 9 }))).toEqual([2, 0, 2]);
});

test("a module written by version 0.1 still gives the sums of its tables, and nothing without counters", async () => {
  const stored = readFileSync(packagePath("test/train/fixtures/model-0.1.ts"));
  expect(isModelModule(stored)).toBe(true);
  const estimate = estimator(await loadPolicy(sourceWith(stored.toString())));
  const atThresholds = {
    ranNs: 1e6,
    instructions: 1e6,
    cycles: 1e6,
    cacheMisses: 7000,
    branchMisses: 3000,
    pageFaults: 2,
  };
  expect([estimate(0, atThresholds), estimate(2, atThresholds)]).toEqual([1.504, 1.504]);
  expect(estimate(0, { ...atThresholds, cycles: 999_000, cacheMisses: 7001 })).toBe(2.996);
  expect(estimate(2, { ...atThresholds, branchMisses: 3001 })).toBe(2.5);
  expect(estimate(2, { ...atThresholds, pageFaults: 3 })).toBe(2);
  expect(estimate(0, { ranNs: 1e6 })).toBe(0);
});

describe.skipIf(!corpus)("the Juno model (needs ACFS_CORPUS)", () => {
  test("is what train makes of the published figures", async () => {
    const examples = await readExamples([join(corpus, "speedups/juno-spec2006.csv")], {}, new Warnings());
    const fresh = printModelModule(await trainModels(examples, new Warnings(), [0, 2]));
    const fromErrors = (text: string) => text.slice(text.indexOf("// core type"));
    expect(fromErrors(readFileSync(packagePath("policies/models/juno.ts"), "utf8"))).toBe(fromErrors(fresh));
  });
});

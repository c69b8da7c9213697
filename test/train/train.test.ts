import { expect, test } from "vitest";
import { describeModels, summarize } from "../../train/describe.js";
import { predict } from "../../train/fit.js";
import { Warnings } from "../../train/readers/warnings.js";
import { MAX_FITTED_SAMPLES, MAX_PROGRAMS, trainModels } from "../../train/train.js";
import { seededRandom } from "../fuzz/fuzz.js";

const onBoth = (program: string, sf: number, metrics) =>
  ["big", "small"].map((coreType) => ({ program, coreType, sf, metrics }));
const programs = (count: number, make) => Array.from({ length: count }, (_, index) => make(`p${index}`, index)).flat(2);
const train = (examples, warnings = new Warnings(), allowed = undefined) => trainModels(examples, warnings, allowed);

function additiveExamples() {
  const random = seededRandom(1);
  return programs(12, (program) =>
    Array.from({ length: 20 }, () => {
      const [ipc, misses] = [100 * random(20), 1000 * random(20)];
      return onBoth(program, 1.5 + (ipc > 1000 ? 1 : 0) + (misses > 5000 ? 0.5 : 0), [ipc, misses, random(9000)]);
    }),
  );
}

test("an additive rule is recovered, and an idle metric ignored", async () => {
  const [{ model, error, meanError }] = await train(additiveExamples());
  expect(model.terms).toMatchObject([
    { metric: 0, threshold: 1050, step: expect.closeTo(1, 1) },
    { metric: 1, threshold: 5500, step: expect.closeTo(0.5, 1) },
  ]);
  expect(predict(model, [1500, 0, 0])).toBeCloseTo(2.5, 1);
  expect(error).toBeLessThan(meanError / 20);
});

test("the order of the programs does not change the model", async () => {
  const examples = additiveExamples();
  const [[a], [b]] = [
    await train(examples),
    await train(examples.toSorted((x, y) => y.program.localeCompare(x.program))),
  ];
  expect(b).toEqual(a);
});

test("the mean's error leaves the program out, and weighs a long program like a short one", async () => {
  const long = Array(50)
    .fill(onBoth("c", 6, [1000]))
    .flat();
  const [{ meanError, error }] = await train([...onBoth("a", 1, [1000]), ...onBoth("b", 2, [1000]), ...long]);
  const expected = (Math.abs(1 - 4) + Math.abs(2 - 3.5) + Math.abs(6 - 1.5)) / 3;
  expect([meanError, error]).toEqual([expect.closeTo(expected, 9), expect.closeTo(expected, 9)]);
});

test("a metric that only tells programs apart earns no credit, and the output says so", async () => {
  const examples = programs(8, (program, index) => Array(10).fill(onBoth(program, 2 + (index % 2), [100 * index])));
  const models = await train(examples);
  expect(models[0].error).toBeGreaterThanOrEqual(models[0].meanError);
  expect(describeModels(models.map(summarize))).toContain("On big cores the model does no better than the mean");
});

test("a model keeps to the metrics allowed", async () => {
  const [{ model, metrics }] = await train(additiveExamples(), new Warnings(), [1]);
  expect([metrics, [...new Set(model.terms.map(({ metric }) => metric))]]).toEqual([[1], [1]]);
});

test("a rare metric, a sample with a gap and an impossible factor are left out, each with a warning", async () => {
  const warnings = new Warnings();
  const odd = [...onBoth("p0", 2, [1, 1, 1, 7]), ...onBoth("p1", 2, [1]), ...onBoth("p2", 4000, [1, 1, 1])];
  const [{ samples, metrics }] = await train([...additiveExamples(), ...odd], warnings);
  expect({ samples, metrics }).toEqual({ samples: 241, metrics: [0, 1, 2] });
  expect(warnings.lines().join("\n")).toMatch(
    /p2: .*outside.*\n.*faults_per_ms, which most samples lack.*\n.*counter is missing/,
  );
});

test("too many samples are thinned evenly", async () => {
  const warnings = new Warnings();
  const [{ samples }] = await train(
    programs(4, (program) => Array(2600).fill(onBoth(program, 2, [1]))),
    warnings,
  );
  expect(samples).toBe(MAX_FITTED_SAMPLES);
  expect(warnings.lines()[0]).toContain("10000 of 10400 samples");
});

test.each([
  [2, 2, [1], "paired samples of 2 programs, and it takes 3"],
  [MAX_PROGRAMS + 1, 2, [1], "limit of 1000 programs"],
  [3, 0.5, [1], "the wrong way round"],
  [3, 2, [], "nothing to predict from"],
])("%i programs at an SF of %d with metrics %j are refused", async (count, sf, metrics, message) => {
  await expect(train(programs(count, (program) => onBoth(program, sf, metrics)))).rejects.toThrow(message);
});

import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { loadPolicy, readMeasurement } from "../../index.js";
import { packagePath } from "../../io/locations.js";
import { describeMeasurement } from "../../measure/describe.js";
import { againstNone } from "../../measure/figures.js";
import { criticalT } from "../../measure/statistics.js";
import { loadWorkload } from "../../replay/simulator/workload/load.js";
import { draw, Stream } from "../../replay/simulator/workload/random.js";
import { acfs, scratch } from "../support/cli.js";
import { madeUpFolder } from "./support.js";

const near = (...values) => values.map((value) => expect.closeTo(value, 6));
const LEVEL = [
  [12.1, 13.4, 12.8, 12.2, 13.9, 12.6],
  [13.0, 12.7, 13.3, 12.5, 12.9, 13.1],
];

/** Linux gives the big core to whichever starts first, and the policy levels the two. */
function levelled(policy, repeat) {
  if (policy === 1) return LEVEL.map((times) => times[repeat - 1]);
  return repeat % 2 ? [10, 15] : [30, 10];
}

// These are from SciPy 1.17: stats.t.ppf, ttest_1samp and ttest_rel.
describe("intervals match another tool's", () => {
  test.each([
    [0.95, 1, 12.706204736],
    [0.95, 2, 4.30265273],
    [0.95, 5, 2.570581836],
    [0.975, 5, 3.16338145],
    [0.95, 30, 2.042272456],
    [0.99, 999, 2.580759637],
  ])("t for %d with %d degrees of freedom is %d", (confidence, degrees, t) => {
    expect(criticalT(confidence, degrees)).toBeCloseTo(t, 7);
  });

  test("for a policy's figures, and for its difference from none", async () => {
    const { results, basis, headline } = await readMeasurement(madeUpFolder({ mix: levelled }));
    expect(results[0].unfairness).toBeCloseTo(Math.sqrt(1.5 * 3), 6);
    expect(results[1]).toMatchObject({
      unfairness: expect.closeTo(1.051548865, 6),
      apps: [{ sf: expect.closeTo(3, 6) }, { sf: expect.closeTo(1.5, 6) }],
      intervals: { unfairness: near(1.0296322, 1.07393205), asp: near(1.3700884, 1.64015624) },
      againstNone: {
        verdict: "difference",
        unfairness: { verdict: "better", interval: near(0.29864901, 0.82278303) },
        asp: { verdict: "tie", interval: near(-0.85978133, 1.37002596) },
      },
    });
    expect(results[1].intervals.slowdowns[0]).toEqual(near(1.21109856, 1.35654941));
    expect(basis).toBe("measured");
    expect(headline).toMatch(/^none \(again\) is fairer than plain Linux .* level in throughput/);
  });
});

test("noise alone is called a difference in at most one trial of twenty", () => {
  const noise = (...place) => 0.2 * draw(...place, Stream.Ipc);
  const side = (trial, which) =>
    [0, 1, 2, 3, 4, 5].map((repeat) => ({
      unfairness: 2 + noise(trial, which, repeat) + noise(trial, which + 2, repeat),
      asp: 1 + noise(trial, which + 4, repeat) + noise(trial, which + 6, repeat),
      apps: [{}, {}],
    }));
  const trials = Array.from({ length: 2000 }, (_, trial) => againstNone(side(trial, 0), side(trial, 1)));
  const alarms = trials.filter(({ verdict }) => verdict === "difference").length / trials.length;
  // The rule aims at 5%, and 2,000 trials give that to within 1.5.
  expect(alarms).toBeGreaterThan(0.035);
  expect(alarms).toBeLessThan(0.065);
});

test.each([
  [1.005, "tie"],
  [1.05, "difference"],
])("a steady factor of %d is a %s", async (factor, verdict) => {
  const { results } = await readMeasurement(madeUpFolder({ mix: (policy) => [10, policy ? 15 * factor : 15] }));
  expect(results[1].againstNone.verdict).toBe(verdict);
});

test("one repeat has no interval and no verdict", async () => {
  const measurement = await readMeasurement(madeUpFolder({ repeats: 1 }), { report: join(scratch(), "page.html") });
  expect(measurement.results[1]).toMatchObject({ intervals: { asp: null }, againstNone: { verdict: null } });
  expect(describeMeasurement(measurement)).not.toMatch(/NaN|null|undefined/);
});

test("the prediction follows each repeat's order of starting, and the workload opens", async () => {
  const { results, files } = await readMeasurement(madeUpFolder({ mix: () => [10, 15], runs: 1, repeats: 2 }));
  const { predicted, gap, apps } = results[0];
  // In one order the second program is on the small core, and in the other the first.
  for (const { slowdown } of predicted.apps) expect(slowdown).toBeGreaterThan(1.1);
  expect(gap.slowdowns[0]).toBeCloseTo(predicted.apps[0].slowdown / apps[0].slowdown - 1, 9);
  expect(await loadWorkload(files.workload)).toMatchObject({
    cores: [1, 1],
    capacities: [1024, 446],
    apps: [
      { name: "a", command: ["sh", "-c", "./a"], threads: 1, phases: [{ sf: 3, seconds: 10 }] },
      { name: "b", phases: [{ sf: 1.5, seconds: 10 }] },
    ],
  });
});

test("a parallel program's time alone is the shorter of two, and its SF goes by CPU time", async () => {
  const lines = ["alone 1 0 -1 7.5 -1 0 1 0 1 7.5 15 -1 0", "alone 1 0 1 30 -1 0 1 0 1 30 20 -1 0"];
  const { results, files } = await readMeasurement(madeUpFolder({ repeats: 1, lines }));
  expect(results[0].apps[0]).toMatchObject({ slowdown: expect.closeTo(10 / 7.5, 6), sf: expect.closeTo(2, 6) });
  expect((await loadWorkload(files.workload)).apps[0].threads).toBe(2);
});

test("energy-delay is scaled to the work that was asked for", async () => {
  const { results } = await readMeasurement(madeUpFolder({ joules: 400 }));
  // Twelve runs were done, of the six that were asked for.
  expect(results[0]).toMatchObject({ joules: expect.closeTo(400, 6), energyDelay: expect.closeTo((400 * 90) / 4, 3) });
});

test.each([
  [{}, []],
  [{ otherLoad: 0.5 }, [/Other load took about (49|50)% of a CPU during 24 of 36 trials/]],
  [{ alone: (program, at) => [program ? 10 + at / 2 : 10, 30] }, [/b alone on big cores drifted up by 14%/]],
  [
    { alone: (program, at) => [10, program && at === 2 ? 40 : 30] },
    [/b alone on small cores varied from 30.0 s to 40/],
  ],
  [{ alone: (program) => [program ? 1 : 10, 30] }, [/Too short for a policy to level within a run: b\./]],
  [{ alone: () => [10, 10.1] }, [/No program was slower on the small cores/]],
  [{ lines: ["repeats 8", "alone 7 0 0 10 -1 0 1 0 1 10 10 -1 0"] }, [/Only 6 of 8 repeats had finished/]],
])("folder %# has the warnings that it should", async (folder, patterns) => {
  const { warnings } = await readMeasurement(madeUpFolder({ ...folder, runs: 1 }));
  expect(warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});

test("commands stay text, and a guest's figures say so wherever they go", async () => {
  const commands = ['=1+1 "<img src=x>", \'\n# {{title}}', "X=1 ./<script>\x1b[2J"];
  const report = join(scratch(), "page.html");
  const measurement = await readMeasurement(madeUpFolder({ commands, emulation: "a guest" }), { report });
  const [page, text] = [readFileSync(report, "utf8"), describeMeasurement(measurement)];
  const rows = parse(readFileSync(measurement.files.results), { columns: true });

  expect(page).not.toMatch(/<img|<script/);
  expect(text).not.toContain("\x1b");
  expect(rows).toHaveLength(24);
  expect(rows[0]).toMatchObject({ program: "'=1+1", command: `'${commands[0].replace("\n", "\\x0a")}` });
  expect((await loadWorkload(measurement.files.workload)).apps.map(({ command }) => command[2])).toEqual(commands);

  expect(page.match(/<text[^>]*>Emulated, in a guest</g)).toHaveLength(3);
  for (const each of [page.replace(/<style>.*?<\/style>/s, ""), text]) expect(each).not.toMatch(/measured/i);
  expect(new Set(rows.map(({ basis }) => basis))).toEqual(new Set(["emulated"]));
  expect(readFileSync(measurement.files.workload, "utf8")).toContain("# Emulated, not on hardware");
  expect(measurement).toMatchObject({ basis: "emulated", results: [{ emulated: true }, { emulated: true }] });
});

test.each([
  ["experiment.json", "{", /experiment.json: is damaged/],
  ["experiment.json", '{"acfsMeasurement": 2}', /a later release wrote it/],
  ["experiment.json", '{"acfsMeasurement": 1}', /is damaged at version/],
  ["trials.txt", "repeats 6\nmix 1 0 -1 3 -1 0 1 0 1 3 3 -1 0\n", /trials.txt:2: is damaged/],
  ["trials.txt", "repeats 6\n", /holds no finished repeat yet/],
  ["workload.yaml", "mine", /workload.yaml: exists, and acfs did not write it/],
])("%s with %j is refused", async (name, text, message) => {
  const folder = madeUpFolder({ runs: 1, repeats: 1 });
  writeFileSync(join(folder, name), text);
  await expect(readMeasurement(folder)).rejects.toThrow(message);
});

describe("a folder of format 1", () => {
  function stored() {
    const folder = scratch();
    cpSync(packagePath("test/measure/fixtures/format-1"), folder, { recursive: true });
    return { folder, trace: join(folder, "runs/1-keep-big.1.amptrace") };
  }
  const policy = packagePath("test/measure/fixtures/keep-big.ts");

  test("opens, with a line that was cut short, and its trace agrees", async () => {
    const { folder } = stored();
    appendFileSync(join(folder, "trials.txt"), "alone 2 0 0 0.3");
    const run = await acfs(["measure", "--from", folder, "--policy", policy, "--json"]);
    expect(run.exitCode, run.stderr).toBe(0);
    const [, { crossCheck, predicted }] = JSON.parse(run.stdout).results;
    expect(crossCheck).toMatchObject({ verdict: "agree", mismatches: 0 });
    expect(crossCheck.decisions).toBeGreaterThan(0);
    expect(predicted.apps).toHaveLength(2);
  });

  test("differs when the policy's TypeScript decides otherwise", async () => {
    const text = readFileSync(policy, "utf8").replace("coreTypeAt(0)", "coreTypeAt(1)");
    const other = join(scratch({ "keep-big.ts": text }), "keep-big.ts");
    const { folder } = stored();
    const path = join(folder, "experiment.json");
    writeFileSync(path, readFileSync(path, "utf8").replace(/[0-9a-f]{64}/, (await loadPolicy(other)).sourceHash));
    const run = await acfs(["measure", "--from", folder, "--policy", other]);
    expect(run).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("differs from the policy's TypeScript") });
  });

  test("is inconclusive with a trace that is cut, and says when it lacks the policy", async () => {
    const { folder, trace } = stored();
    writeFileSync(trace, readFileSync(trace).subarray(0, -40));
    const cut = await readMeasurement(folder, { policies: [policy] });
    expect(cut.results[1].crossCheck.verdict).toBe("inconclusive");
    const run = await acfs(["measure", "--from", stored().folder]);
    expect(run.exitCode).toBe(3);
    expect(run.stderr).toMatch(/no prediction for .*keep-big.*add --policy with its file/);
  });
});

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execaSync } from "execa";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readTemplate } from "../../../generator/kernel/templates.js";
import { runnerSources, standInHeaders, USER_FLAGS } from "../../../generator/kernel/user.js";
import { packagePath } from "../../../io/locations.js";
import { formatCpuList } from "../../../replay/trace/cpu-list.js";
import { writeFiles } from "../../../vm/cache.js";
import { compactBundle, perfetto, summaryOf } from "../../support/captures.js";

const MS = 1e6;
let cwd: string;

beforeAll(() => {
  cwd = mkdtempSync(join(tmpdir(), "acfs-rules-"));
  const standIns = [...standInHeaders()].map(([path, text]) => [`include/${path}`, text]);
  const shared = ["core_types.h", "input_rules.h"].map((name) => [name, readTemplate(`runtime/${name}`)]);
  writeFiles(cwd, Object.fromEntries([...runnerSources(), ...standIns, ...shared]));
  const checks = ["-fsanitize=undefined", "-fno-sanitize-recover"];
  execaSync("cc", [...USER_FLAGS, ...checks, packagePath("test/templates/runtime/rules.c"), "-o", "rules"], { cwd });
});
afterAll(() => rmSync(cwd, { recursive: true }));

function ask(question: string, ...cases: number[][]) {
  const input = cases.map((numbers) => `${question} ${numbers.length} ${numbers.join(" ")}\n`).join("");
  const lines = execaSync(join(cwd, "rules"), { input }).stdout.split("\n");
  return lines.map((line) => line.trim().split(" ").map(Number));
}

const formatTypes = (types: number[][]) => types.map(formatCpuList).join("/");

function sortedInC(machines) {
  const facts = machines.map((cpus) => cpus.flatMap(({ capacity = 0, limit = 0, top = 0 }) => [capacity, limit, top]));
  return ask("sort", ...facts).map((ranks) => {
    const types = [];
    for (const [cpu, rank] of ranks.entries()) types[rank] = [...(types[rank] ?? []), cpu];
    return formatTypes(types);
  });
}

test.each([
  ["an Honor 6 whose big cores are limited below its small ones", [1209, 1305], [806, 1708], "4-7/0-3"],
  ["a Galaxy S9 with one limit for both clusters", [1794, 1794], [1794, 2704], "4-7/0-3"],
  ["a small cluster that shows no limit", [0, 1300], [2000, 2000], "4-7/0-3"],
  ["a big cluster that shows no limit", [1300, 1300], [0, 2000], "4-7/0-3"],
  ["identical cores, of which the unthrottled show no limit", [800, 2100], [0, 2100], "4-7/0-3"],
  ["identical cores, some throttled", [2100, 2100], [800, 2100], "0-3/4-7"],
  ["favoured cores that are throttled", [2100, 2100], [800, 2200], "0-3/4-7"],
  ["limits without tops", [1000, 0], [2000, 0], "4-7/0-3"],
  ["near tops, with the lower cluster throttled", [800, 1416], [1800, 1800], "4-7/0-3"],
  ["near tops, with the higher cluster throttled, which may still be the faster", [1416, 1416], [1000, 1800], "0-7"],
  ["a cluster without cpufreq", [0, 0], [2000, 2000], "0-7"],
])("with no capacities, %s: limits and tops %j and %j MHz give %s", (_, first, second, expected) => {
  const cpus = [first, second].flatMap(([limit, top]) => Array(4).fill({ limit: limit * 1000, top: top * 1000 }));
  expect(sortedInC([cpus])).toEqual([expected]);
});

test("a capture and the C sort the same capacities and top frequencies alike", async () => {
  // Round values fall on the thresholds themselves.
  const value = fc.oneof(fc.constantFrom(500, 550, 605, 650, 715, 1000), fc.integer({ min: 600, max: 1024 }));
  const column = (length) => {
    const each = (item) => fc.array(item, { minLength: length, maxLength: length });
    return fc.oneof(
      each(value),
      each(fc.constant(0)),
      each(fc.constant(1024)),
      each(fc.integer({ min: 900, max: 1024 })),
    );
  };
  const machine = fc
    .integer({ min: 2, max: 6 })
    .chain((length) => fc.tuple(column(length), column(length)))
    .map(([capacities, tops]) => capacities.map((capacity, cpu) => ({ capacity, top: tops[cpu] * 3000 })));
  const manyTypes = Array.from({ length: 20 }, (_, cpu) => ({ capacity: 0, top: Math.round(1e5 * 1.2 ** cpu) }));
  const machines = [...fc.sample(machine, { seed: 1, numRuns: 300 }), manyTypes];

  const captured = [];
  for (const cpus of machines) {
    const cpu = cpus.map(({ capacity, top }) => ({ capacity, khz: top ? [top] : [] }));
    const capture = perfetto({ cpus: { cpu } }, ...cpu.map((_, number) => compactBundle(number, [[number, 0, 0]])));
    captured.push(formatTypes((await summaryOf(capture)).coreTypes.cpus));
  }
  expect(captured).toEqual(sortedInC(machines));
  expect([...new Set(captured.map((types) => types.split("/").length))]).toEqual(expect.arrayContaining([1, 2, 3, 16]));
});

test.each([
  ["fall", [1024, 871, 446], [1024, 871, 446]],
  ["are equal", [1024, 1024], [0, 0]],
  ["fall only in part", [1024, 1024, 446], [0, 0, 0]],
  ["rise", [446, 1024], [0, 0]],
  ["are missing for one type", [1024, 0], [0, 0]],
  ["pass Linux's scale", [2000, 446], [1024, 446]],
])("capacities that %s, %j, reach a policy as %j", (_, found, told) => {
  expect(ask("capacities", found)).toEqual([told]);
});

test.each([
  ["never switches", 0, 200, 20, 0],
  ["runs for 0.5 ms at a time", 40, 20, 20, 0],
  ["has barely run", 20, 1, 20, 0],
  ["makes 100 switches an epoch", 100, 20, 20, 200],
  ["makes 500 switches in a longer epoch", 100, 20, 100, 1000],
  ["makes 10,000", 10_000, 20, 20, 4000],
  ["makes more than can be", 2 ** 53, 20, 1000, 4000],
])("the counters of a thread that %s rest for 2 ms a switch, up to 4 s", (_, switches, ranMs, epochMs, restMs) => {
  expect(ask("rest", [switches, ranMs * MS, epochMs])).toEqual([[restMs * MS]]);
});

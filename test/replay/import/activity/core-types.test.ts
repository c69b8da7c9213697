import { expect, test } from "vitest";
import { requireCoreTypes } from "../../../../replay/import/activity/core-types.js";
import { formatCpuList, parseCpuList } from "../../../../replay/trace/cpu-list.js";
import { compactBundle, event, perfetto, summaryOf, switched } from "../../../support/captures.js";

const typesOf = async (content, options = {}) => (await summaryOf(content, options)).coreTypes;
const listed = (...cpu) =>
  perfetto({ cpus: { cpu } }, ...cpu.map((_, number) => compactBundle(number, [[number, 0, 0]])));
const capacities = (...values) => listed(...values.map((capacity) => ({ capacity })));
/** Each CPU's frequencies as they were seen, in MHz. */
const seen = (...ranges) =>
  ranges
    .flatMap((range, cpu) => [
      switched(0, cpu, 0, "R", 0),
      ...range.map((mhz) => event(0, 0, `cpu_frequency: state=${mhz}000 cpu_id=${cpu}`)),
    ])
    .join("");

test("three capacities make three core types, ranked by capacity and not by number", async () => {
  expect(await typesOf(capacities(1024, 160, 160, 498))).toMatchObject({
    cpus: [[0], [3], [1, 2]],
    origin: "capacity",
  });
});

test("a small gap does not make a machine asymmetric, nor favoured cores a type", async () => {
  expect((await typesOf(capacities(1024, 1000, 940))).cpus).toEqual([[0, 1, 2]]);
  expect((await typesOf(capacities(1024, 1000, 800))).cpus).toEqual([[0, 1], [2]]);
  expect((await typesOf(listed({ khz: [4_900_000] }, { khz: [4_700_000] }))).cpus).toEqual([[0, 1]]);
  expect((await typesOf(capacities(1000, 1024, 600))).cpus).toEqual([[0, 1], [2]]);
});

test("equal capacities give way to top frequencies", async () => {
  const cpu = (khz) => ({ capacity: 1024, khz: [800_000, khz] });
  expect(await typesOf(listed(cpu(3_900_000), cpu(5_200_000)))).toMatchObject({
    cpus: [[1], [0]],
    origin: "frequency",
  });
});

test("frequencies that were seen rank clusters which were all exercised", async () => {
  expect((await typesOf(seen([500, 2800], [500, 2800], [300, 1800]))).cpus).toEqual([[0, 1], [2]]);
});

test("three clusters are ranked when their floors and their tops give one order", async () => {
  const text = seen([400, 1700], [400, 1700], [650, 2300], [650, 2300], [800, 2900]);
  expect((await typesOf(text)).cpus).toEqual([[4], [2, 3], [0, 1]]);
});

test.each([
  ["the middle cluster stayed below the small one", seen([400, 1700], [400, 1700], [650, 1300], [800, 2900])],
  ["the middle cluster only drew level with it", seen([400, 1700], [400, 1700], [650, 1750], [800, 2900])],
  ["the prime core stayed below the middle cluster", seen([400, 1700], [400, 1700], [650, 2400], [800, 2000])],
  ["the big cluster stayed idle", seen([300, 1800], [300, 1800], [500], [500])],
  ["the big cluster rose only a little", seen([300, 1800], [300, 1800], [500, 1100], [500, 1100])],
  ["each CPU has its own clock", seen([800, 4000], [800, 2000], [800, 1500])],
  ["a CPU has no frequency", seen([500, 2800], [500, 2800], [300, 1800], [])],
])("frequencies that were seen rank nothing when %s, and the error names the flags", async (_, text) => {
  const summary = await summaryOf(text);
  expect(summary.coreTypes.origin).toBe("unknown");
  expect(() => requireCoreTypes(summary)).toThrow(/--big.*--cores/);
});

test("--big makes the rest small, and keeps the speeds that the trace has", async () => {
  expect(await typesOf(capacities(200, 200, 600, 1000), { big: [2, 3] })).toMatchObject({
    cpus: [
      [2, 3],
      [0, 1],
    ],
    origin: "option",
    speeds: { ratios: [4, 1] },
  });
});

test.each([
  [{ big: [3, 4] }, "--big names 4, which the machine lacks; the trace has CPUs 0-3"],
  [{ big: [0, 1, 2, 3] }, "--big leaves a core type with no CPU"],
  [
    {
      cores: [
        [0, 1],
        [1, 2, 3],
      ],
    },
    "--cores names CPU 1 twice",
  ],
  [{ cores: [[3], [0]] }, "--cores leaves out 1-2"],
])("%j is refused", async (options, message) => {
  await expect(typesOf(capacities(1, 1, 1, 1), options)).rejects.toThrow(message);
});

test("--big may name a CPU that was silent, where the trace does not count its CPUs", async () => {
  expect((await typesOf(seen([], []), { big: [1, 2] })).cpus).toEqual([[1, 2], [0]]);
});

test("a list of CPUs is read as people type it", () => {
  for (const text of ["0,4-6", " 0, 4 - 6 ", "6 5 4 0", "cpu0,CPU4–cpu6", "0,4..6,"])
    expect(formatCpuList(parseCpuList(text))).toBe("0,4-6");
  for (const text of ["", "big", "7-4", "-1", "0-99999999"]) expect(() => parseCpuList(text)).toThrow();
});

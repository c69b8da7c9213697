import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { findPolicy } from "../../../generator/policy-source.js";
import { parseStatus } from "../../../host/control-files.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { COUNTERS_PER_SAMPLE, EventKind } from "../../../replay/trace/records.js";
import { runGuest } from "../../../vm/boot/guest.js";
import { generateFiles } from "../../../vm/boot/system.js";
import { buildModules } from "../../../vm/build/kbuild.js";
import { stockKernel } from "../../../vm/build/stock-kernel.js";
import { announce, runChecked } from "../support/guests.js";
import { torture } from "../support/torture.js";

// Intel's leaf 0x1a has the kind of core in the top byte, and AMD's leaf 0x80000026 in the top four bits.
const [P, E] = [0x40000001, 0x20000001];
const [ZEN, COMPACT] = [0x00000002, 0x10000002];

/** `mocks` gives the macro of mocks.h for each object that is to have one. */
async function mockedSystem(architecture, policies, mocks: Record<string, string>) {
  const kernel = await stockKernel("6.1", announce, architecture);
  const files = await generateFiles({ target: "module", kernel: "6.1", policies });
  files["mocks.h"] = readFileSync(packagePath("test/kernel/full/mocks.h"), "utf8");
  for (const [name, macro] of Object.entries(mocks))
    files.Kbuild += `CFLAGS_${name}.o += -include $(src)/mocks.h -D${macro}\n`;
  return { kernel, binaries: { "acfs.ko": (await buildModules(kernel, files)).acfs } };
}

async function mockedX86() {
  return mockedSystem("x86-64", await builtinPolicies(), { watch: "MOCK_NO_KPROBES", core_types: "MOCK_CPUS" });
}

test("mock CPUs get their core types from CPUID, or else from CPPC, but never from AMD's ranking", async () => {
  const mock = (name, ...values) => ["write", `/sys/module/acfs/parameters/${name}`, values.join()];
  const statusAs = (name) => ["copy", "/proc/acfs/status", `/out/${name}`];
  const script = [
    ["insmod", "/acfs.ko"],
    ...[mock("highest_perf", 166, 196, 181, 186), statusAs("favoured")],
    ...[mock("highest_perf", 236, 166, 231, 171), statusAs("cppc")],
    ...[mock("amd", 1), statusAs("ryzen")],
    ...[mock("kinds", ZEN, ZEN, COMPACT, COMPACT), statusAs("strix-point")],
    ...[mock("amd", 0), mock("kinds", P, P, P, P), statusAs("efficient-cores-off")],
    ...[mock("kinds", E, P, P, E), statusAs("alder-lake")],
    ...[mock("lacks_l3", 0, 0, 0, 1), statusAs("meteor-lake")],
  ];
  const { files } = await runGuest({ ...(await mockedX86()), machine: { cores: [4], clock: "counted" }, script });
  const found = Object.entries(files).map(([name, text]) => {
    const { coreTypes, coreTypesSource } = parseStatus(String(text), name);
    return [name, `${coreTypesSource} ${coreTypes.map(({ cpus }) => cpus).join("/")}`];
  });
  expect(Object.fromEntries(found)).toEqual({
    favoured: "symmetric 0-3",
    cppc: "cppc 0,2/1,3",
    ryzen: "symmetric 0-3",
    "strix-point": "hybrid 0-1/2-3",
    "efficient-cores-off": "cppc 0,2/1,3",
    "alder-lake": "hybrid 1-2/0,3",
    "meteor-lake": "hybrid 1-2/0/3",
  });
});

test("a mock of Apple's PMU gives instructions and cycles on both core types", async () => {
  const system = await mockedSystem("arm64", [await findPolicy("acfs")], { counters_pmu: "MOCK_APPLE_PMU" });
  const workload = {
    platform: [2, 2],
    runs: 1,
    apps: [1, 2, 3, 4].map((n) => ({ name: `hog-${n}`, sf: 2, seconds: 1 })),
  };
  const { guest, trace } = await runChecked(system, workload, "acfs", {
    around: (steps) => [["write", "/proc/acfs/counters", "on"], ...steps],
  });
  expect(parseStatus(String(guest.files.status), "status").pmu).toBe("per-core-type");
  const counted = new Set();
  await readAmptrace(memorySource(trace), {
    batch({ length, kinds, coreTypes, counters }) {
      const ranks = [...coreTypes.subarray(0, length)].filter((_, at) => kinds[at] === EventKind.Counters);
      for (const [index, rank] of ranks.entries()) {
        const [instructions, cycles] = counters.slice(index * COUNTERS_PER_SAMPLE);
        if (instructions > 0 && cycles > 0) counted.add(rank);
      }
    },
    damage() {},
  });
  expect(counted).toEqual(new Set([0, 1]));
});

test("without kprobes, the module says so, obeys affinities and gives them back", async () => {
  const rounds = { pinning: 2, cpuset: 2, realtime: 2, hotplug: 2, storm: 1, switch_off: 2 };
  const guest = await torture(await mockedX86(), rounds);
  expect(guest.console).toContain("acfs: no kprobes");
});

import { execa } from "execa";
import { beforeAll, describe, expect, test } from "vitest";
import { treeOf } from "../../generator/kernel/fixtures.js";
import { ACFS, ALL_SMALL, HAS_TWO_CPUS, runnerOf } from "./jobs.js";

const CPU = "devices/system/cpu";

function cpus(file: string, values: number[]) {
  return Object.fromEntries(values.map((value, cpu) => [`${CPU}/cpu${cpu}/${file}`, `${value}\n`]));
}

function clusters(file: string, first: number, second: number) {
  return cpus(file, [...Array(4).fill(first), ...Array(4).fill(second)]);
}

function pmu(name: string, type: number, list: string) {
  const folder = `bus/event_source/devices/${name}`;
  const events = name.startsWith("arm") && { [`${folder}/events/inst_retired`]: "event=0x0008\n" };
  return { [`${folder}/type`]: `${type}\n`, [`${folder}/cpus`]: `${list}\n`, ...events };
}

const online = (list: string) => ({ [`${CPU}/online`]: `${list}\n` });
const RK3588 = {
  ...clusters("cpu_capacity", 414, 1024),
  ...pmu("armv8_cortex_a55", 8, "0-3"),
  ...pmu("armv8_cortex_a76", 9, "4-7"),
};
const BOTH_PMUS = { pmus: "armv8_cortex_a76/armv8_cortex_a55", instruction_events: "9:0x8/8:0x8" };

describe.skipIf(!HAS_TWO_CPUS)("with a mock machine for /sys", () => {
  let runner: string;
  beforeAll(async () => {
    ({ runner } = await runnerOf(ALL_SMALL));
  });

  test.each([
    ["an RK3588", { ...RK3588, ...online("0-7") }, { cores: "4-7/0-3", capacities: "1024/414", ...BOTH_PMUS }],
    ["an RK3588 with four cores offline", { ...RK3588, ...online("0-1,4-5") }, { cores: "4-5/0-1", ...BOTH_PMUS }],
    [
      "an RK3588 with an isolated core",
      { ...RK3588, ...online("0-7"), [`${CPU}/isolated`]: "7\n" },
      { cores: "4-6/0-3", ...BOTH_PMUS },
    ],
    [
      "two clusters with one PMU",
      { ...clusters("cpu_capacity", 414, 1024), ...pmu("armv8_pmuv3", 8, "0-7"), ...online("0-3,7") },
      { cores: "7/0-3", pmus: "generic/generic", instruction_events: "0:0x1/0:0x1" },
    ],
    [
      // The PMU's type goes in the upper half of a generic event, as in include/uapi/linux/perf_event.h.
      "a hybrid Intel",
      {
        ...clusters("cpu_capacity", 1024, 600),
        ...pmu("cpu_core", 4, "0-3"),
        ...pmu("cpu_atom", 10, "4-7"),
        ...online("0-7"),
      },
      { cores: "0-3/4-7", instruction_events: "0:0x400000001/0:0xa00000001" },
    ],
    [
      "clusters that only their top frequencies tell apart",
      { ...clusters("cpufreq/cpuinfo_max_freq", 1_794_000, 2_704_000), ...online("0-7") },
      { cores: "4-7/0-3", cores_source: "cpufreq", capacities: "0/0" },
    ],
  ])("the runner describes %s", async (_, files, expected) => {
    const { stdout } = await execa(runner, ["--sysfs", treeOf(files), "--describe"]);
    expect(Object.fromEntries(stdout.split("\n").map((line) => line.split(" ")))).toMatchObject(expected);
  });

  test("a command runs on those of its CPUs that this machine has", async () => {
    const sysfs = treeOf({ ...cpus("cpu_capacity", [400, 1024]), ...online("0-1,1000") });
    const { stderr } = await execa(process.execPath, [ACFS, "run", "--policy", ALL_SMALL, "--sysfs", sysfs, "true"]);
    expect(stderr).toContain("on big 1, small 0 (capacity)");
  });
});

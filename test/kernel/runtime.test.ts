import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { builtinPolicies } from "../../generator/kernel/generate.js";
import { memorySource } from "../../io/byte-source.js";
import { packagePath } from "../../io/locations.js";
import { readAmptrace } from "../../replay/trace/reader.js";
import { EventKind } from "../../replay/trace/records.js";
import { kernelComplaints, runGuest } from "../../vm/boot/guest.js";
import { capture, control, recording, stockSystem } from "../../vm/boot/system.js";
import { buildModules } from "../../vm/build/kbuild.js";
import { buildProgram } from "../../vm/build/programs.js";
import { announce, patched, replay } from "./support/guests.js";

const FOLDER = packagePath("test/kernel/runtime");
const CPUS = "/sys/devices/system/cpu";

const statusAs = (name: string) => ["copy", "/proc/acfs/status", `/out/${name}`];
const load = (ms: number, ...kinds: string[]) => ["run", "/load", String(ms), ...kinds];

async function boot(system, script, machine = {}) {
  const program = await buildProgram(system.kernel.architecture, `${FOLDER}/load.c`);
  const binaries = { ...system.binaries, load: program };
  const { kernel } = system;
  const guest = await runGuest({ kernel, machine: { cores: [2, 2], clock: "counted", ...machine }, binaries, script });
  expect(kernelComplaints(guest.console), guest.console).toEqual([]);
  const status = (name: string) =>
    Object.fromEntries(`${guest.files[name]}`.split("\n").map((line) => line.split(/ (.*)/)));
  return { ...guest, status };
}

/** The counter samples of a trace, which must replay. */
async function samplesIn(trace: Buffer) {
  expect(await replay(trace)).toMatchObject({ verdict: "agree" });
  const samples = [];
  await readAmptrace(memorySource(trace), {
    batch(batch) {
      for (let at = 0, counter = 0; at < batch.length; at++) {
        if (batch.kinds[at] !== EventKind.Counters) continue;
        const [instructions, cycles] = batch.counters.slice(5 * counter++);
        samples.push({ coreType: batch.coreTypes[at], ranNs: batch.values[at], instructions, cycles });
      }
    },
    damage: () => expect.unreachable(),
  });
  return samples;
}

test("a module finds throttled cores, hands on whole affinities, and counts on each core type's own PMU, or on none", async () => {
  const system = await stockSystem("6.12", await builtinPolicies(), announce);
  const source = { Kbuild: "obj-m += hardware.o\n", "hardware.c": readFileSync(`${FOLDER}/hardware.c`, "utf8") };
  system.binaries["hardware.ko"] = (await buildModules(system.kernel, source)).hardware;
  const limit = (cpu, kHz) => ["write", `${CPUS}/cpu${cpu}/cpufreq/scaling_max_freq`, String(kHz)];
  const script = [
    ["insmod", "/acfs.ko"],
    statusAs("symmetric"),
    control("core_types", "0-1/2-3"),
    control("policy", "acfs"),
    control("narrow_masks", "always"),
    ...recording("no-pmu", [load(1000, "parent", "spin")]),
    statusAs("explicit"),
    control("policy", "none"),
    control("narrow_masks", "auto"),
    control("core_types", "auto"),
    ["insmod", "/hardware.ko"],
    // CPU 1 is a little slower than CPU 0, as beside a favoured core.
    ...[limit(1, 1900000), limit(2, 800000), limit(3, 800000), ["sleep", 500]],
    ...recording("hybrid", [
      control("policy", "rr swapPeriodMs=500"),
      control("counters", "on"),
      load(3000, "spin", "spin", "spin"),
    ]),
    statusAs("throttled"),
  ];
  const { status, files, console } = await boot(system, script);

  expect(status("symmetric")).toMatchObject({ policy: "none", core_types: "0-3", core_types_source: "symmetric" });
  expect(console.match(/acfs: nothing tells the cores apart/g)).toHaveLength(1);

  expect(console).toContain("the child saw every CPU");
  expect(status("explicit")).toMatchObject({ core_types_source: "explicit", pmu: "none" });
  expect(console.match(/acfs: no hardware counters/g)).toHaveLength(1);
  expect(new Set((await samplesIn(files["no-pmu"])).map(({ instructions }) => instructions))).toEqual(new Set([0]));

  expect(status("throttled")).toMatchObject({ core_types: "0-1/2-3", core_types_source: "cpufreq" });
  expect(status("throttled")).toMatchObject({ pmu: "per-core-type", counters_failed: "0" });
  const samples = (await samplesIn(files.hybrid)).filter(({ ranNs }) => ranNs > 100e6);
  for (const [coreType, ipc] of [3, 1].entries()) {
    const own = samples.filter((sample) => sample.coreType === coreType);
    const sum = (key) => own.reduce((total, sample) => total + sample[key], 0);
    expect(sum("instructions") / sum("cycles")).toBeCloseTo(ipc, 1);
    expect(sum("cycles") / sum("ranNs")).toBeGreaterThan(0.9);
  }
});

test("a module takes its policy and core types as it is loaded, and refuses bad ones", async () => {
  const system = await stockSystem("6.12", await builtinPolicies(), announce);
  system.binaries["try-module"] = await buildProgram(system.kernel.architecture, `${FOLDER}/try-module.c`);
  const { console } = await boot(system, [
    ["run", "/try-module", "core_types=0-1/2-3 policy=nosuch"],
    ["run", "/try-module", "core_types=0-1/2-3 policy=rr,swapPeriodMs=123"],
    ["run", "/try-module", "core_types=0/1-3"],
  ]);
  expect(console).toMatch(/cannot use policy=nosuch.*refused: Invalid argument.*swapPeriodMs=123.*unfairnessFactor=1/s);
});

test.each(["6.1", "6.12"])(
  "a patched %s starts a policy from its command line, and outlives a bad one",
  async (version) => {
    const system = await patched(version);
    const script = [load(600, "spin", "spin"), statusAs("status"), capture("parameters")];
    const good = await boot(system, script, {
      bootParameters: ["acfs.core_types=0/1-3", "acfs.policy=rr,swapPeriodMs=40"],
    });
    expect(good.status("status")).toMatchObject({ policy: "rr", core_types: "0/1-3", core_types_source: "explicit" });
    expect(Number(good.status("status").decisions)).toBeGreaterThan(0);
    expect(`${good.files.parameters}`).toContain("swapPeriodMs=40\n");

    const bad = await boot(system, [statusAs("status"), control("policy", "acfs")], {
      bootParameters: ["acfs.policy=nosuch"],
    });
    expect(bad.console).toContain("cannot use policy=nosuch");
    expect(bad.status("status").policy).toBe("none");
  },
);

test("multiplexed counts are scaled up, and a thread that switches often is seldom counted", async () => {
  const script = [
    control("policy", "acfs"),
    ...recording("crowded", [load(1400, "crowded", "crowded")]),
    control("parameters", "holdThreads=all"),
    ...recording("bursts", [load(3000, "bursts")]),
    statusAs("status"),
  ];
  const { status, files } = await boot(await patched("6.1"), script);
  expect(status("status")).toMatchObject({ pmu: "shared", counters_failed: "0" });

  // The counted clock takes 1 ns for each instruction.
  const crowded = (await samplesIn(files.crowded)).filter(({ ranNs }) => ranNs > 190e6);
  expect(crowded.length).toBeGreaterThan(2);
  for (const { instructions, ranNs } of crowded) expect(instructions / ranNs).toBeCloseTo(1, 1);

  // Each switch in a counted epoch earns 2 ms of rest, and these bursts are 0.1 ms long.
  const bursts = await samplesIn(files.bursts);
  const sampledNs = bursts.reduce((sum, { ranNs }) => sum + ranNs, 0);
  expect(bursts.length).toBeGreaterThan(1);
  expect(Math.max(...bursts.map(({ ranNs }) => ranNs))).toBeLessThanOrEqual(21e6);
  expect(sampledNs).toBeLessThan(3000e6 / 20);
});

test("epochs go on beside real-time hogs, whose cores the policy is not offered, and stop on an idle machine", async () => {
  const script = [
    control("policy", "acfs sfSource=static holdThreads=all"),
    ["write", "/proc/sys/kernel/sched_rt_runtime_us", "-1"],
    ["start", ...load(1500, "hog0", "hog2", "hog3", "spin", "spin").slice(1)],
    ...[["sleep", 300], statusAs("early"), ["sleep", 1000], statusAs("late"), ["wait"]],
    ...[["sleep", 200], statusAs("idle"), ["sleep", 5000], statusAs("still-idle")],
  ];
  const { status } = await boot(await patched("6.12"), script);
  expect(status("late").epochs - status("early").epochs).toBeGreaterThan(40);
  expect(status("late").cores).toBe("1/0");
  expect(status("still-idle").epochs - status("idle").epochs).toBeLessThan(5);
});

test("a core type that first comes online later is taken in, within the same trace", async () => {
  const online = (value) => ["write", `${CPUS}/cpu0/online`, value];
  const steps = [
    control("policy", "acfs swapPeriodMs=40"),
    ...[load(200, "spin", "spin"), statusAs("before"), online("1"), load(200, "spin", "spin"), statusAs("after")],
    ["copy", "/proc/acfs/parameters", "/out/parameters"],
  ];
  const script = [online("0"), ...recording("trace", steps)];
  const { status, files } = await boot(await patched("6.12"), script, { cores: [1, 1, 2] });
  expect([status("before").core_types, status("after").core_types]).toEqual(["1/2-3", "0/1/2-3"]);
  expect(`${files.parameters}`).toContain("swapPeriodMs=40\n");
  expect(await replay(files.trace)).toMatchObject({ verdict: "agree" });
});

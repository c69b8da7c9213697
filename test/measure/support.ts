import { mkdirSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratch } from "../support/cli.js";

/** The tests that measure use `--cores 0/1`. */
export const hasTwoCpus = /^Cpus_allowed_list:\s*0[-,]/m.test(readFileSync("/proc/self/status", "utf8"));

export function put(path: string, text: string | number) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, `${text}\n`);
  renameSync(`${path}.new`, path);
}

/** A folder for ACFS_SYSFS, with two CPUs whose clocks follow their limits. */
export function mockSysfs() {
  const root = scratch();
  const clock = (cpu, name) => join(root, `devices/system/cpu/cpu${cpu}/cpufreq`, name);
  put(join(root, "devices/system/cpu/online"), "0-1");
  for (const cpu of [0, 1]) {
    const files = { cpuinfo_min_freq: 400000, cpuinfo_max_freq: 2100000, related_cpus: cpu };
    const settings = { scaling_min_freq: 1200000, scaling_max_freq: 2000000, scaling_governor: "schedutil" };
    for (const [name, value] of Object.entries({ ...files, ...settings })) put(clock(cpu, name), value);
    symlinkSync("scaling_max_freq", clock(cpu, "scaling_cur_freq"));
  }
  const limits = () => ["min", "max"].map((end) => Number(readFileSync(clock(1, `scaling_${end}_freq`), "utf8")));
  return { root, clock, limits };
}

/** The living processes that were started in `folder`, parents first. */
export function processesIn(folder: string) {
  const all = readdirSync("/proc").flatMap((id) => {
    try {
      if (!readFileSync(`/proc/${id}/environ`, "latin1").includes(`ACFS_TEST_FOLDER=${folder}\0`)) return [];
      const [, name, parent] = /\((.*)\) \S (\d+)/s.exec(readFileSync(`/proc/${id}/stat`, "utf8"));
      return /^\d+$/.test(id) ? [{ id: Number(id), name, parent: Number(parent) }] : [];
    } catch {
      return [];
    }
  });
  const depth = (process) => (process ? 1 + depth(all.find(({ id }) => id === process.parent)) : 0);
  return all.sort((a, b) => depth(a) - depth(b));
}

const EXPERIMENT = {
  acfsMeasurement: 1,
  version: "0.3.0",
  board: "A board",
  processor: null,
  architecture: "aarch64",
  kernel: "6.1.0",
  emulation: null,
  hasCounters: false,
  energyZones: "",
  coresSource: "capacity",
  target: "user",
  runs: 3,
  epochMs: null,
};

/**
 * A folder with made-up times, of two programs under `none` and under `none` again. `alone` gives a program's seconds
 * on big and small, and `mix` both programs' seconds.
 */
export function madeUpFolder({
  repeats = 6,
  alone = (program, _repeat) => [10, program ? 15 : 30],
  mix = (_policy, _repeat) => [10, 15],
  commands = ["./a", "./b"],
  otherLoad = 0,
  joules = -1,
  lines = [],
  ...experiment
} = {}) {
  const timing = (program, runs, seconds) => `${program} ${runs} ${seconds} ${seconds} -1 0`;
  const trials = [`repeats ${repeats}`];
  for (let repeat = 1; repeat <= repeats; repeat++) {
    for (const subject of [0, 1]) {
      for (const [rank, seconds] of alone(subject, repeat).entries())
        trials.push(
          `alone ${repeat} ${subject} ${rank} ${seconds} -1 ${otherLoad * seconds} 1 ${timing(subject, 1, seconds)}`,
        );
      const timings = mix(subject, repeat).map((seconds, program) => timing(program, program ? 3 : 9, seconds));
      trials.push(
        `mix ${repeat} ${subject} -1 90 ${joules} 0 2 ${(repeat % 2 ? timings : timings.reverse()).join(" ")}`,
      );
    }
  }
  const type = { physicalCores: 1, governor: "performance", maxKhz: null, throttledKhz: null };
  const program = { name: "", affinity: 3, weight: 1, tag: 0, arrivalSeconds: 0, once: false };
  const none = { name: "none", label: "none", sourceHash: null, settings: [] };
  return scratch({
    "experiment.json": JSON.stringify({
      ...EXPERIMENT,
      coreTypes: [1024, 446].map((capacity, cpu) => ({ ...type, cpus: String(cpu), capacity })),
      programs: commands.map((command) => ({ ...program, command })),
      policies: [none, none],
      ...experiment,
    }),
    "trials.txt": `${[...trials, ...lines].join("\n")}\n`,
  });
}

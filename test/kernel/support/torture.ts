import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { findPolicy } from "../../../generator/policy-source.js";
import { packagePath } from "../../../io/locations.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { kernelComplaints, runGuest } from "../../../vm/boot/guest.js";
import { control, recording, setUp, withModule } from "../../../vm/boot/system.js";
import { buildProgram } from "../../../vm/build/programs.js";
import { stockKernel } from "../../../vm/build/stock-kernel.js";
import { announce, patched, replay, TRACING } from "./guests.js";

const FOLDER = packagePath("test/kernel/torture");
const TEST_POLICIES = [`${FOLDER}/faulty.ts`, `${FOLDER}/probe.ts`, `${FOLDER}/family.ts`];
// Field 11 of a Record, with no content.
const END_RECORD_TAIL = Buffer.from([(11 << 3) | 2, 0]);
const ACFS = "acfs swapPeriodMs=20";

/** What each scenario in ../torture/ shows. */
export const SCENARIOS = {
  crowd: "serves more threads than cores, and leaves kernel threads alone",
  storm: "keeps count through a storm of forks, execs and exits",
  renice: "follows nice values and the weight file",
  pinning: "obeys a thread's own affinity",
  cpuset: "obeys a cpuset",
  realtime: "lets go of a thread while it is real-time",
  deadline: "lets a held thread take SCHED_DEADLINE",
  tags: "gives a policy the tags of threads, commands and cgroups",
  hotplug: "carries on as cores and whole core types go and return",
  cgroup_limit: "manages only the chosen cgroup",
  thread_limit: "leaves threads past the limit to CFS, and counts them",
  bad_values: "answers a bad value with EINVAL and changes nothing",
  typos: "takes a mutated setting without a fault, or refuses it whole",
  root_only: "lets only root write the control files or read the trace",
  slow_reader: "drops records rather than wait for a slow reader",
  live_switch: "switches between policies live",
  switch_off: "gives threads and their children their own affinity when switched off",
  fault: "gives every thread back to CFS when a policy faults",
  reload: "survives loading and unloading under load",
  chaos: "survives all of it at once",
};

// The rest check control files alone, stop the policy, or read the trace themselves.
const UNRECORDED = ["bad_values", "typos", "root_only", "slow_reader", "switch_off", "reload", "leaks", "failed_fork"];

/** Adds the test policies: to a patched kernel as policy modules, and to any other within the whole module. */
export async function tortureSystem(kernel, target: "patch" | "module") {
  const own = await Promise.all(TEST_POLICIES.map((path) => findPolicy(path)));
  if (target === "patch") return withModule(kernel, "policy-module", own);
  return withModule(kernel, "module", [...(await builtinPolicies()), ...own]);
}

const armSystems = new Map();

/** Either target on arm64, where Linux knows the cores' capacities. */
export async function armSystem(target: "patch" | "module", version = "6.1") {
  const key = `${target} ${version}`;
  if (!armSystems.has(key)) {
    const kernel = target === "patch" ? (await patched(version)).kernel : await stockKernel(version, announce, "arm64");
    armSystems.set(key, await tortureSystem(kernel, target));
  }
  const { kernel, binaries } = armSystems.get(key);
  return { kernel, binaries: { ...binaries } };
}

/** Steps that run a scenario under a policy, and record it as `label`. What it measures has that label too. */
export function scenario(name: string, rounds: number, policy = ACFS, label = name) {
  const run = [["run", "/torture", name, String(rounds), label]];
  const recorded = policy !== "none" && !UNRECORDED.includes(name);
  return [control("policy", policy), ...(recorded ? recording(`${label}.amptrace`, run) : run)];
}

function measurementsIn(consoleText: string) {
  const measured = {};
  for (const [, label, key, value] of consoleText.matchAll(/^measured (\S+) (\S+) (\S+)$/gm)) {
    measured[label] = { ...measured[label], [key]: Number(value) };
  }
  return measured;
}

/**
 * With several host threads, QEMU 7.2 can go on running code that Linux has rewritten, so a tracepoint that is switched on
 * stays silent. Letting ftrace hold the runtime's tracepoints, and record nothing, means that no policy's start rewrites them.
 */
const HOLD_TRACEPOINTS = [
  ["write", `${TRACING}/tracing_on`, "0"],
  ...[
    "sched/sched_wakeup",
    "sched/sched_wakeup_new",
    "sched/sched_switch",
    "sched/sched_migrate_task",
    "sched/sched_process_free",
    "task/task_newtask",
  ].map((event) => ["write", `${TRACING}/events/${event}/enable`, "1"]),
];

/** With several host threads a boot very rarely hangs before the console starts, and so before the script does. */
async function runGuestThatBoots(run) {
  try {
    return await runGuest(run);
  } catch (error) {
    if (run.machine.clock !== "parallel" || !error.what?.includes("printed nothing")) throw error;
    console.warn(`${error.what}. Booting it once more.`);
    return runGuest(run);
  }
}

/** Follows steps in one guest. Expects a silent kernel, and that every trace replays and ends in order. */
export async function runScenarios(system, steps, machine = {}, speeds?) {
  const { cores = [2, 2], clock } = machine;
  const hasHostThreads = clock === "parallel" && system.kernel.architecture === "arm64";
  const sources = readdirSync(FOLDER)
    .filter((name) => name.endsWith(".c"))
    .map((name) => `${FOLDER}/${name}`);
  const guest = await runGuestThatBoots({
    kernel: system.kernel,
    machine: { cores, clock: "counted", ...machine },
    speeds,
    binaries: { ...system.binaries, torture: await buildProgram(system.kernel.architecture, ...sources) },
    script: [...(hasHostThreads ? HOLD_TRACEPOINTS : []), ...setUp(system, cores), ...steps],
  });
  expect(kernelComplaints(guest.console), guest.console).toEqual([]);

  const policies = await Promise.all([...(await builtinPolicies()), ...TEST_POLICIES].map(loadPolicy));
  for (const [name, trace] of Object.entries(guest.files)) {
    if (!name.endsWith(".amptrace")) continue;
    const verdict = name === "slow_reader.amptrace" ? "inconclusive" : "agree";
    expect(await replay(trace, policies), name).toMatchObject({ verdict, mismatches: 0 });
    expect(trace.subarray(-END_RECORD_TAIL.length), name).toEqual(END_RECORD_TAIL);
  }
  return { ...guest, measured: measurementsIn(guest.console) };
}

/** Runs scenarios, given with their rounds, by default on the clock that finds races. */
export async function torture(system, rounds: Record<string, number>, machine = {}) {
  const steps = Object.entries(rounds).flatMap(([name, count]) => scenario(name, count));
  const guest = await runScenarios(system, steps, { clock: "parallel", ...machine });
  for (const name of Object.keys(rounds)) expect(guest.console).toContain(`passed ${name}\n`);
  return guest;
}

export function everyScenario(rounds: number) {
  return Object.fromEntries(Object.keys(SCENARIOS).map((name) => [name, rounds]));
}

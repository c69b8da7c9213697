import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { replayTrace } from "../../../replay/cross-check/replay.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { loadWorkload, workloadFrom } from "../../../replay/simulator/workload/load.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { kernelComplaints } from "../../../vm/boot/guest.js";
import { patchedSystem } from "../../../vm/boot/system.js";
import { choosePolicy, runWorkload } from "../../../vm/workload/run-workload.js";

export const TRACING = "/sys/kernel/tracing";

export const announce = console.error;
export const EXAMPLE_WORKLOAD = packagePath("examples/2b-2s.json");

/** The kernel with every built-in policy. */
export async function patched(version, choices = {}) {
  return patchedSystem(version, await builtinPolicies(), announce, choices);
}

export function replay(trace: Buffer, policies = []) {
  return replayTrace(memorySource(trace), { policies });
}

export async function eventsIn(trace: Buffer, kind) {
  const events = [];
  await readAmptrace(memorySource(trace), {
    batch({ length, kinds, threads, coreTypes, values }) {
      for (let at = 0; at < length; at++) {
        if (kinds[at] === kind) events.push({ thread: threads[at], coreType: coreTypes[at], value: values[at] });
      }
    },
    damage: () => expect.unreachable(),
  });
  return events;
}

/** By thread name, a field of the policy's state as the last snapshot had it, for the first thread of that name. */
export async function lastThreadState(trace: Buffer, field: string) {
  const ids = new Map<string, number>();
  const values = new Map<number, number>();
  let fields = [];
  await readAmptrace(memorySource(trace), {
    policy(record) {
      fields = record.fields.thread;
      expect(fields).toContain(field);
    },
    names(names) {
      for (const { name, thread } of names) if (!ids.has(name)) ids.set(name, thread);
    },
    snapshot({ threads, state }) {
      for (const [at, { id }] of threads.entries())
        values.set(id, state.thread[at * fields.length + fields.indexOf(field)]);
    },
    damage: () => expect.unreachable(),
  });
  return Object.fromEntries([...ids].map(([name, id]) => [name, values.get(id)]));
}

/** Saves a trace in the folder that ACFS_KEEP_TRACES names, for looking into a failure. */
export function keepTrace(name: string, trace: Buffer) {
  const folder = process.env.ACFS_KEEP_TRACES;
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${name}.amptrace`), trace);
}

function load(typed) {
  return typeof typed === "string" ? loadWorkload(typed) : workloadFrom(typed);
}

/** Runs a workload under plain Linux, and expects a silent kernel. */
export async function runPlain(system, typed, options = {}) {
  const workload = await load(typed);
  const run = await runWorkload(system, workload, undefined, options);
  expect(kernelComplaints(run.guest.console), run.guest.console).toEqual([]);
  return { ...run, workload };
}

/** For a run's `around`: records the scheduler's events into the result `ftrace`. */
export function withFtrace(steps) {
  const events = ["switch", "waking", "wakeup_new", "process_fork", "process_exit"];
  return [
    ["write", `${TRACING}/buffer_size_kb`, "4096"],
    ["write", `${TRACING}/options/record-tgid`, "1"],
    ...events.map((event) => ["write", `${TRACING}/events/sched/sched_${event}/enable`, "1"]),
    ...steps,
    ["write", `${TRACING}/tracing_on`, "0"],
    ["copy", `${TRACING}/trace`, "/out/ftrace"],
  ];
}

/** Runs a workload, and expects a silent kernel and a trace that replays with no mismatch. */
export async function runChecked(system, typed, policyName: string, { settings = [], blind = false, ...options } = {}) {
  const workload = await load(typed);
  const choice = choosePolicy(await loadPolicy(policyName), settings, blind);
  const run = await runWorkload(system, workload, choice, options);
  expect(kernelComplaints(run.guest.console), run.guest.console).toEqual([]);
  expect(run.fault).toBeUndefined();
  const replayed = await replay(run.trace, [choice.policy]);
  expect(replayed).toMatchObject({ verdict: "agree", source: "kernel", mismatches: 0 });
  return { ...run, replayed, workload, choice };
}

/** Which process started which: from each format that tells, through the what-if, to the policy. */
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compare, describeComparison } from "../../../../replay/compare/compare.js";
import { NONE } from "../../../../replay/engine/load/load.js";
import { simulate } from "../../../../replay/simulator/simulate.js";
import { prepare, withInput } from "../../../../replay/simulator/what-if/input.js";
import { play } from "../../../../replay/simulator/what-if/play.js";
import { workloadFrom } from "../../../../replay/simulator/workload/load.js";
import { EventKind } from "../../../../replay/trace/records.js";
import { epochTrace, event, imported, inTimeOrder, perfetto, summaryOf, switched } from "../../../support/captures.js";
import { scratch } from "../../../support/cli.js";
import { fileOf, toy } from "../../../support/toy.js";

const MS = 1000;
const run = (cpu, tid, fromMs, toMs, state = "X") => [
  switched(fromMs * MS, cpu, 0, "R", tid),
  switched(toMs * MS, cpu, tid, state, 0),
];
const fork = (ms, parent, child, cpu = 0) =>
  event(
    ms * MS,
    cpu,
    `sched_process_fork: comm=t${parent} pid=${parent} child_comm=t${child} child_pid=${child}`,
    `t${parent}-${parent}`,
  );
const clone = (ms, parent, child, flags) =>
  event(
    ms * MS,
    0,
    `task_newtask: pid=${child} comm=t${child} clone_flags=${flags} oom_score_adj=0`,
    `t${parent}-${parent}`,
  );
const ftrace = (...lines) => `# tracer: nop\n${inTimeOrder(lines.flat(2))}`;

/** Each application that the policy is told a parent of, and that parent. */
async function toldParents(content, options = {}) {
  const { scenario } = await withInput(fileOf(content, "trace"), options, (opened) => prepare(opened, options));
  const told = {};
  const batch = ({ kinds, threads, values, length }) => {
    for (let at = 0; at < length; at++) if (kinds[at] === EventKind.Parent) told[threads[at]] ??= values[at];
  };
  await play(scenario, { label: "none", policy: NONE, settings: [] }, { inputs: ["parent"], observers: [{ batch }] });
  return told;
}

/** Process 5 starts 6 on CPU 0, and that one starts 7 on CPU 1. */
const FAMILY = [
  [0, 5, 0, 100],
  [1, 6, 60, 300],
  [0, 7, 200, 400],
];
const FORKS = [
  [50, 0, 5, 6],
  [150, 1, 6, 7],
];
const familyRuns = FAMILY.map(([cpu, tid, from, to]) => run(cpu, tid, from, to, "S"));
const asFtrace = ftrace(
  familyRuns,
  FORKS.map(([ms, cpu, parent, child]) => fork(ms, parent, child, cpu)),
);

/** The family in a format that is written by `line(ms, cpu, …)` for each switch and each fork. */
function inFormat(switchLine, forkLine) {
  const lines = [
    ...FAMILY.flatMap(([cpu, tid, from, to]) => [
      [from, switchLine(from, cpu, 0, tid)],
      [to, switchLine(to, cpu, tid, 0)],
    ]),
    ...FORKS.map(([ms, cpu, parent, child]) => [ms, forkLine(ms, cpu, parent, child)]),
  ];
  return lines.sort(([a], [b]) => a - b).map(([, line]) => line);
}

const time = (ms) => (9 + ms / 1000).toFixed(6);
const perfLine = (ms, cpu, tid, text) => `${`t${tid}`.padStart(16)} ${tid}/${tid} [00${cpu}] ${time(ms)}: ${text}\n`;
const pluginSwitch = (prev, next) => `t${prev}:${prev} [120] S ==> t${next}:${next} [120]`;
const forkFields = (parent, child) => `comm=t${parent} pid=${parent} child_comm=t${child} child_pid=${child}`;
const lttngLine = (ms, cpu, name, fields) => `[${time(ms)}000] ${name}: { cpu_id = ${cpu} }, { ${fields} }\n`;

const FORMATS = {
  ftrace: asFtrace,
  "ftrace with task_newtask": ftrace(
    familyRuns,
    clone(50, 5, 6, "1200000"),
    clone(150, 6, 7, "4100").replace("[000]", "[001]"),
  ),
  "trace-cmd": `cpus=2\n${inFormat(
    (ms, cpu, prev, next) => `  t${prev}-${prev} [00${cpu}] ${time(ms)}: sched_switch:  ${pluginSwitch(prev, next)}\n`,
    (ms, cpu, parent, child) =>
      `  t${parent}-${parent} [00${cpu}] ${time(ms)}: sched_process_fork:  ${forkFields(parent, child)}\n`,
  ).join("")}`,
  "perf script": inFormat(
    (ms, cpu, prev, next) => perfLine(ms, cpu, prev, `sched:sched_switch: ${pluginSwitch(prev, next)}`),
    (ms, cpu, parent, child) => perfLine(ms, cpu, parent, `sched:sched_process_fork: ${forkFields(parent, child)}`),
  ).join(""),
  "perf's own records": inFormat(
    (ms, cpu, prev, next) => perfLine(ms, cpu, prev || next, `PERF_RECORD_SWITCH ${prev ? "OUT" : "IN"}`),
    (ms, cpu, parent, child) => perfLine(ms, cpu, parent, `PERF_RECORD_FORK(${child}:${child}):(${parent}:${parent})`),
  ).join(""),
  babeltrace: inFormat(
    (ms, cpu, prev, next) =>
      lttngLine(
        ms,
        cpu,
        "sched_switch",
        `prev_comm = "t${prev}", prev_tid = ${prev}, prev_prio = 20, prev_state = 1, next_comm = "t${next}", next_tid = ${next}, next_prio = 20`,
      ),
    (ms, cpu, parent, child) =>
      lttngLine(
        ms,
        cpu,
        "sched_process_fork",
        `parent_tid = ${parent}, parent_pid = ${parent}, child_comm = "t${child}", child_tid = ${child}, child_pid = ${child}`,
      ),
  ).join(""),
  Perfetto: perfetto(
    ...inFormat(
      (ms, cpu, prevPid, nextPid) => ({
        bundle: { cpu, event: [{ time: ms * 1e6, pid: prevPid, switch: { prevPid, nextPid, state: 1 } }] },
      }),
      (ms, cpu, pid, child) => ({
        bundle: { cpu, event: [{ time: ms * 1e6, pid, fork: { parentPid: pid, pid: child } }] },
      }),
    ),
  ),
};

describe("the policy is told which process started which", () => {
  it.each(Object.keys(FORMATS))("by the forks of %s, also once imported", async (format) => {
    for (const content of [FORMATS[format], await imported(FORMATS[format])])
      expect(await toldParents(content, { big: [0] })).toEqual({ 6: 5, 7: 6 });
  });

  it("but not by a capture without forks, which says so", async () => {
    expect(await toldParents(ftrace(familyRuns), { big: [0] })).toEqual({});
    const comparison = await compare(fileOf(ftrace(familyRuns), "trace"), { big: [0], policies: ["none"] });
    expect(describeComparison(comparison, true)).toContain("does not show which process started which");
  });

  it("when a thread did the starting, and of a process whose main thread is not the first to run", async () => {
    const text = ftrace(
      run(0, 5, 0, 20, "S"),
      clone(10, 5, 8, "3d0f00"),
      run(0, 8, 30, 60, "S"),
      clone(40, 8, 6, "1200000"),
      run(0, 6, 70, 80, "S"),
      clone(75, 6, 9, "3d0f00"),
      run(1, 9, 90, 300),
    );
    expect(await toldParents(text, { big: [0], fromNs: 85e6 })).toEqual({ 9: 5 });
  });

  it("when the ancestors sleep throughout the window, or have ended before it", async () => {
    const window = { big: [0], fromNs: 320e6 };
    expect(await toldParents(asFtrace, window)).toEqual({ 6: 5, 7: 6 });
    expect(await toldParents(asFtrace.replace(/(prev_pid=6 .*prev_state=)S/, "$1X"), window)).toEqual({ 7: 5 });
  });

  it("by a listing, also of a parent that never runs or that first runs after its child", async () => {
    const life = (cpu, tid, from, to) => ({
      bundle: {
        cpu,
        event: [
          { time: from * 1e6, switch: { prevPid: 0, nextPid: tid } },
          { time: to * 1e6, switch: { prevPid: tid, nextPid: 0, state: 1 } },
        ],
      },
    });
    const tree = {
      process: [
        { pid: 4, ppid: 0, cmdline: ["login"] },
        { pid: 5, ppid: 4 },
        { pid: 6, ppid: 5 },
      ],
    };
    expect(await toldParents(perfetto({ tree }, life(0, 6, 0, 500), life(1, 5, 300, 400)), { big: [0] })).toEqual({
      5: 4,
      6: 5,
    });
    const listed = `            perf 0/0 [000] 0.000000: PERF_RECORD_FORK(5:5):(4:4)\n${FORMATS["perf's own records"]}`;
    expect(await toldParents(listed, { big: [0] })).toEqual({ 5: 4, 6: 5, 7: 6 });
  });

  it("when an id is used again under another parent", async () => {
    const text = ftrace(
      run(0, 4, 0, 20, "S"),
      fork(10, 4, 6),
      run(1, 6, 30, 60),
      run(0, 5, 100, 120, "S"),
      fork(110, 5, 6),
      run(1, 6, 130, 160),
    );
    const { threads } = await summaryOf(text);
    expect(threads.filter(({ tid }) => tid === 6).map(({ parent }) => parent.pid)).toEqual([4, 5]);
  });

  it("by a policy's trace that recorded parents", async () => {
    const work = [["Ran", 6, 0, 10e6]];
    const start = [
      ["Cores", 0, 0, 1],
      ["Enter", 5, 0, 5],
      ["Enter", 6, 0, 6],
      ["Parent", 6, 0, 5],
      ["Wake", 6],
    ];
    expect(await toldParents(epochTrace([[...start, ...work], work, work], [], ["parent"]))).toEqual({ 6: 5 });
  });
});

it("perf's record of an exit ends the last run of a thread that it follows", async () => {
  const text = perfLine(0, 0, 6, "PERF_RECORD_SWITCH IN") + perfLine(30, 0, 6, "PERF_RECORD_EXIT(6:6):(5:5)");
  expect((await summaryOf(text)).threads).toMatchObject([{ tid: 6, runNs: 30e6 }]);
});

describe("a script or a build counts as one application", () => {
  /** Thread 3 has CPU 0 for 4 s. On each of `cpus`, process 5 starts one step of 100 ms after another. */
  const build = (cpus) =>
    fileOf(
      ftrace(
        run(0, 3, 0, 4000, "R"),
        cpus.flatMap((cpu) =>
          Array.from({ length: 40 }, (_, step) => {
            const tid = 100 * cpu + step;
            return [fork(100 * step, 5, tid, cpu), ...run(cpu, tid, 100 * step, 100 * step + 100)];
          }),
        ),
      ),
      "trace",
    );
  const slowdowns = ({ apps }) =>
    Object.fromEntries(apps.map(({ name, slowdown }) => [name, Number(slowdown.toFixed(2))]));

  it("which was slowed by its speedup factor on a small core", async () => {
    const comparison = await compare(build([1]), { big: [0], policies: ["none"] });
    for (const one of [comparison.recorded, comparison.results[0]]) expect(slowdowns(one)).toEqual({ t3: 1, t5: 2.5 });
    expect(describeComparison(comparison)).toContain("t5 (40 steps)");
  });

  it("whose time alone is for as many steps at once as it ran", async () => {
    // Alone, two steps would have a big core and a small one.
    const { recorded } = await compare(build([1, 2]), { big: [0], policies: ["none"], only: ["t5"] });
    expect(slowdowns(recorded)).toEqual({ t5: expect.closeTo((1 + 1 / 2.5) / (2 / 2.5), 2) });
  });

  it("whose steps wait for one another, when a policy slows them", async () => {
    const demoting = toy(`import { coreTypeAt, place, runnableThreads } from "acfs/dsl";
export function onEpoch(): void {
  for (const thread of runnableThreads()) if (thread.coreType.rank === 0) place(thread, coreTypeAt(1));
}`);
    const { results } = await compare(build([1]), { cores: [[1], [0, 2]], policies: [await demoting] });
    // Each step has a small core to itself after its first epoch, and so has thread 3.
    expect(slowdowns(results[0]).t3).toBe(2.5);
    expect(slowdowns(results[0]).t5).toSatisfy((slowdown) => slowdown > 2.15 && slowdown <= 2.5);
  });

  it("also in a simulator's trace, which gives its slowdown back", async () => {
    const watching = await toy(`import { globalState, parentOf, runnableThreads } from "acfs/dsl";
const seen = globalState({ children: 0 });
export function onEpoch(): void {
  for (const thread of runnableThreads()) if (parentOf(thread.app) !== undefined) seen.children++;
}`);
    const apps = [
      { name: "hog", sf: 3, seconds: 6 },
      { name: "script", sf: 3, seconds: 2, stepSeconds: 0.07 },
    ];
    const record = join(scratch(), "run.amptrace");
    await simulate(await workloadFrom({ platform: { big: 1, small: 1 }, runs: 1, apps }), watching, { record });
    const { recorded, results } = await compare(record, { policies: [watching] });
    for (const one of [recorded, results[0]])
      expect(one.apps.map(({ slowdown }) => slowdown)).toEqual([expect.closeTo(1, 1), expect.closeTo(3, 1)]);
  });

  it("unless --only names a step", async () => {
    const { recorded } = await compare(build([1]), { big: [0], policies: ["none"], only: ["t105"] });
    expect(slowdowns(recorded)).toEqual({ t105: 2.5 });
  });
});

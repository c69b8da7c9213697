/** Each kind of input that is easy to misread: in more than one format or shape. */
import { execaSync } from "execa";
import { describe, expect, test } from "vitest";
import { summarize } from "../../../replay/import/activity/read-activity.js";
import {
  activityOf,
  compactBundle,
  event,
  imported,
  perfetto,
  SMALL_FTRACE,
  summaryOf,
  switched,
  trickling,
} from "../../support/captures.js";
import { HARD_CAPTURES as HARD } from "../../support/hard-captures.js";
import { twoInstances } from "../../support/trace-dat.js";

const MS = 1000;
const hasTraceCmd = execaSync("trace-cmd", { reject: false }).code !== "ENOENT";
const ranMs = ({ threads }) => Object.fromEntries(threads.map(({ name, runNs }) => [name, runNs / 1e6]));
const frequency = (us, cpu, mhz) => event(us, 0, `cpu_frequency: state=${mhz}000 cpu_id=${cpu}`, "<idle>-0");
const fullSwitch = (us, prevPid, nextPid, state = 1) => ({
  time: us * 1000,
  pid: prevPid,
  switch: { prevPid, nextPid, state },
});

async function expectFaithfulImport(original) {
  const copy = await imported(original);
  expect(await summaryOf(copy)).toEqual(await summaryOf(original));
  expect(await activityOf(copy)).toEqual(await activityOf(original));
}

test.each(Object.keys(HARD))("an import of %s gives the summary and the activity of the original", (name) =>
  expectFaithfulImport(HARD[name]),
);

describe("core types from thin evidence", () => {
  const idle = [0, 1, 2, 3].map((cpu) => switched(0, cpu, 0, "R", 0)).join("");
  /** CPUs 0-1 and 2-3 each go through their list, `apartUs` after one another. */
  const clusters = (lists, apartUs) =>
    idle +
    lists[0]
      .flatMap((_, step) =>
        [0, 1, 2, 3].map((cpu) => frequency(100 * MS * step + apartUs * cpu, cpu, lists[cpu >> 1][step])),
      )
      .join("");
  const originOf = async (text) => (await summaryOf(text)).coreTypes.origin;

  test("are unknown where each CPU changes its clock by itself", async () => {
    expect((await summaryOf(HARD.perCoreClocks)).coreTypes.origin).toBe("unknown");
    const lists = [
      [900, 3400],
      [600, 2000],
    ];
    expect([await originOf(clusters(lists, 9 * MS)), await originOf(clusters(lists, 5))]).toEqual([
      "unknown",
      "frequency",
    ]);
  });

  test("need many shared changes where the clusters have one floor", async () => {
    const lists = (times) => [2400, 1700].map((top) => Array.from({ length: times }, () => [300, top]).flat());
    expect([await originOf(clusters(lists(1), 5)), await originOf(clusters(lists(4), 5))]).toEqual([
      "unknown",
      "frequency",
    ]);
  });

  test("come from polled frequencies", async () => {
    expect((await summaryOf(HARD.polledClocks)).coreTypes.cpus).toEqual([
      [2, 3],
      [0, 1],
    ]);
    const polls = [
      [500, 300, 300, 0],
      [2900, 1500, 1500, 0],
    ].map((mhz, poll) => ({ time: poll * 1e8, polled: { khz: mhz.map((one) => one * 1000) } }));
    const summary = await summaryOf(perfetto(...[0, 1, 2].map((cpu) => compactBundle(cpu, [[0, 0, 0]])), ...polls));
    expect([summary.coreTypes.cpus, summary.fullKhz]).toEqual([
      [[0], [1, 2]],
      [2_900_000, 1_500_000],
    ]);
  });
});

describe("which CPUs were there", () => {
  const cores = [[3], [2], [0, 1]];

  test("a CPU that the recorder lists counts, though it stayed idle", async () => {
    expect(await summaryOf(HARD.silentCpu, { cores })).toMatchObject({
      cpus: 4,
      coreTypes: { cpus: cores },
      warnings: [],
    });
    await expect(summaryOf(HARD.silentCpu, { big: [4] })).rejects.toThrow("names 4, which the machine lacks");
  });

  test("where no count is stated, the next CPU may be named, with a warning, and no far one", async () => {
    const text = [0, 1, 2].map((cpu) => switched(0, cpu, 0, "R", 0)).join("");
    expect((await summaryOf(text, { cores })).warnings).toEqual([expect.stringContaining("no sign of CPU 3")]);
    await expect(summaryOf(text, { big: [30] })).rejects.toThrow("which the machine lacks");
  });

  test("CPUs that are empty while threads queue are in no core type, unless named", async () => {
    expect(await summaryOf(HARD.offlineCpus, { big: [3] })).toMatchObject({
      cpus: 5,
      offlineCpus: [1, 2, 4],
      coreTypes: { cpus: [[3], [0]] },
    });
    expect((await summaryOf(HARD.offlineCpus, { cores: [[3], [0, 1, 2, 4]] })).offlineCpus).toEqual([]);
  });

  test("nor are they when capacities list them", async () => {
    const cpus = { cpus: { cpu: [256, 256, 512, 1024].map((capacity) => ({ capacity })) } };
    const turns = (cpu, a, b) =>
      compactBundle(
        cpu,
        [0, 1, 2, 3].map((turn) => [10 * MS * turn, 0, turn % 2 ? b : a]),
      );
    expect(await summaryOf(perfetto(cpus, turns(0, 7, 8), turns(2, 9, 10)))).toMatchObject({
      offlineCpus: [1, 3],
      coreTypes: { cpus: [[2], [0]], speeds: { ratios: [2, 1] } },
    });
  });
});

describe("time that nobody saw", () => {
  test("a thread that is woken was not running, so its CPU's events stopped early", async () => {
    const summary = await summaryOf(HARD.bufferFull);
    expect([ranMs(summary).t11, summary.coveredToNs]).toEqual([8, 80e6]);
    expect(summary.warnings).toEqual([expect.stringContaining("CPU 1 is covered only to 0.080 s")]);
    expect(await activityOf(HARD.bufferFull)).not.toContainEqual(expect.stringMatching(/^11 Run .*unfinished/));
  });

  test.each([
    ["its thread turns up elsewhere", [compactBundle(1, [[0, 0, 7]])], [[500 * MS, 1, 7]], []],
    [
      "its idle thread is woken twice",
      [
        compactBundle(1, [
          [0, 0, 7],
          [1, 1, 0],
        ]),
      ],
      [],
      [300, 600],
    ],
  ])("a CPU of Perfetto's stopped early when %s", async (_, early, later, wakesMs) => {
    const wakes = wakesMs.map((ms) => ({ time: ms * 1e6, waking: { pid: 7 } }));
    const summary = await summaryOf(
      perfetto(...early, compactBundle(0, [[0, 0, 8], ...later, [900 * MS, 1, 0]], { event: wakes })),
    );
    expect(summary.coveredToNs).toBeLessThanOrEqual(1000);
  });

  test("a busy CPU with no further event is covered to the end", async () => {
    const text = switched(0, 1, 0, "R", 7) + switched(0, 0, 0, "R", 8) + switched(900 * MS, 0, 8, "S", 0);
    expect(await activityOf(text, {}, 1e6)).toContain("7 Run 0-900 cpu1 unfinished");
  });

  test("the task of a CPU's events runs until it goes out", async () => {
    expect(await activityOf(HARD.runningAtStart, {}, 1e6)).toContain("61 Run 0-700 cpu1 unfinished");
    const events = [{ time: 0, pid: 7, print: { text: "x" } }];
    const bytes = perfetto(compactBundle(0, [[0, 0, 8]]), compactBundle(1, [[40 * MS, 1, 0]], { event: events }));
    expect(await activityOf(bytes, {}, 1e6)).toContain("7 Run 0-40 cpu1 unfinished");
  });

  test("the first thread to go out ran from the start, unless events were lost", async () => {
    const text = switched(0, 0, 0, "R", 8) + switched(40 * MS, 1, 7, "S", 0);
    expect(await activityOf(text, {}, 1e6)).toContain("7 Run 0-40 cpu1 unfinished");
    const overwritten = `# tracer: nop\n# entries-in-buffer/entries-written: 2/9   #P:2\n${text}`;
    expect((await activityOf(overwritten)).join()).not.toContain("7 Run");
  });

  test("a task that left before switches were recorded is no loss", async () => {
    const text =
      event(0, 1, "tracing_mark_write: start", "sh-5") + switched(10, 0, 0, "R", 8) + switched(50, 1, 0, "R", 7);
    expect([(await summaryOf(text)).lostEvents, (await activityOf(text)).join()]).toEqual([
      0,
      expect.not.stringContaining("5 Run"),
    ]);
  });

  test("nothing runs or waits while the machine is suspended", async () => {
    const summary = await summaryOf(HARD.suspended);
    expect([ranMs(summary).t72, summary.suspendedNs]).toEqual([3, 30e9]);
    const step = (ms, start) => ({ time: ms * 1e6, pid: 7, suspend: { action: "syscore_resume", start } });
    const events = [
      fullSwitch(0, 8, 7, 0),
      step(2, 1),
      { time: 9002e6, waking: { pid: 9 } },
      step(9003, 0),
      fullSwitch(9005 * MS, 7, 8),
    ];
    const { threads } = await summaryOf(perfetto({ bundle: { cpu: 0, event: events } }));
    expect(threads).toMatchObject([
      { tid: 8, waitNs: 5e6, sleepNs: 9e9 },
      { tid: 7, runNs: 5e6, sleepNs: 9e9 },
      { tid: 9 },
    ]);
  });
});

describe("nothing was lost", () => {
  test("when a thread calls exec and takes its process's id", async () => {
    const summary = await summaryOf(HARD.execByThread);
    expect([ranMs(summary), summary.lostEvents]).toEqual([{ t30: 4, linker: 80 }, 0]);
  });

  const exec = { time: 30_000, pid: 7, exec: { filename: "/bin/true", pid: 7, oldPid: 8 } };
  const clone = { time: 1000, pid: 7, newTask: { pid: 8, flags: 0x10000 } };
  test.each([
    ["after the main thread's exit", [fullSwitch(20, 7, 0, 0x20)], [exec]],
    ["with no exec event", [fullSwitch(20, 7, 0, 0x20)], []],
    ["before the main thread's last switch", [fullSwitch(20, 8, 0, 0x20)], [exec]],
  ])("when it does so %s", async (_, leaderEnd, execs) => {
    const bytes = perfetto(
      { bundle: { cpu: 0, event: [fullSwitch(0, 0, 7), clone, ...leaderEnd] } },
      { bundle: { cpu: 1, event: [fullSwitch(10, 0, 8), ...execs, fullSwitch(90, 7, 0)] } },
    );
    expect(await summaryOf(bytes)).toMatchObject({
      lostEvents: 0,
      threads: [{ runNs: 20_000 }, { tid: 7, runNs: 80_000 }],
    });
  });

  test.skipIf(!hasTraceCmd)("when two buffer instances hold the same events", async () => {
    const summary = await summaryOf(
      twoInstances([
        { afterUs: 0, tid: 12, name: "loom", prio: 120 },
        { afterUs: 3000, tid: 13, name: "deadline", prio: -1 },
        { afterUs: 9000, tid: 12, name: "loom", prio: 120 },
        { afterUs: 1000, tid: 0, name: "swapper/0", prio: 120 },
      ]),
    );
    expect([summary.switches, summary.lostEvents, ranMs(summary)]).toEqual([4, 0, { loom: 4, deadline: 9 }]);
  });

  test("when text has each line twice, or two of Perfetto's recorders each write every event", async () => {
    const twice = SMALL_FTRACE.replace(/^ .*\n/gm, (line) => `       ${line}other: ${line}`);
    expect(await activityOf(twice)).toEqual(await activityOf(SMALL_FTRACE));
    const bundles = [
      [
        [0, 0, 7],
        [100, 1, 8],
      ],
      [
        [200, 1, 7],
        [300, 1, 0],
      ],
    ].map((rows) => compactBundle(0, rows));
    const doubled = bundles.flatMap((bundle) => [2, 3].map((sequence) => ({ ...bundle, sequence })));
    expect(await summaryOf(perfetto(...doubled))).toEqual(await summaryOf(perfetto(...bundles)));
  });

  test("when a name ends in a line break", async () => {
    const summary = await summaryOf(HARD.lineBreakInName);
    expect([summary.switches, ranMs(summary)["dyer\n"], summary.warnings]).toEqual([4, 6, []]);
  });

  test("when it has two in its middle, in trace-cmd's form", async () => {
    const name = "a\nb\nc";
    const text = [
      event(0, 0, `sched_wakeup: ${name}:7 [120] CPU:000`),
      event(1, 0, `sched_switch: swapper:0 [120] R ==> ${name}:7 [120]`),
      event(2, 0, `sched_stat_runtime: comm=${name} pid=7 runtime=1 [ns]`),
      event(9, 0, `sched_switch: ${name}:7 [120] S ==> swapper:0 [120]`),
    ];
    expect(await summaryOf(text.join("").replaceAll("<...>-1", " <...>-0"))).toMatchObject({
      warnings: [],
      threads: [{ name, runNs: 8000 }],
    });
  });

  test("when a marker goes on for several lines, though the rest of a switch is still a fault", async () => {
    expect((await summaryOf(HARD.longMarker)).warnings).toEqual([]);
    const marked = SMALL_FTRACE + event(60, 0, "bprint: dump: one\n  two\n\nthree");
    expect((await summaryOf(marked)).warnings).toEqual([]);
    expect((await summaryOf(`${marked}mm=a next_pid=3 next_prio=120\n`)).counters.unreadableLines).toBe(1);
  });
});

describe("other tools' output", () => {
  test("ftrace text is taken out of Chrome's JSON", async () => {
    const summary = await summaryOf(HARD.chromeJson);
    expect([summary.format, summary.switches, ranMs(summary)]).toEqual(["chrome-json", 4, { t7: 3, t8: 6 }]);
  });

  test("wherever the key is, and however the bytes arrive", async () => {
    const traceEvents = [{ name: '"systemTraceEvents":"no', args: "x".repeat(200) }];
    const text = SMALL_FTRACE.replaceAll("t7", 'é"\\<');
    const bytes = Buffer.from(
      JSON.stringify({ traceEvents, systemTraceEvents: text, more: "\n" }, null, 1).replaceAll("<", "\\u003C"),
    );
    expect((await summarize(trickling(bytes, 1))).threads).toEqual((await summaryOf(text)).threads);
    expect((await summaryOf(bytes.subarray(0, -60))).warnings).toContainEqual(expect.stringContaining("is cut"));
    await expect(summaryOf(JSON.stringify({ log: SMALL_FTRACE }))).rejects.toThrow("this is JSON");
  });

  test("perf's switch records of whole CPUs are read", async () => {
    expect(await summaryOf(HARD.perfSwitchRecords)).toMatchObject({
      switches: 4,
      lostEvents: 0,
      threads: [{ name: "weaver", pid: 90, runNs: 30e6 }],
    });
  });

  test("and those of single threads, and they give way to the tracepoint", async () => {
    const record = (us, text) => `          kiln 2  5/7  [001] 100.0000${us}: PERF_RECORD_SWITCH ${text}\n`;
    const records = record(10, "IN") + record(20, "OUT preempt") + record(25, "IN") + record(40, "OUT");
    expect((await summaryOf(records)).threads).toMatchObject([{ name: "kiln 2", pid: 5, runNs: 25_000, waitNs: 5000 }]);
    expect((await summaryOf(SMALL_FTRACE + record(60, "OUT"))).switches).toBe(4);
  });

  test("LTTng's events are read as babeltrace prints them", async () => {
    expect(await summaryOf(HARD.babeltrace)).toMatchObject({
      format: "babeltrace",
      threads: [{ name: "weaver", runNs: 30e6, weight: 1024 }],
    });
  });

  test.each([
    ["across midnight", ["23:59:59.999", "00:00:00.001", "00:00:00.002", "00:00:00.004"]],
    [
      "with dates",
      ["2024-02-29 23:59:59.999", "2024-03-01 00:00:00.001", "2024-03-01 00:00:00.002", "2024-03-01 00:00:00.004"],
    ],
    ["in seconds", ["1700000000.999", "1700000001.001", "1700000001.002", "1700000001.004"]],
  ])("also %s, with contexts, named states and wake-ups", async (_, times) => {
    const comm = String.raw`"a \"b\", c = 1"`;
    const line = (at, name, fields) =>
      `[${times[at]}000000] (+?.?????????) ${name}: { cpu_id = 1 }, { pid = 5, tid = 7 }, { ${fields} }\n`;
    const comes = `prev_comm = "swapper/1", prev_tid = 0, prev_prio = 20, prev_state = 0, next_comm = ${comm}, next_tid = 7, next_prio = 25`;
    const goes = `prev_comm = ${comm}, prev_tid = 7, prev_prio = 25, prev_state = ( "TASK_INTERRUPTIBLE" : container = 1 ), next_comm = "swapper/1", next_tid = 0, next_prio = 20`;
    const text = [
      line(0, "sched_switch", comes),
      line(1, "sched_switch", goes),
      line(2, "sched_waking", `comm = ${comm}, tid = 7, prio = 25, target_cpu = 1`),
      line(2, "irq_handler_exit", "irq = 3, ret = 1"),
      line(3, "sched_switch", comes),
      'WARNING: Tracer discarded 12 events between [00:00:00.1] and [00:00:00.2] in trace "kernel" within stream "channel0_1"\n',
    ];
    expect(await summaryOf(text.join(""))).toMatchObject({
      lostEvents: 12,
      counters: { otherEvents: 1 },
      threads: [{ name: 'a "b", c = 1', pid: 5, weight: 335, runNs: 2e6, sleepNs: 1e6, waitNs: 2e6 }],
    });
  });

  test.each([
    "          weaver  90/91    7.000100:    sched:sched_switch: weaver:91 [120] R ==> dyer:92 [120]\n",
    "# captured on: today\n            kiln     7 100.000010: PERF_RECORD_SWITCH OUT\n",
  ])("perf's output without the CPU column is refused, with the cure", async (content) => {
    await expect(summaryOf(content)).rejects.toThrow(/no CPU column.*perf script -F \+cpu/);
  });
});

import { describe, expect, test } from "vitest";
import {
  activityOf,
  byTid,
  event,
  SMALL_FTRACE,
  SMALL_TIMEHIST,
  summaryOf,
  switched,
  woken,
} from "../../support/captures.js";

const KEYED_IN =
  "prev_comm=swapper/3 prev_pid=0 prev_prio=120 prev_state=R ==> next_comm=mixer next_pid=7 next_prio=120";
const KEYED_OUT =
  "prev_comm=mixer prev_pid=7 prev_prio=120 prev_state=S ==> next_comm=swapper/3 next_pid=0 next_prio=120";

describe("the columns before an event", () => {
  test.each([
    ["Linux 3.2, with no flags", "mixer-7     [003] T: sched_switch: "],
    ["four flags", "mixer-7     [003] d..2 T: sched_switch: "],
    ["flags that start with a digit", "mixer-7     [003] 1.N.2 T: sched_switch: "],
    ["PREEMPT_RT's seven flags and a tgid", "mixer-7       (      7) [003] d...2.. T: sched_switch: "],
    ["a name that looks like columns", "a [1] b: c-7 [003] d..2. T: sched_switch: "],
    ["a name that starts with #", "#1 worker thread-7 [003] d..2. T: sched_switch: "],
    ["trace-cmd -R", "mixer-7  [003]-0x1 T: sched_switch:          "],
    ["trace-cmd -l", "   mixer-7    3d..2. T: sched_switch:         "],
    ["trace-cmd -R -l", "   mixer-7    3-0x1  T: sched_switch:          "],
    ["trace-cmd --ts-diff", "mixer-7  [003] T: (+25260) sched_switch:         "],
    ["trace-cmd with several buffers", "audio:    mixer-7  [003] T: sched_switch:         "],
    ["a format that trace-cmd could not parse", "mixer-7  [003] T: sched_switch: [FAILED TO PARSE] "],
    ["perf script", "   mixer    7 [003] T:       sched:sched_switch: "],
    ["perf script -F +pid,+period", "   mixer    7/7     [003] T:     1 sched:sched_switch: "],
    ["perf's released id", "     :-1    -1 [003] T: sched:sched_switch: "],
    ["perf's event modifiers", "mixer 7 [003] T: sched:sched_switch/call-graph=no/: "],
  ])("are read for %s", async (_, lead) => {
    const text = `${lead.replace("T:", "8312.004417:")}${KEYED_IN}\n${lead.replace("T:", "8312.004517:")}${KEYED_OUT}\n`;
    expect(await summaryOf(text)).toMatchObject({
      switchesPerCpu: [0, 0, 0, 2],
      originNs: 8312004417000n,
      threads: [{ tid: 7, name: "mixer", runNs: 100_000 }],
      warnings: [],
    });
  });

  test("are read in the kernel's latency format", async () => {
    const text = `  <idle>-0   3d..2.   12us!: sched_switch: ${KEYED_IN}\n   mixer-7   3d..2. 2000012us : sched_switch: ${KEYED_OUT}\n`;
    expect(byTid(await summaryOf(text))).toEqual({ 7: 2e9 });
  });

  test("keep nanoseconds past 2^53", async () => {
    const lines = [
      `a-0 [000] 1700000000.000000001: sched_switch: ${KEYED_IN}`,
      `a-7 [000] 1700000001.000000004: sched_switch: ${KEYED_OUT}`,
    ];
    expect(await summaryOf(`${lines.join("\n")}\n`)).toMatchObject({
      originNs: 1700000000000000001n,
      spanNs: 1000000003,
    });
  });

  test("are refused, with the cure, when the clock is a bare counter", async () => {
    await expect(summaryOf(`a-0 [000] d..2 22334455667788990: sched_switch: ${KEYED_IN}\n`)).rejects.toThrow(
      /trace_clock/,
    );
  });
});

describe("a switch", () => {
  test.each([
    [
      "the kernel's form",
      (name) =>
        `prev_comm=${name} prev_pid=7 prev_prio=120 prev_state=R ==> next_comm=${name} next_pid=8 next_prio=110`,
    ],
    [
      "the raw form",
      (name) =>
        ` prev_comm=${name} prev_pid=7 prev_prio=120 prev_state=4096 next_comm=${name} next_pid=8 next_prio=110`,
    ],
    ["the plugin's form", (name) => `${name}:7 [120] R ==> ${name}:8 [110]`],
    ["Linux 2.6's form", (name) => `task ${name}:7 [120] (R) ==> ${name}:8 [110]`],
    ["the oldest form", (name) => `task ${name}:7 [120] ==> ${name}:8 [110]`],
  ])("is read in %s, whatever the names hold", async (_, payload) => {
    for (const name of [
      "kworker/3:1",
      "tmux: server",
      "a:1 [2] b",
      "x prev_pid=9",
      "y next_pid=9",
      "a ==> b",
      "task x",
      "naïve",
    ]) {
      const { threads } = await summaryOf(event(0, 0, `sched_switch: ${payload(name)}`, `${name}-7`));
      expect(threads).toMatchObject([
        { tid: 7, name },
        { tid: 8, name, weight: 9548 },
      ]);
    }
  });

  test.each([
    ...["R", "R+", "0", "256", "512", "1024", "2048", "4096"].map((state) => [state, "Wait"]),
    ...["S", "D", "I", "T", "t", "P", "D|K", "W", "1", "2", "128", "130", "1026"].map((state) => [state, "Sleep"]),
    ...["X", "Z", "x", "16", "32", "64"].map((state) => [state, "exit"]),
  ])("with prev_state %s leads to %s", async (state, outcome) => {
    const [first] = await activityOf(switched(0, 0, 7, state, 0) + switched(5, 0, 0, "R", 7));
    expect(first).toMatch(new RegExp(`^7 ${outcome} 0`));
  });

  test("takes its names from the payload, never from <...>", async () => {
    const text =
      event(0, 0, `sched_switch: ${KEYED_OUT}`, "<...>-7") + event(1, 0, "sched_wakeup: <...>:7 [120] CPU:000");
    expect(byTid(await summaryOf(text), "name")).toEqual({ 7: "mixer" });
  });
});

test.each([
  "sched_wakeup: comm=t7 pid=7 prio=120 success=1 target_cpu=002",
  "sched_wakeup: comm=t7 pid=7 prio=120 target_cpu=002",
  "sched_waking: comm=a pid=9 pid=7 prio=120 target_cpu=002",
  "sched_wakeup:         t7:7 [120] success=1 CPU:002",
  "sched_wakeup:         t7:7 [120]<CANT FIND FIELD success> CPU:002",
  "sched_wakeup: task t7:7 [120] success=1 [002]",
])("a wake-up is read from %s", async (text) => {
  const summary = await summaryOf(switched(0, 0, 7, "S", 0) + event(3, 0, text) + switched(10, 0, 0, "R", 7));
  expect(summary.threads).toMatchObject([{ tid: 7, sleepNs: 3000, waitNs: 7000 }]);
});

test("a wake-up with success=0 wakes nothing", async () => {
  const wake = event(3, 0, "sched_wakeup: comm=t7 pid=7 prio=120 success=0 target_cpu=002");
  expect(byTid(await summaryOf(switched(0, 0, 7, "S", 0) + wake + switched(10, 0, 0, "R", 7)), "waitNs")).toEqual({
    7: 0,
  });
});

describe("a thread's process", () => {
  const leaving = (task, tid) => event(tid, tid, `sched_switch: t${tid}:${tid} [120] S ==> swapper:0 [120]`, task);

  test("comes from the tgid column, where dashes leave each thread on its own", async () => {
    const summary = await summaryOf(
      leaving("t7-7 (    5)", 7) + leaving("t8-8 (-----)", 8) + leaving("t9-9 (-------)", 9),
    );
    expect(byTid(summary, "pid")).toEqual({ 7: 5, 8: undefined, 9: undefined });
    expect(byTid(summary, "processName")).toEqual({ 7: "t7", 8: "t8", 9: "t9" });
  });

  test("comes from perf's pid/tid, unless those are a container's ids", async () => {
    expect(byTid(await summaryOf(leaving("t7 5/7", 7) + leaving("t8 1/9", 8) + leaving("t9 -1/-1", 9)), "pid")).toEqual(
      { 7: 5, 8: undefined, 9: undefined },
    );
  });

  test("comes from Android's markers", async () => {
    expect(
      byTid(await summaryOf(event(0, 0, "tracing_mark_write: B|5|draw", "t7-7") + leaving("t7-7", 7)), "pid"),
    ).toEqual({ 7: 5 });
  });

  test("comes from clone flags, and its name from a rename", async () => {
    const text = [
      leaving("t7-7", 7),
      event(8, 0, "task_newtask: pid=8 comm=t7 clone_flags=3d0f00 oom_score_adj=0", "t7-7"),
      event(9, 0, "task_newtask: pid=9 comm=t7 clone_flags=1200000 oom_score_adj=0", "t7-8"),
      event(10, 0, "task_rename: pid=8 oldcomm=t7 newcomm=render 2 oom_score_adj=0"),
      event(11, 0, "task_rename: oldcomm=t7 newcomm=other oom_score_adj=0", "t7-7"),
      event(12, 0, "sched_process_fork: comm=kthreadd pid=2 child_comm=kthreadd child_pid=10", "kthreadd-2"),
    ];
    const summary = await summaryOf(text.join(""));
    expect(byTid(summary, "pid")).toMatchObject({ 7: 7, 8: 7, 9: 9 });
    expect(summary.threads[1]).toMatchObject({ name: "render 2", processName: "t7", kernelThread: false });
    expect(summary.warnings).toEqual([]);
    expect(byTid(summary, "kernelThread")[10]).toBe(true);
  });
});

test("perf's call chains, on some events only, are neither events nor unreadable", async () => {
  const text = `mixer 7 [003] 1.000000: sched:sched_switch: ${KEYED_IN}
\tffffffff81e1b5b7 __schedule+0x2f7 ([kernel.kallsyms])
\t    7f81ee50c5d7 poll (/lib/libc.so.6)

           mixer 7 [003] 1.000001: sched:sched_stat_runtime: comm=mixer pid=7 runtime=1 [ns]
mixer 7 [003] 1.000009: sched:sched_switch: ${KEYED_OUT}
`;
  const summary = await summaryOf(text);
  expect([summary.format, byTid(summary), summary.counters]).toEqual(["perf-script", { 7: 9000 }, { otherEvents: 1 }]);
});

test("a program's marker that quotes a switch is not one", async () => {
  const summary = await summaryOf(
    SMALL_FTRACE + event(60, 0, `tracing_mark_write: ${switched(60, 0, 0, "R", 9).trim()}`),
  );
  expect(summary.switches).toBe(4);
});

test("lines that cannot be read are counted, and the first is named", async () => {
  const summary = await summaryOf(`${SMALL_FTRACE}noise\n${event(60, 0, "sched_switch: prev_comm=a prev_pid=")}`);
  expect(summary.counters).toEqual({ unreadableLines: 2 });
  expect(summary.warnings).toEqual(["2 lines could not be read, starting with line 9"]);
});

test.each([
  ["CPU:0 [LOST 57 EVENTS]\n", 57],
  ["CPU:0 [LOST EVENTS]\n", 1],
  ["CPU:0 [57 EVENTS DROPPED]\n", 57],
  ["CPU:0 [EVENTS DROPPED]\n", 1],
  ["  t7 7 [000] 100.000020: PERF_RECORD_LOST lost 57\n", 57],
])("the loss in %j is counted, and no run spans it", async (notice, lostEvents) => {
  const text = switched(0, 0, 0, "R", 7) + notice + switched(30, 0, 7, "S", 8) + switched(40, 0, 8, "S", 0);
  const summary = await summaryOf(text);
  expect([summary.lostEvents, byTid(summary)]).toEqual([lostEvents, { 7: 0, 8: 10_000 }]);
  expect(await activityOf(text)).toContain("gap 0-30 cpu0");
});

test("in an overwritten buffer a CPU is unknown before its first event, and the common span is reported", async () => {
  const text = [
    "# tracer: nop\n# entries-in-buffer/entries-written: 900/1200   #P:2\n",
    switched(0, 0, 7, "S", 0),
    "##### CPU 1 buffer started ####\n",
    switched(4000, 1, 8, "S", 0),
    woken(5000, 8),
    switched(6000, 1, 0, "R", 8),
    switched(9000, 0, 0, "R", 7),
  ].join("");
  expect(await summaryOf(text)).toMatchObject({ lostEvents: 300, coveredFromNs: 4e6, spanNs: 9e6 });
  // Thread 7 may have run on CPU 1 in the meantime, so it has no sleep.
  expect(await activityOf(text, {}, 1e6)).toEqual([
    "gap 0-4 cpu1",
    "8 Sleep 4-5",
    "8 Wait 5-6",
    "8 Run 6-9 cpu1 unfinished",
  ]);
});

describe("perf sched timehist", () => {
  const row = (us, task, times) => `     100.0000${us} [0000]  ${task.padEnd(31)}${times}\n`;

  test("gives the runs, waits and sleeps of the switches it was made from", async () => {
    const summary = await summaryOf(SMALL_TIMEHIST);
    expect(summary).toMatchObject({ format: "perf-timehist", switches: 4, spanNs: 50_000, warnings: [] });
    expect(summary.threads).toMatchObject([
      { tid: 7, pid: 7, runNs: 25_000, waitNs: 5000, sleepNs: 20_000 },
      { tid: 8, pid: 7, runNs: 25_000, processName: "t7" },
    ]);
  });

  test("takes time off the CPU with no wake-up as a wait", async () => {
    const summary = await summaryOf(SMALL_TIMEHIST + row(60, "t8[8/7]", "0.015      0.000      0.010"));
    expect(byTid(summary, "waitNs")[8]).toBe(15_000);
  });

  test("reads the columns and rows that its options add", async () => {
    const text = `Samples do not have callchains.
           time    cpu  012  task name                       prio      wait time  sch delay   run time  state
                             [tid/pid]                                    (msec)     (msec)     (msec)
--------------- ------  ---  ------------------------------  --------  ---------  ---------  ---------  -----
     100.000000 [0000]  i    <idle>                          120           0.000      0.000      0.000      I  next: s [1] x[7]
     100.000004 [0000]       s [1] x[7]                                                       awakened: t8[8]
     100.000005 [0000]  m      s [1] x[7]                                                     migrated: t8[8] cpu 1 => 0
     100.000010 [0000]  s    s [1] x[7]                      120->110      0.000      0.000      0.010      R  next: t8[8]    schedule <- poll
     100.000030 [0000]  s    t8[8]                           120           0.000      0.006      0.020      Z  next: s [1] x[7]
     100.000035 [0000]  s    s [1] x[7]                      110           0.020      0.000      0.005      S

Runtime summary
   t8[8]   1   1   0.020
`;
    expect(await summaryOf(text)).toMatchObject({
      warnings: [],
      threads: [
        { name: "s [1] x", runNs: 15_000, waitNs: 20_000, weight: 9548 },
        { name: "t8", runNs: 20_000, waitNs: 6000 },
      ],
    });
  });

  test("does not count a run that began before a loss", async () => {
    const lost = "     100.000070 lost 57 events on cpu 0\n";
    const summary = await summaryOf(SMALL_TIMEHIST + lost + row(90, "t9[9]", "0.000      0.000      0.040"));
    expect([summary.lostEvents, byTid(summary)[9]]).toEqual([57, 0]);
  });
});

/** Small captures of the kinds that are easy to misread. Times are in microseconds. */
import { compactBundle, event, inTimeOrder, perfetto, switched, woken } from "./captures.js";

const MS = 1000;
const SECOND = 1000 * MS;
const range = (length: number) => [...Array(length).keys()];
const ftrace = (cpus: number, lines: string[]) =>
  `# tracer: nop\n# entries-in-buffer/entries-written: ${lines.length}/${lines.length}   #P:${cpus}\n${inTimeOrder(lines)}`;
const run = (cpu, tid, fromUs, toUs, state = "S") => [
  switched(fromUs, cpu, 0, "R", tid),
  switched(toUs, cpu, tid, state, 0),
];

/** Thread 11 runs for 2 ms in each 20 on CPU 1, whose events stop after the fourth. CPU 0 goes on waking it. */
const bufferFull = ftrace(2, [
  ...run(0, 10, 0, 600 * MS),
  ...range(4).flatMap((turn) => run(1, 11, 20 * MS * turn, 20 * MS * turn + 2 * MS)),
  switched(80 * MS, 1, 0, "R", 11),
  ...range(25).map((turn) => woken(100 * MS + 20 * MS * turn, 11)),
]);

/** Thread 31 of process 30 calls exec after 5 ms, and runs for 80 in all. */
const execByThread = ftrace(2, [
  ...run(0, 30, 0, 4 * MS, "Z"),
  switched(0, 1, 0, "R", 31),
  event(5 * MS, 1, "task_rename: pid=30 oldcomm=t31 newcomm=linker oom_score_adj=0", "t31-30"),
  event(5 * MS + 50, 1, "sched_process_exec: filename=/usr/bin/linker pid=30 old_pid=31", "linker-30"),
  ...[switched(70 * MS, 1, 30, "S", 0), ...run(1, 30, 90 * MS, 100 * MS)].map((line) =>
    line.replaceAll("t30", "linker"),
  ),
]);

/** Of five CPUs, 0 and 3 each have two threads take turns, and the others are empty. */
const offlineCpus = `CPU 1 is empty\nCPU 2 is empty\nCPU 4 is empty\ncpus=5\n${inTimeOrder(
  [0, 3].flatMap((cpu) => {
    const tidAt = (turn) => (turn < 0 ? 0 : 50 + 2 * cpu + (turn % 2));
    return range(25).map((turn) => switched(50 * MS * turn, cpu, tidAt(turn - 1), "R", tidAt(turn)));
  }),
)}`;

/** Only the task column shows that thread 61 has CPU 1 from the start, until 700 ms. */
const runningAtStart = ftrace(2, [
  ...run(0, 60, 0, 800 * MS),
  ...range(7).map((turn) => event(100 * MS * turn, 1, "irq_handler_entry: irq=9 name=timer", "t61-61")),
  switched(700 * MS, 1, 61, "S", 0),
]);

/** Thread 72 suspends the machine for 30 s, and runs for 1 ms before and 2 ms after. */
const suspended = ftrace(2, [
  ...[0, 1].flatMap((cpu) => [...run(cpu, 70 + cpu, 0, 200 * MS), ...run(cpu, 70 + cpu, 30.3 * SECOND, 30.5 * SECOND)]),
  ...run(1, 72, 210 * MS, 30 * SECOND + 213 * MS),
  event(211 * MS, 1, "suspend_resume: machine_suspend[3] begin", "t72-72"),
  event(30 * SECOND + 211 * MS, 1, "suspend_resume: machine_suspend[3] end", "t72-72"),
]);

/** Like cores, each with a clock of its own. Two happened to reach the top, and two did not. */
const perCoreClocks = ftrace(4, [
  ...range(4).flatMap((cpu) => [
    ...run(cpu, 80 + cpu, 0, 300 * MS),
    ...(cpu % 2 ? [1100, 4200] : [800, 2300]).map((mhz, step) =>
      event(120 * MS * step + 13 * MS * cpu, 0, `cpu_frequency: state=${mhz}000 cpu_id=${cpu}`, "<idle>-0"),
    ),
  ]),
]);

const lttngSwitch = (ms, [prev, prevTid], state, [next, nextTid]) =>
  `[08:15:30.${String(ms).padStart(3, "0")}000000] (+0.000000001) board sched_switch: { cpu_id = 1 }, { prev_comm = "${prev}", prev_tid = ${prevTid}, prev_prio = 20, prev_state = ${state}, next_comm = "${next}", next_tid = ${nextTid}, next_prio = 20 }\n`;
const [IDLE, WEAVER] = [
  ["swapper/1", 0],
  ["weaver", 90],
];

/** Each switch of a whole CPU has two records. */
function perfSwitch(ms, [prev, prevTid], [next, nextTid]) {
  const record = (name, tid, us, text) =>
    `${name.padStart(16)} ${tid} [001] 7.${String(ms * MS + us).padStart(6, "0")}: PERF_RECORD_SWITCH_CPU_WIDE ${text}\n`;
  return (
    record(prev, prevTid, 0, `OUT ${prevTid ? "" : "preempt"}  next pid/tid: ${nextTid}/${nextTid}`) +
    record(next, nextTid, 2, `IN           prev pid/tid: ${prevTid}/${prevTid}`)
  );
}

const busy = (cpu, tid) =>
  compactBundle(cpu, [
    [0, 0, tid],
    [2 * SECOND, 1, 0],
  ]);
const twoRuns = [...run(0, 7, 0, 3 * MS), ...run(0, 8, 4 * MS, 10 * MS)];

export const HARD_CAPTURES = {
  bufferFull,
  execByThread,
  offlineCpus,
  runningAtStart,
  suspended,
  perCoreClocks,
  lineBreakInName: ftrace(2, twoRuns)
    .replace(/ +t8-/g, `${"dyer\n".padStart(16)}-`)
    .replaceAll("t8", "dyer\n"),
  longMarker: ftrace(1, [...twoRuns, event(MS, 0, "tracing_mark_write: warp\nweft\nand selvage", "t7-7")]),
  chromeJson: JSON.stringify({ traceEvents: [], systemTraceEvents: ftrace(1, twoRuns) }),
  babeltrace: [0, 40].map((ms) => lttngSwitch(ms, IDLE, 0, WEAVER) + lttngSwitch(ms + 15, WEAVER, 1, IDLE)).join(""),
  perfSwitchRecords: [0, 40].map((ms) => perfSwitch(ms, IDLE, WEAVER) + perfSwitch(ms + 15, WEAVER, IDLE)).join(""),
  /** Threads 20 to 22 each have a core to themselves. */
  middleCore: perfetto(
    { cpus: { cpu: [300, 800, 1024].map((capacity) => ({ capacity })) } },
    ...range(3).map((cpu) => busy(cpu, 20 + cpu)),
  ),
  /** CPU 3 has no event, and only the recorder's statistics list it. */
  silentCpu: perfetto(
    { stats: { phase: 1, cpu: range(4).map((cpu) => ({ cpu })) } },
    ...range(3).map((cpu) => busy(cpu, 20 + cpu)),
  ),
  polledClocks: perfetto(
    ...range(4).map((cpu) => busy(cpu, 20 + cpu)),
    ...[
      [400, 700],
      [1600, 2700],
    ].map(([small, big], poll) => ({
      time: poll * 5e8,
      polled: { khz: [small, small, big, big].map((mhz) => mhz * 1000) },
    })),
  ),
};

/** Small captures in other tools' formats, and what acfs makes of them. */
import { Readable } from "node:stream";
import protobuf from "protobufjs";
import { memorySource } from "../../io/byte-source.js";
import { importBytes } from "../../replay/import/activity/import-trace.js";
import { traceFrom } from "../../replay/import/activity/open-trace.js";
import { summarize } from "../../replay/import/activity/read-activity.js";
import { ThreadState } from "../../replay/trace/activity.js";
import { Batch } from "../../replay/trace/batch.js";
import { EventKind } from "../../replay/trace/records.js";
import { TraceWriter } from "../../replay/trace/writer.js";

export function summaryOf(content: string | Uint8Array, options = {}) {
  return summarize(memorySource(Buffer.from(content)), options);
}

/** The same bytes, arriving `size` at a time. */
export function trickling(bytes: Buffer, size: number) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
  return { ...memorySource(bytes), chunks: Readable.from(chunks) };
}

export async function imported(content: string | Uint8Array, options = {}) {
  const parts = [];
  await importBytes(memorySource(Buffer.from(content)), options, (bytes) => parts.push(bytes));
  return Buffer.concat(parts);
}

export function byTid(summary, field = "runNs") {
  return Object.fromEntries(summary.threads.map((thread) => [thread.tid, thread[field]]));
}

/** Each call of a sink as text, with times in units of `unitNs`: "7 Run 0-10 cpu1". */
export async function activityOf(content: string | Uint8Array, options = {}, unitNs = 1000) {
  const trace = traceFrom("trace", async () => memorySource(Buffer.from(content)), options);
  const { threads } = await trace.summary();
  const heard: string[] = [];
  const interval = (suffix) => (thread, state, startNs, endNs, coreType, cpu) => {
    const place = cpu >= 0 ? ` cpu${cpu}` : coreType >= 0 ? ` type${coreType}` : "";
    heard.push(`${threads[thread].tid} ${ThreadState[state]} ${startNs / unitNs}-${endNs / unitNs}${place}${suffix}`);
  };
  const change = (what) => (thread, timeNs, value?) =>
    heard.push(`${threads[thread].tid} ${what} ${timeNs / unitNs}${value === undefined ? "" : ` ${value}`}`);
  await trace.read({
    interval: interval(""),
    unfinished: interval(" unfinished"),
    weight: change("weight"),
    speedup: change("speedup"),
    exit: change("exit"),
    gap: (startNs, endNs, cpu) => heard.push(`gap ${startNs / unitNs}-${endNs / unitNs} cpu${cpu}`),
  });
  return heard;
}

/** A line of ftrace text, `us` microseconds after second 100. */
export function event(us: number, cpu: number, text: string, task = "<...>-1") {
  return `${task.padStart(22)} [${String(cpu).padStart(3, "0")}] d..2. ${(100 + us / 1e6).toFixed(6)}: ${text}\n`;
}

export function switched(us: number, cpu: number, prev: number, state: string, next: number, prio = 120) {
  const payload = `prev_comm=t${prev} prev_pid=${prev} prev_prio=${prio} prev_state=${state} ==> next_comm=t${next} next_pid=${next} next_prio=${prio}`;
  return event(us, cpu, `sched_switch: ${payload}`, `t${prev}-${prev}`);
}

export function woken(us: number, tid: number, name = "sched_waking", cpu = 0) {
  return event(us, cpu, `${name}: comm=t${tid} pid=${tid} prio=120 target_cpu=000`, "<idle>-0");
}

/** Lines of `event` as one text. Those of one time keep their order. */
export function inTimeOrder(lines: string[]) {
  const timeOf = (line) => Number(/ (\d+\.\d{6}): /.exec(line)[1]);
  return lines.toSorted((a, b) => timeOf(a) - timeOf(b)).join("");
}

/** Thread 7 runs for 10 µs, sleeps for 20, waits for 5 and runs for 15. Thread 8 runs for 25 µs between. */
export const SMALL_FTRACE = [
  "# tracer: nop\n#\n# entries-in-buffer/entries-written: 5/5   #P:2\n",
  switched(0, 0, 0, "R", 7),
  switched(10, 0, 7, "S", 8),
  woken(30, 7),
  switched(35, 0, 8, "R+", 7),
  switched(50, 0, 7, "S", 0),
].join("");

const PerfettoTrace = protobuf
  .parse(
    `syntax = "proto2";
    message Trace { repeated Packet packet = 1; }
    message Packet {
      optional Bundle bundle = 1; optional Tree tree = 2; optional Polled polled = 7; optional uint64 time = 8;
      optional uint32 sequence = 10; optional Stats stats = 34;
      optional bool dropped = 42; optional System system = 45; optional bytes deflated = 50; optional Cpus cpus = 67;
      optional uint32 machine = 98; optional bytes zstd = 133; optional double unknown = 900;
    }
    message Bundle { optional uint32 cpu = 1; repeated Event event = 2; optional bool lost = 3; optional Compact compact = 4; }
    message Event {
      optional uint64 time = 1; optional uint32 pid = 2; optional Print print = 3; optional Switch switch = 4;
      optional Frequency frequency = 11; optional Wake wakeup = 17; optional Wake waking = 20; optional Wake wakeupNew = 114;
      optional NewTask newTask = 235; optional Rename rename = 236; optional Exit exit = 238; optional Fork fork = 239;
      optional Wake free = 240; optional Exec exec = 237; optional Suspend suspend = 113; optional fixed32 unknown = 901;
    }
    message Exec { optional string filename = 1; optional int32 pid = 2; optional int32 oldPid = 3; }
    message Suspend { optional string action = 1; optional int32 val = 2; optional uint32 start = 3; }
    message Polled { repeated uint32 khz = 11; }
    message Print { optional string text = 2; }
    message Switch {
      optional string prevComm = 1; optional int32 prevPid = 2; optional int32 prevPrio = 3; optional int64 state = 4;
      optional string nextComm = 5; optional int32 nextPid = 6; optional int32 nextPrio = 7;
    }
    message Frequency { optional uint32 khz = 1; optional uint32 cpu = 2; }
    message Wake { optional string comm = 1; optional int32 pid = 2; optional int32 prio = 3; optional int32 success = 4; }
    message NewTask { optional int32 pid = 1; optional string comm = 2; optional uint64 flags = 3; optional int32 oom = 4; }
    message Rename { optional int32 pid = 1; optional string oldComm = 2; optional string newComm = 3; }
    message Exit { optional string comm = 1; optional int32 pid = 2; optional int32 tgid = 3; }
    message Fork { optional string parentComm = 1; optional int32 parentPid = 2; optional string comm = 3; optional int32 pid = 4; }
    message Compact {
      repeated uint64 time = 1 [packed = true]; repeated int64 state = 2 [packed = true]; repeated int32 pid = 3 [packed = true];
      repeated int32 prio = 4 [packed = true]; repeated string names = 5; repeated uint32 name = 6;
      repeated uint64 wakeTime = 7 [packed = true]; repeated int32 wakePid = 8 [packed = true];
      repeated int32 wakeCpu = 9 [packed = true]; repeated int32 wakePrio = 10 [packed = true]; repeated uint32 wakeName = 11 [packed = true];
    }
    message Tree { repeated Process process = 1; repeated Thread thread = 2; }
    message Process { optional int32 pid = 1; optional int32 ppid = 2; repeated string cmdline = 3; }
    message Thread { optional int32 tid = 1; optional string name = 2; optional int32 tgid = 3; }
    message Cpus { repeated Cpu cpu = 1; }
    message Cpu { repeated uint32 khz = 2; optional uint32 capacity = 3; }
    message Stats { optional int32 phase = 1; repeated CpuStats cpu = 2; }
    message CpuStats { optional uint64 cpu = 1; optional uint64 overrun = 3; optional uint64 dropped = 8; }
    message System { optional Utsname utsname = 1; optional uint32 cpuCount = 8; }
    message Utsname { optional string release = 3; }`,
  )
  .root.lookupType("Trace");

/** Encoded by protobufjs. */
export function perfetto(...packet: object[]) {
  return Buffer.from(PerfettoTrace.encode(PerfettoTrace.fromObject({ packet })).finish());
}

/** A bundle of compact switches, each [microsecond, state of the thread that goes out, tid that comes in]. */
export function compactBundle(cpu: number, switches: number[][], rest = {}) {
  const time = switches.map(([us], index) => 1000 * (us - (switches[index - 1]?.[0] ?? 0)));
  const [state, pid] = [1, 2].map((column) => switches.map((row) => row[column]));
  return { bundle: { cpu, compact: { time, state, pid }, ...rest } };
}

/** Something of every kind that is read. */
export const VARIED_PACKETS = [
  { system: { utsname: { release: "6.1.0" }, cpuCount: 2 } },
  {
    cpus: {
      cpu: [
        { khz: [300_000, 1_000_000], capacity: 400 },
        { khz: [2_000_000], capacity: 1024 },
      ],
    },
  },
  { stats: { phase: 1, cpu: [{ cpu: 0, overrun: 5 }] } },
  {
    tree: { process: [{ pid: 7, ppid: 1, cmdline: ["/bin/mixer", "-v"] }], thread: [{ tid: 8, name: "out", tgid: 7 }] },
  },
  compactBundle(
    0,
    [
      [0, 0, 7],
      [10, 1, 8],
      [35, 0x100, 7],
      [50, 1, 0],
    ],
    {
      event: [
        { time: 30_000, pid: 8, waking: { comm: "mixer", pid: 7, prio: 120 } },
        { time: 40_000, pid: 7, newTask: { pid: 9, comm: "mixer", flags: 0x3d0f00, oom: -1000 } },
        { time: 41_000, pid: 7, rename: { pid: 9, oldComm: "mixer", newComm: "helper" } },
        { time: 42_000, frequency: { khz: 300_000, cpu: 0 } },
      ],
    },
  ),
  {
    bundle: {
      cpu: 1,
      event: [
        { time: 43_000, switch: { prevPid: 0, nextComm: "helper", nextPid: 9, nextPrio: -1 } },
        { time: 44_000, print: { text: "B|7|mix" } },
        { time: 48_000, switch: { prevComm: "helper", prevPid: 9, prevPrio: -1, state: 0x10, nextPid: 0 } },
      ],
    },
  },
  { stats: { phase: 2, cpu: [{ cpu: 0, overrun: 5 }] } },
];

const TIMEHIST_HEADER = `           time    cpu  task name                       wait time  sch delay   run time
                        [tid/pid]                          (msec)     (msec)     (msec)
--------------- ------  ------------------------------  ---------  ---------  ---------
`;

/** The run of `SMALL_FTRACE`, as `perf sched timehist` lists it. */
export const SMALL_TIMEHIST = `${TIMEHIST_HEADER}     100.000000 [0000]  <idle>                              0.000      0.000      0.000
     100.000010 [0000]  t7[7]                               0.000      0.000      0.010
     100.000035 [0000]  t8[8/7]                             0.000      0.000      0.025
     100.000050 [0000]  t7[7]                               0.025      0.005      0.014
`;

/** A kernel's trace on two core types: a list of [kind, thread, core type, value] for each epoch of 10 ms. */
export function epochTrace(epochs: [string, number, number?, number?][][], names = [], inputs = []) {
  const parts = [];
  const writer = new TraceWriter((bytes) => parts.push(bytes), "kernel", "Linux 6.1");
  const none = { global: [], coreType: [], application: [], thread: [] };
  writer.policy({ name: "acfs", sourceHash: "", coreTypes: [[0], [1]], fields: none, inputs });
  writer.snapshot({ timeNs: 0, parameters: [], cores: [1, 1], threads: [], state: none });
  writer.names(names);
  for (const [index, events] of epochs.entries()) {
    const batch = Object.assign(new Batch(), { timeNs: (index + 1) * 1e7 });
    for (const [kind, thread, coreType = 0, value = 0] of events) batch.push(EventKind[kind], thread, coreType, value);
    batch.push(EventKind.Epoch, 0, 0, 1e7);
    writer.batch(batch);
  }
  writer.flush();
  return Buffer.concat(parts);
}

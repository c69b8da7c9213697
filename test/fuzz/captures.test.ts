import { deflateSync } from "node:zlib";
import { expect } from "vitest";
import { memorySource } from "../../io/byte-source.js";
import { infoJson, infoText } from "../../replay/import/activity/info.js";
import { traceFrom } from "../../replay/import/activity/open-trace.js";
import { prepareTrace } from "../../replay/simulator/what-if/from-trace.js";
import { readAmptrace } from "../../replay/trace/reader.js";
import { TraceWriter } from "../../replay/trace/writer.js";
import {
  epochTrace,
  event,
  imported,
  perfetto,
  SMALL_FTRACE,
  SMALL_TIMEHIST,
  summaryOf,
  switched,
  VARIED_PACKETS,
  woken,
} from "../support/captures.js";
import { HARD_CAPTURES as HARD } from "../support/hard-captures.js";
import { fuzz } from "./fuzz.js";

/** Whatever is accepted has finite totals and intervals in order. */
async function checkActivity(bytes: Buffer) {
  const trace = traceFrom("trace", async () => memorySource(bytes));
  const summary = await trace.summary();
  expect(JSON.stringify(infoJson(summary))).not.toMatch(/Ns":(null|-)/);
  infoText(summary, 5);
  const reachedNs = summary.threads.map(() => 0);
  const interval = (thread, _state, startNs, endNs) => {
    if (!(reachedNs[thread] <= startNs && startNs <= endNs))
      throw new Error(`thread ${thread} has ${startNs}-${endNs}`);
    reachedNs[thread] = endNs;
  };
  await trace.read({ interval, unfinished: interval });
  return summary;
}

async function checkForeign(bytes: Buffer) {
  const summary = await checkActivity(bytes);
  // Not an InputError, which would pass: what was accepted must also be accepted once imported.
  expect(await imported(bytes).then(summaryOf).catch(String)).toEqual(summary);
}

const FTRACE = [
  SMALL_FTRACE,
  event(51, 1, "task_newtask: pid=9 comm=t7 clone_flags=3d0f00 oom_score_adj=0", "t7-7 (    7)"),
  event(52, 1, "sched_process_fork: comm=t7 pid=7 child_comm=t7 child_pid=9"),
  event(53, 1, "task_rename: pid=9 oldcomm=t7 newcomm=t9 oom_score_adj=0"),
  woken(54, 9, "sched_wakeup_new"),
  "##### CPU 1 buffer started ####\nCPU:0 [LOST 5 EVENTS]\n",
  switched(55, 1, 0, "R", 9),
  event(56, 1, "cpu_frequency: state=1800000 cpu_id=1"),
  event(57, 1, "tracing_mark_write: B|7|draw", "t9-9"),
  switched(58, 1, 9, "X", 8, 49),
  event(59, 1, "sched_process_free: comm=t9 pid=9 prio=120"),
].join("");

const TOOLS = `cpus=2
   t7-7  [001] 5.000000100: sched_switch:         a: b:7 [120] S ==> kworker/1:1:8 [120]
   t8-8    1d..2.  5.000020: sched_wakeup:         a: b:7 [120] success=1 CPU:001
CPU:1 [3 EVENTS DROPPED]
   t8 8/8 [001] 5.000030: 1 sched:sched_switch/x/: task t8:8 [120] (R) ==> t7:7 [120]
\tffffffff81e1b5b7 __schedule ([kernel.kallsyms])
   t7 7 [001] 5.000040: PERF_RECORD_LOST lost 5
`;

const PERF_TASKS = `            perf 0 [000] 0.000000: PERF_RECORD_FORK(90:90):(1:1)
          weaver 90 [001] 7.060000: PERF_RECORD_FORK(91:91):(90:90)
          weaver 90 [001] 7.070000: PERF_RECORD_EXIT(90:90):(1:1)
`;

const PAGES = [
  `<html>\n<script class="trace-data" type="application/text">\nPROCESS DUMP\nUSER PID PPID\nroot 7 1 5 5 0 0 S init\nUSER PID TID CMD\nroot 7 8 t8\n</script>\n<script class="trace-data">\n${SMALL_FTRACE}</script>\n`,
  `<html>\nvar linuxPerfData = "\\\n${SMALL_FTRACE.replaceAll("\n", "\\n\\\n")}";\n</script>\n`,
  Buffer.concat([Buffer.from("TRACE:\n"), deflateSync(SMALL_FTRACE)]),
  Buffer.from(`\ufeff${SMALL_FTRACE}`, "utf16le"),
];

// `zstd` of two packets of compact switches.
const ZSTD = Buffer.from(
  "28b52ffd045865010004020a210a1f0801221b0a0be0d403904e120501010101011a05070807080780e2090300400d466da5c1d501e3ae4360",
  "hex",
);

fuzz("ftrace, trace-cmd and perf script text", [FTRACE, TOOLS], checkForeign, 150);
const ODD_TEXTS = [HARD.execByThread, HARD.lineBreakInName, HARD.suspended, HARD.perCoreClocks];
fuzz("exec, suspend, clocks and broken lines", ODD_TEXTS, checkForeign, 100);
fuzz(
  "babeltrace, Chrome's JSON and perf's switch records",
  [HARD.babeltrace, HARD.chromeJson, HARD.perfSwitchRecords + PERF_TASKS],
  checkForeign,
  100,
);
fuzz(
  "a capture's what-if",
  [FTRACE, ...ODD_TEXTS, HARD.offlineCpus.replace(/\b3\]/g, "1]")],
  async (bytes) => {
    const trace = traceFrom("trace", async () => memorySource(bytes), { big: [1] });
    const { recorded } = await prepareTrace(trace, { toNs: 1e9 });
    for (const run of [recorded, recorded?.simulated]) expect(run?.unfairness).toSatisfy(Number.isFinite);
  },
  60,
);
fuzz("systrace and atrace", PAGES, checkForeign, 100);
fuzz("perf sched timehist", [`${SMALL_TIMEHIST}     100.000070 lost 57 events on cpu 0\n`], checkForeign, 100);
fuzz(
  "Perfetto",
  [perfetto(...VARIED_PACKETS), perfetto({ deflated: deflateSync(perfetto(...VARIED_PACKETS)) }, { zstd: ZSTD })],
  checkForeign,
  200,
);

/** A trace's records after its header, each as a field number, a length and a body, with no checksum to fail. */
async function bodiesOf(bytes: Buffer) {
  const parts = [];
  const keep = (field, { bytes: from, at, end }) =>
    parts.push(Buffer.of(field, (end - at) >> 8, end - at), Buffer.from(from.subarray(at, end)));
  await readAmptrace(memorySource(bytes), { other: keep, damage() {} });
  return Buffer.concat(parts);
}

function framed(bodies: Buffer) {
  const parts = [];
  const writer = new TraceWriter((bytes) => parts.push(bytes), "import", "");
  for (let at = 0; at + 3 <= bodies.length; at += 3 + bodies.readUInt16BE(at + 1)) {
    writer.record(bodies[at], (wire) => wire.raw(bodies.subarray(at + 3, at + 3 + bodies.readUInt16BE(at + 1))));
  }
  writer.flush();
  return Buffer.concat(parts);
}

fuzz(
  "an imported trace's records",
  async () => [
    await bodiesOf(await imported(FTRACE, { big: [1], sf: [{ name: "t7", speedupFactor: 2 }] })),
    await bodiesOf(await imported(perfetto(...VARIED_PACKETS))),
  ],
  (bodies) => checkActivity(framed(bodies)),
  200,
);

const KINDS = [
  "Enter",
  "Leave",
  "Ran",
  "Wake",
  "Sleep",
  "Weight",
  "StaticSf",
  "Outcome",
  "EnterFree",
  "Waited",
  "Capacity",
];

// Each four bytes are an event, and each three events an epoch.
fuzz(
  "the tracker of epochs",
  [
    Buffer.of(
      0,
      1,
      0,
      1,
      3,
      1,
      0,
      0,
      2,
      1,
      1,
      9,
      0,
      2,
      1,
      1,
      2,
      2,
      0,
      30,
      4,
      1,
      0,
      0,
      6,
      2,
      0,
      1,
      1,
      1,
      0,
      0,
      0,
      1,
      0,
      1,
    ),
  ],
  (bytes) => {
    const epochs = [];
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      if (at % 12 === 0) epochs.push([]);
      epochs.at(-1).push([KINDS[bytes[at] % KINDS.length], bytes[at + 1] % 4, bytes[at + 2] % 3, bytes[at + 3] * 4e5]);
    }
    return checkActivity(epochTrace(epochs));
  },
  100,
);

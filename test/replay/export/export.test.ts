import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import protobuf from "protobufjs";
import { describe, expect, test } from "vitest";
import { memorySource, openBytes } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { streamExport } from "../../../replay/export/export-trace.js";
import { traceFrom } from "../../../replay/import/activity/open-trace.js";
import { acfs, corpus, scratch } from "../../support/cli.js";
import { policyFrom } from "../../support/policy.js";
import { EPOCH_NS, recordBusyRun, replayBytes, splitRecords } from "../../support/traces.js";

const PerfettoTrace = protobuf
  .parse(`syntax = "proto2";
    message Trace { repeated Packet packets = 1; }
    message Packet { optional uint64 time = 8; optional Event event = 11; optional Track track = 60; }
    message Track { optional uint32 uuid = 1; optional string name = 2; optional Thread thread = 4; optional uint32 parent = 5; }
    message Thread { optional int32 tid = 2; }
    message Event { optional uint32 track = 11; optional string category = 22; optional string name = 23; optional int64 value = 30; }`)
  .root.lookupType("Trace");

// Each thread's debt is minus its run time in milliseconds, so the right value at any time is known.
const DEBTOR = `import { div, type CoreType, type Thread, threadState } from "acfs/dsl";
const account = threadState({ debt: 0, unused: 0 });
export function onRan(thread: Thread, _coreType: CoreType, ranNs: number): void { account(thread).debt -= div(ranNs, 1000000); }
export function onEpoch(): void {}`;

function traceOf(bytes: Buffer, options = {}) {
  return traceFrom("trace", async () => memorySource(bytes), options);
}

async function exported(trace, policies = []) {
  const chunks: Buffer[] = [];
  const result = await streamExport(trace, (chunk) => chunks.push(chunk as Buffer), policies);
  return { result, bytes: Buffer.concat(chunks) };
}

/** Events as [time, value or name], from the tracks of that name, on thread `tid` if one is given. */
function eventsOn(bytes: Buffer, name: string, tid?: number) {
  const { packets } = PerfettoTrace.toObject(PerfettoTrace.decode(bytes), { longs: Number });
  const tracks = new Map(packets.filter(({ track }) => track).map(({ track }) => [track.uuid, track]));
  return packets
    .filter(({ event }) => tracks.get(event?.track)?.name === name)
    .filter(({ event }) => tid === undefined || tracks.get(tracks.get(event.track).parent).thread.tid === tid)
    .map(({ time, event }) => [time, event.value ?? event.name]);
}

function switchLine(time: string, cpu: number, previous: number, state: string, next: number) {
  const task = (role, tid) => `${role}_comm=t${tid} ${role}_pid=${tid} ${role}_prio=${tid === 9 ? -1 : 120}`;
  return `t-${previous} [00${cpu}] ${time}: sched_switch: ${task("prev", previous)} prev_state=${state} ==> ${task("next", next)}\n`;
}

async function essentials(trace) {
  const { switches, spanNs, originNs, threads } = await trace.summary();
  const ran = threads.filter(({ runNs }) => runNs > 0).map(({ tid, runNs }) => [tid, runNs]);
  return { switches, spanNs, originNs, ran: ran.sort((a, b) => a[0] - b[0] || a[1] - b[1]) };
}

test("each recorded decision is an instant, and a thread's core type changes an epoch's decision later", async () => {
  const recorded = recordBusyRun(await loadPolicy("acfs"));
  const { bytes, result } = await exported(traceOf(recorded));
  const decisions = eventsOn(bytes, "decisions");
  expect(decisions.length).toBeGreaterThan(2);
  expect([decisions.length, result.decisions]).toEqual(Array(2).fill((await replayBytes(recorded)).decisions));
  const stays = eventsOn(bytes, "core type", 211).filter(([, name]) => name);
  expect(stays.slice(0, 3).map(([, name]) => name)).toEqual(["big", "small", "big"]);
  expect(decisions).toContainEqual([stays[1][0], "swap"]);
});

test("in a kernel's trace, a thread changes core type once for each decision that names it", async () => {
  const path = packagePath("examples/2b-2s.amptrace");
  const { result } = await exported(traceFrom(path, () => openBytes(path)));
  // Every decision there is a swap, of two of the four threads.
  expect(result.coreTypeSlices).toBe(4 + 2 * result.decisions);
});

test("state comes from each epoch given the recorded source, and from snapshots without it", async () => {
  const policy = await policyFrom(DEBTOR);
  const trace = traceOf(recordBusyRun(policy, { epochs: 100, epochsPerSnapshot: 50 }));
  const debtAt = (epoch) => [epoch * EPOCH_NS, 20 - 20 * epoch];
  const run = await exported(trace, [policy]);
  expect(eventsOn(run.bytes, "debt", 213)).toEqual(Array.from({ length: 100 }, (_, index) => debtAt(index + 1)));
  expect([run.result.notes, eventsOn(run.bytes, "unused")]).toEqual([[], []]);
  const other = await exported(trace, [await loadPolicy("hsp")]);
  expect(eventsOn(other.bytes, "debt", 213)).toEqual([debtAt(50), debtAt(100)]);
  expect(other.result.notes.join()).toContain("snapshots only");
});

test("state that the recorded digests do not confirm is left out until the next snapshot", async () => {
  const policy = await policyFrom(DEBTOR);
  const tamper = (engine, epoch) => {
    if (epoch === 10) engine.world.thread(213).state.debt -= 1;
  };
  const { bytes, result } = await exported(traceOf(recordBusyRun(policy, { epochs: 51, tamper })), [policy]);
  expect(eventsOn(bytes, "debt", 213).slice(-3)).toEqual([
    [9 * EPOCH_NS, -160],
    [50 * EPOCH_NS, -981],
    [51 * EPOCH_NS, -1001],
  ]);
  expect(result.notes.join()).toContain("digests");
});

test("a gap is marked, and state resumes after it", async () => {
  const policy = await policyFrom(DEBTOR);
  const records = splitRecords(recordBusyRun(policy, { epochs: 60 }));
  const { bytes } = await exported(traceOf(Buffer.concat(records.toSpliced(20, 1))), [policy]);
  expect(eventsOn(bytes, "policy").map(([, name]) => name)).toEqual(["start mine", "gap"]);
  expect(eventsOn(bytes, "debt", 211).at(-1)).toEqual([60 * EPOCH_NS, -1180]);
});

test.each(["12", "20000000"])(
  "switches at %s s of uptime read back from the export to the nanosecond",
  async (second) => {
    const text = [
      switchLine(`${second}.000000001`, 0, 0, "R", 7),
      switchLine(`${second}.000000004`, 1, 0, "R", 9),
      switchLine(`${second}.000100000`, 0, 7, "R+", 0),
      switchLine(`${second}.000200001`, 1, 9, "S", 7),
      switchLine(`${second}.000900003`, 1, 7, "X", 0),
    ];
    const trace = traceOf(Buffer.from(text.join("")), { big: [1] });
    const { bytes } = await exported(trace);
    expect(await essentials(traceOf(bytes))).toEqual({
      switches: 5,
      spanNs: 900_002,
      originNs: BigInt(second) * 1_000_000_000n + 1n,
      ran: [
        [7, 800_001],
        [9, 199_997],
      ],
    });
    expect(eventsOn(bytes, "core type", 7).map(([, name]) => name)).toEqual(["small", undefined, "big", undefined]);
  },
);

test("the runs that perf sched timehist lists become switches, with idle time between them", async () => {
  const text = `           time    cpu  task name                       wait time  sch delay   run time
                        [tid/pid]                          (msec)     (msec)     (msec)
--------------- ------  ------------------------------  ---------  ---------  ---------
      10.002000 [0000]  a[7]                                0.000      0.000      2.000
      10.005000 [0000]  b[8]                                0.000      0.000      3.000
      10.009000 [0000]  a[7]                                6.000      0.000      1.000
`;
  const { bytes } = await exported(traceOf(Buffer.from(text)));
  expect((await essentials(traceOf(bytes))).ran).toEqual([
    [7, 3e6],
    [8, 3e6],
  ]);
});

test("the command reads a pipe, replaces its own output, and leaves the user's trace alone", async () => {
  const input = switchLine("1.000001", 0, 0, "R", 7) + switchLine("1.000009", 0, 7, "S", 0);
  const cwd = scratch({ "trace.txt": input });
  const first = await acfs(["export", "-", "-o", "out.pftrace", "--json"], { cwd, input });
  expect(JSON.parse(first.stdout)).toMatchObject({ switches: 2, decisions: 0 });
  expect((await acfs(["export", "trace.txt", "-o", "out.pftrace"], { cwd })).exitCode).toBe(0);
  expect((await acfs(["export", "trace.txt", "-o", "trace.txt"], { cwd })).exitCode).toBe(2);
  expect(readFileSync(join(cwd, "trace.txt"), "utf8")).toBe(input);
});

describe.skipIf(!corpus)("in Perfetto's own trace processor (needs ACFS_CORPUS)", () => {
  async function query(bytes: Buffer, ...queries: string[]) {
    const path = join(scratch(), "out.pftrace");
    writeFileSync(path, bytes);
    const errors = "select name, value from stats where value > 0 and severity != 'info'";
    const { stdout } = await execa(join(corpus, "tools/perfetto-query"), [path, errors, ...queries]);
    const [problems, ...answers] = stdout.split("\n").map((line) => JSON.parse(line));
    expect(problems).toEqual([]);
    return answers.map(([row]) => Number(Object.values(row)[0]));
  }

  test("an export has no import errors, and the decisions that replay counts", async () => {
    const recorded = recordBusyRun(await loadPolicy("acfs"), { epochs: 1000 });
    const answers = await query(
      (await exported(traceOf(recorded))).bytes,
      "select count(*) from slice where category = 'decision'",
      "select sum(dur) from thread_track t join thread u using (utid) join slice s on s.track_id = t.id where u.name = 'mcf'",
      "select count(*) from thread_counter_track where name = 'ampVruntime'",
    );
    expect(answers).toEqual([(await replayBytes(recorded)).decisions, 999 * EPOCH_NS, 4]);
  });

  test("a phone's trace keeps its switches, and its busiest thread's time on CPUs and on core types", async () => {
    const file = "perfetto/pixel6a_startup_warm.perfetto-trace";
    const expected = JSON.parse(readFileSync(join(corpus, "traces/expected.json"), "utf8"))[file];
    const [tid, runNs] = Object.entries(expected.runNs)[0];
    const answers = await query(
      (await exported(traceFrom(file, () => openBytes(join(corpus, "traces", file))))).bytes,
      "select count(*) from sched",
      `select sum(dur) from sched join thread using (utid) where tid = ${tid} and dur > 0`,
      `select sum(dur) from thread_track t join thread using (utid) join slice s on s.track_id = t.id where tid = ${tid}`,
    );
    expect(answers).toEqual([expected.switches, runNs, runNs]);
  });
});

test("a thread that is ever free gets a track of when it was free and when held", async () => {
  const policy = await policyFrom(`import { coreTypeAt, globalState, place, release, runnableThreads } from "acfs/dsl";
    const clock = globalState({ epochs: 0 });
    export function onEpoch(): void {
      clock.epochs += 1;
      for (const thread of runnableThreads()) {
        if (clock.epochs === 2) place(thread, coreTypeAt(1));
        if (clock.epochs === 5) release(thread);
      }
    }`);
  const { bytes } = await exported(traceOf(recordBusyRun(policy, { epochs: 8 })));
  expect(eventsOn(bytes, "mcf[211]").filter(([, name]) => name)).toEqual([
    [0, "free"],
    [2 * EPOCH_NS, "held on small"],
    [5 * EPOCH_NS, "free"],
  ]);
  const allHeld = await exported(traceOf(recordBusyRun(await policyFrom(DEBTOR), { epochs: 8 })));
  expect(eventsOn(allHeld.bytes, "mcf[211]")).toEqual([]);
});

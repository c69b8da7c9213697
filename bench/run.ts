/** `npm run bench [ROW…]`: each row as a ratio to its peer, both measured now. docs/results.md has the method. */
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { compileForKernel } from "../generator/kernel/generate.js";
import { findPolicy } from "../generator/policy-source.js";
import { newProject } from "../generator/project/new-project.js";
import { onAbort } from "../io/cleanup.js";
import { counted } from "../io/format.js";
import { packagePath } from "../io/locations.js";
import { BYTES_WORTH_A_WORKER, threadsFor } from "../io/worker.js";
import { MOST_SEGMENTS } from "../replay/cross-check/replay.js";
import { TABLE_1 } from "../replay/simulator/workload/catalogue/paper.js";
import { buildHarness } from "./harness/build.js";
import { writeAmptraceInput } from "./inputs/amptrace.js";
import { writeFtraceInput } from "./inputs/ftrace.js";
import { writePerfettoInput } from "./inputs/perfetto.js";
import { scalingWorkload, smallWorkloads } from "./inputs/workload.js";
import { acfs, type Cost, type Job, peakMegabytes, race } from "./measure.js";
import { buildRelease, RELEASE, warmUp } from "./release.js";

const ROUNDS = Number(process.env.ACFS_BENCH_ROUNDS ?? 3);
const CORPUS = process.env.ACFS_CORPUS;
const SWEEP_RUNS = 1000;
const SMALL_WORKLOADS = 300;
const SMALL_WORKLOADS_CPU = 0.6;
const MEMORY_LIMIT_MB = 300;
const MEMORY_GROWTH = 1.3;

const folder = mkdtempSync(join(tmpdir(), "acfs-bench-"));
onAbort(() => rmSync(folder, { recursive: true, force: true }));

const INPUTS = {
  amptrace: { write: writeAmptraceInput, size: 20e6 },
  ftrace: { write: writeFtraceInput, size: 200e6 },
  perfetto: { write: writePerfettoInput, size: 100e6 },
};
type Input = keyof typeof INPUTS;

async function input(kind: Input, share = 1): Promise<string> {
  const path = join(folder, `${share}.${kind}`);
  if (!existsSync(path)) await INPUTS[kind].write(path, INPUTS[kind].size * share);
  return path;
}

function report(work: string, figures: string[], target: string, met: boolean): void {
  console.log(
    `${work.padEnd(50)}${figures.map((text) => text.padEnd(38)).join("")}${target.padEnd(24)}${met ? "met" : "MISSED"}`,
  );
  if (!met) process.exitCode = 1;
}

/** The ratio of wall times is to be at most `most`, or with `faster`, its inverse at least that. */
type Target = { most: number; mostCpu?: number } | { faster: number };

function reportTime(work: string, ours: Omit<Cost, "output">, peer: Cost, target: Target): void {
  const figures = (["seconds", "cpuSeconds"] as const).map((clock) => {
    const ratio =
      "faster" in target
        ? `${(peer[clock] / ours[clock]).toFixed(1)}x faster`
        : `${(ours[clock] / peer[clock]).toFixed(2)}x`;
    return `${clock === "seconds" ? "wall" : "CPU"} ${ours[clock].toFixed(2)} / ${peer[clock].toFixed(2)} s, ${ratio}`;
  });
  if ("faster" in target) {
    report(work, figures, `at least ${target.faster}x faster`, peer.seconds >= target.faster * ours.seconds);
    return;
  }
  const { most, mostCpu } = target;
  const met = ours.seconds <= most * peer.seconds && ours.cpuSeconds <= (mostCpu ?? Infinity) * peer.cpuSeconds;
  report(work, figures, `at most ${most}x${mostCpu ? `; CPU ${mostCpu}x` : ""}`, met);
}

function reportMemory(work: string, whole: number, tenth: number): void {
  const met = whole < MEMORY_LIMIT_MB && whole <= MEMORY_GROWTH * tenth;
  const figures = `${whole.toFixed(0)} MB / ${tenth.toFixed(0)} MB`;
  report(
    `memory: ${work} / a tenth`,
    [figures, `${(whole / tenth).toFixed(2)}x`],
    `${MEMORY_LIMIT_MB} MB, ${MEMORY_GROWTH}x`,
    met,
  );
}

function assertSame(what: string, ours: unknown, peer: unknown): void {
  if (ours !== peer) throw new Error(`the two sides did not do the same work: ${what} is ${ours} and ${peer}`);
}

async function replayRow(): Promise<void> {
  const trace = await input("amptrace");
  const harness = await buildHarness(await compileForKernel([await findPolicy("acfs")]), folder, "fast");
  const [replay, c] = await race(ROUNDS, acfs("replay", trace, "--json"), {
    command: harness,
    args: ["verify", "0"],
    inputFile: trace,
  });
  for (const key of ["events", "decisions", "mismatches"]) {
    assertSame(key, JSON.parse(replay.output)[key], JSON.parse(c.output)[key]);
  }
  reportTime("replay / generated C", replay, c, { most: 2, mostCpu: 2.5 });
}

async function lockstepRow(): Promise<void> {
  const trace = await input("amptrace");
  const [lockstep, replay] = await race(ROUNDS, lockstepJob(trace), acfs("replay", trace));
  reportTime("lockstep diff / replay", lockstep, replay, { most: 2.2 });
}

/** The two policies decide differently, and so take different times over one workload. Hence the unit. */
async function smallRow(): Promise<void> {
  const work = `small workloads, acfs-learn / ${RELEASE.version}`;
  const release = await buildRelease(join(folder, "release"));
  if (!release) {
    console.log(`${work}: skipped, as this is no git checkout that has commit ${RELEASE.commit}`);
    return;
  }
  const file = join(folder, "small.json");
  writeFileSync(file, JSON.stringify(smallWorkloads(SMALL_WORKLOADS)));
  const packages = [packagePath(), release];
  for (const one of packages) await warmUp(one);
  const jobs = packages.map((one) => ({
    command: process.execPath,
    args: [packagePath("bench/simulate-many.mjs"), one, file],
  }));
  const [ours, peer] = (await race(ROUNDS, ...jobs)).map(
    ({ cpuSeconds, output }) => (1000 * cpuSeconds) / Number(output),
  );
  const figures = [
    "for a simulated second:",
    `CPU ${ours.toFixed(2)} / ${peer.toFixed(2)} ms, ${(ours / peer).toFixed(2)}x`,
  ];
  report(work, figures, `CPU at most ${SMALL_WORKLOADS_CPU}x`, ours <= SMALL_WORKLOADS_CPU * peer);
}

async function codecRow(): Promise<void> {
  const trace = await input("amptrace");
  const decoding = (codec: string): Job => ({
    command: process.execPath,
    args: ["--import", "tsx", packagePath("bench/codec.ts"), codec, trace],
  });
  const [hand, library] = await race(ROUNDS, decoding("hand"), decoding("protobufjs"));
  assertSame("events", hand.output, library.output);
  reportTime("decoding batches by hand / protobufjs", hand, library, { faster: 1.2 });
}

function lockstepJob(trace: string): Job {
  return { ...acfs("diff", "acfs", "eqp", trace, "--lockstep"), exitCode: 1 };
}

async function infoRow(kind: "ftrace" | "perfetto"): Promise<void> {
  const peer = process.env.ACFS_PERFETTO_QUERY ?? (CORPUS && join(CORPUS, "tools/perfetto-query"));
  if (!peer || !existsSync(peer)) {
    console.log(`info, ${kind}: skipped; set ACFS_PERFETTO_QUERY to a program that takes TRACE SQL`);
    return;
  }
  const trace = await input(kind);
  const [info, query] = await race(ROUNDS, acfs("info", trace, "--json"), {
    command: process.execPath,
    args: [resolve(peer), trace, "select count(*) n from sched"],
  });
  reportTime(`info, ${Math.round(statSync(trace).size / 1e6)} MB ${kind} / Perfetto in WebAssembly`, info, query, {
    faster: 5,
  });
}

async function startRows(): Promise<void> {
  const example = packagePath("examples/2b-2s.amptrace");
  const policy = join(folder, "mine", newProject(join(folder, "mine")));
  const ownTrace = join(folder, "mine.amptrace");
  await race(1, acfs("simulate", packagePath("examples/2b-2s.json"), "--policy", policy, "--record", ownTrace));
  // The first round fills the cache, and the median leaves it out.
  const [builtin, own, node] = await race(21, acfs("replay", example), acfs("replay", ownTrace, "--policy", policy), {
    command: process.execPath,
    args: ["-e", "0"],
  });
  reportTime("example, built-in / node -e 0", builtin, node, { most: 4 });
  reportTime("example, own policy / node -e 0", own, node, { most: 4 });
}

async function memoryRow(work: string, kind: Input, job: (trace: string) => Job, share = 1): Promise<void> {
  const whole = await peakMegabytes(job(await input(kind, share)));
  reportMemory(work, whole, await peakMegabytes(job(await input(kind, share / 10))));
}

/** Each thread of a replay has a heap of its own, so the tenth is made long enough to get as many as the whole. */
async function replayMemoryRow(): Promise<void> {
  const bytesOf = async (share: number): Promise<number> => statSync(await input("amptrace", share)).size;
  const threads = threadsFor(Infinity, MOST_SEGMENTS);
  const share = Math.max((1.05 * threads * BYTES_WORTH_A_WORKER) / (await bytesOf(0.1)), 1);
  assertSame("the count of threads", threadsFor(await bytesOf(share / 10), MOST_SEGMENTS), threads);
  await memoryRow(`replay, ${counted(threads, "thread")}`, "amptrace", (trace) => acfs("replay", trace), share);
}

const infoJob = (trace: string): Job => acfs("info", trace);
const importJob = (trace: string): Job => acfs("import", trace, "-o", join(folder, "imported.amptrace"));

function simulateJob(threads: number, cores: number): Job {
  const path = join(folder, `${threads}.json`);
  writeFileSync(path, JSON.stringify(scalingWorkload(threads, cores)));
  return acfs("simulate", path, "--policy", "acfs", "--json");
}

async function simulateRow(): Promise<void> {
  const [large, small] = await race(ROUNDS, simulateJob(1000, 128), simulateJob(100, 12));
  reportTime("simulate 1,000 threads / 100", large, small, { most: 15 });
}

const SWEPT = Object.keys(TABLE_1).filter((name) => TABLE_1[name].platform === "quickia");

function sweepOf(runs: number): Job {
  const periods = Array.from({ length: runs / SWEPT.length }, (_, index) => 500 + 5 * index);
  return acfs("sweep", ...SWEPT, "--vary", `swapPeriodMs=${periods.join()}`, "-o", join(folder, "sweep.csv"));
}

async function sweepRow(): Promise<void> {
  const [all] = await race(ROUNDS, sweepOf(SWEEP_RUNS));
  // A thousand commands would take many minutes, so a few of each workload stand for them.
  const singles = await race(ROUNDS, ...SWEPT.map((name) => acfs("simulate", name, "--set", "swapPeriodMs=1000")));
  const scaled = (clock: "seconds" | "cpuSeconds"): number =>
    (singles.reduce((sum, cost) => sum + cost[clock], 0) * SWEEP_RUNS) / singles.length;
  const peer = { seconds: scaled("seconds"), cpuSeconds: scaled("cpuSeconds"), output: "" };
  reportTime("sweep of 1,000 runs / as many commands", all, peer, { faster: 8 });
}

async function sweepMemoryRow(): Promise<void> {
  reportMemory("sweep", await peakMegabytes(sweepOf(SWEEP_RUNS)), await peakMegabytes(sweepOf(SWEEP_RUNS / 10)));
}

const ROWS: Record<string, () => Promise<void>> = {
  small: smallRow,
  replay: replayRow,
  lockstep: lockstepRow,
  codec: codecRow,
  "info-ftrace": () => infoRow("ftrace"),
  "info-perfetto": () => infoRow("perfetto"),
  start: startRows,
  simulate: simulateRow,
  sweep: sweepRow,
  "memory-replay": replayMemoryRow,
  "memory-lockstep": () => memoryRow("lockstep diff", "amptrace", lockstepJob),
  "memory-sweep": sweepMemoryRow,
  "memory-info-amptrace": () => memoryRow("info, amptrace", "amptrace", infoJob),
  "memory-info-ftrace": () => memoryRow("info, ftrace", "ftrace", infoJob),
  "memory-info-perfetto": () => memoryRow("info, perfetto", "perfetto", infoJob),
  "memory-import-ftrace": () => memoryRow("import, ftrace", "ftrace", importJob),
  "memory-import-perfetto": () => memoryRow("import, perfetto", "perfetto", importJob),
};

function rowsNamed(typed: string): string[] {
  const names = Object.keys(ROWS).filter((name) => `${name}-`.startsWith(`${typed}-`));
  if (names.length > 0) return names;
  console.error(`There is no row "${typed}". Name some of ${Object.keys(ROWS).join(", ")}.`);
  console.error("A name's first words, such as memory, stand for every row that has them, and no name for all.");
  return process.exit(2);
}

const typed = process.argv.slice(2);
const wanted = new Set(typed.length > 0 ? typed.flatMap(rowsNamed) : Object.keys(ROWS));
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
for (const name of wanted) await ROWS[name]();

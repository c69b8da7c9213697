// Measures each target's cost in guest instructions, against the same kernel without it. Exits 1 when a bound is missed.
// Its arguments choose among `debian`, `patch` and `unpatched`, and are the first two by default. `long` adds a
// load that takes many minutes.
import { builtinPolicies } from "../../generator/kernel/generate.js";
import { formatTable } from "../../io/format.js";
import { packagePath } from "../../io/locations.js";
import { type GuestStep, runGuest } from "../../vm/boot/guest.js";
import {
  control,
  patchedSystem,
  recording,
  type System,
  setUp,
  stockSystem,
  withModule,
} from "../../vm/boot/system.js";
import { buildProgram } from "../../vm/build/programs.js";

const STATES = [
  { name: "off", policy: "none", bound: 0.005 },
  { name: "acfs", policy: "acfs", bound: 0.01 },
  { name: "acfs-learn", policy: "acfs-learn", bound: 0.01 },
  // The dearest case: every thread is steered and counted, and the trace is read.
  { name: "all-held-and-recorded", policy: "acfs holdThreads=all", bound: 0.01, recorded: true },
];
// With one big core, CPU 0 is a whole core type, so threads confined to it are still managed.
const PING_PONG = { load: "ping-pong", count: 20_000, cores: [1, 1] };
const LOADS: Load[] = [
  { load: "cpu-bound", count: 100_000, cores: [2, 2] },
  PING_PONG,
  // Among this many tasks, the module keeps its wake-up tracepoint.
  { ...PING_PONG, sleepers: 2000, only: "all-held-and-recorded" },
];
// A thread that switches this often is counted for one epoch after each 4 s of its run time, which takes a longer run.
const LONG_LOAD = { ...PING_PONG, count: 1_000_000, only: "all-held-and-recorded" };
const THREAD_COUNTS = [100, 200, 500, 1000];
const SLEEPERS = 5000;
// Long enough for each of 1,000 threads to run in every epoch.
const LONG_EPOCH_MS = 200;
const MAX_GROWTH_PER_THREAD = 1.5;
const MAX_GROWTH_FROM_SLEEPERS = 1.1;

interface Load {
  load: string;
  count: number;
  cores: number[];
  sleepers?: number;
  /** The one state to measure. */
  only?: string;
}

const policies = await builtinPolicies();
const loads = await buildProgram("arm64", packagePath("bench/overhead/loads.c"));

async function measure(system: System, cores: number[], script: GuestStep[]): Promise<Record<string, number>> {
  const guest = await runGuest({
    kernel: system.kernel,
    machine: { cores, clock: "counted" },
    script,
    binaries: { ...system.binaries, loads },
  });
  const lines = guest.console.matchAll(/^measured (\S+) (\d+)$/gm);
  return Object.fromEntries([...lines].map(([, label, instructions]) => [label, Number(instructions)]));
}

function check(holds: boolean, claim: string): void {
  if (holds) return;
  console.log(`MISSED: ${claim}`);
  process.exitCode = 1;
}

/** One row of the table. The baseline is `unpatched`, or else the same guest before any module or policy. */
async function overheads(target: string, system: System, choice: Load, unpatched?: System): Promise<string[]> {
  const { load, count, cores, sleepers, only } = choice;
  const title = `${load} x ${count}${sleepers ? ` beside ${sleepers} sleepers` : ""}, ${target}`;
  const run = (label: string): GuestStep => ["run", "/loads", label, load, String(count)];
  // Either way 2 s pass, in which the kernel finishes booting.
  const start: GuestStep[] = [sleepers ? ["run", "/loads", "-", "sleepers", String(sleepers)] : ["sleep", 2000]];
  const states = STATES.filter(({ name }) => name === (only ?? name)).flatMap(({ name, policy, recorded }) => [
    control("policy", policy),
    ...(recorded ? recording("trace", [run(name)]) : [run(name)]),
  ]);
  const before = unpatched ? start : [...start, run("base")];
  const measured = await measure(system, cores, [...before, ...setUp(system, cores), ...states]);
  const { base } = unpatched ? await measure(unpatched, cores, [...start, run("base")]) : measured;
  const cells = STATES.map(({ name, bound }) => {
    if (!(name in measured)) return "";
    const overhead = measured[name] / base - 1;
    check(overhead <= bound, `${title}, ${name}`);
    return `${(100 * overhead).toFixed(2)}%`;
  });
  console.error(title, base, ...cells);
  return [title, String(base), ...cells];
}

async function epochCosts(system: System): Promise<string[][]> {
  const mixes = [...THREAD_COUNTS.map((active) => [active, 0]), [THREAD_COUNTS[0], SLEEPERS]];
  const runs = mixes.map((mix, index): GuestStep => ["run", "/loads", String(index), "epoch", ...mix.map(String)]);
  const start = [
    ...setUp(system, [2, 2]),
    control("epoch_ms", LONG_EPOCH_MS),
    control("policy", "acfs sfSource=static"),
  ];
  const costs = await measure(system, [2, 2], [...start, ...runs]);
  const each = mixes.map(([active], index) => costs[index] / active);
  check(each[THREAD_COUNTS.length - 1] <= each[0] * MAX_GROWTH_PER_THREAD, "an epoch's cost grows linearly");
  check(each[THREAD_COUNTS.length] <= each[0] * MAX_GROWTH_FROM_SLEEPERS, "sleepers add nothing");
  return mixes.map((mix, index) => [...mix, costs[index], Math.round(each[index])].map(String));
}

const named = process.argv.slice(2).filter((word) => word !== "long");
const parts = named.length > 0 ? named : ["debian", "patch"];
if (process.argv.includes("long")) LOADS.push(LONG_LOAD);
if (!parts.every((part) => ["debian", "patch", "unpatched"].includes(part))) {
  console.error("Name any of: debian, patch, unpatched, long");
  process.exit(2);
}
const plain = (variant: "patched" | "unpatched"): Promise<System> =>
  patchedSystem("6.1", policies, console.error, { debug: "plain", variant });
const rows = [["load", "without", ...STATES.map(({ name }) => name)]];
async function addRows(target: string, system: System, unpatched?: System): Promise<void> {
  for (const load of LOADS) rows.push(await overheads(target, system, load, unpatched));
}

if (parts.includes("debian")) {
  await addRows("module on Debian's kernel", await stockSystem("6.1", policies, console.error, "arm64"));
}
if (parts.includes("patch")) await addRows("patch against itself switched off", await plain("patched"));
if (parts.includes("unpatched")) {
  const unpatched = await plain("unpatched");
  await addRows("patch against no patch", await plain("patched"), unpatched);
  await addRows("module on the small kernel", await withModule(unpatched.kernel, "module", policies));
}
console.log(formatTable(rows));
if (parts.includes("patch")) {
  const heading = ["active", "asleep", "instructions an epoch", "for each active"];
  console.log(`\n${formatTable([heading, ...(await epochCosts(await plain("patched")))], 0)}`);
}

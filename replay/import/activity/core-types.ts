/** Which CPUs are of which core type, for a trace that does not record it. */
import { InputError } from "../../../io/input-error.js";
import type { CoreTypes, TraceOptions, TraceSummary } from "../../trace/activity.js";
import type { Capture, CpuFacts } from "../../trace/capture.js";
import { formatCpuList } from "../../trace/cpu-list.js";
import { MAX_CORE_TYPES } from "../../trace/records.js";
import type { ClockChanges } from "./clock-changes.js";

// These two are the rules of templates/runtime/core_types.h, and a test holds the two sides together.
/** Cores closer than this are one type: favoured cores turbo a few percent higher. */
const NEAR_PERCENT = 110;
/** A clock is a rougher measure than a capacity, so the fastest must lead the slowest by this much. */
const FAR_PERCENT = 130;
/** A cluster whose frequency never rose this far above its lowest was too idle to show its top. */
const EXERCISED_RATIO = 1.8;
const MAX_CLUSTERS = 4;
/** CPUs share a clock when this much of their changes come together. A poll can catch a cluster halfway. */
const SHARED_CHANGES = 0.8;
/** Identical cores have one lowest frequency, so clusters that do too must show their clocks this often. */
const CHANGES_FROM_ONE_FLOOR = 8;
const FLAGS =
  "Name the big CPUs with --big, such as --big 4-7, or every type with --cores, such as --cores 6-7/4-5/0-3.";

export interface CpuEvidence {
  /** The file, for messages. */
  name: string;
  cpus: number[];
  /** The CPUs that have switches. */
  used: number[];
  /** Those that ran nothing while threads queued elsewhere. */
  unused: number[];
  clocks: ClockChanges;
  capture: Pick<Capture, "cpus" | "cpuCount" | "givenCores">;
}

interface Level {
  cpus: number[];
  /** Of its fastest CPU, and of its slowest. */
  speed: number;
  lowestSpeed: number;
}

type Measure = (facts: CpuFacts) => number;

function gigahertz(khz: number): string {
  return `${(khz / 1e6).toFixed(2)} GHz`;
}

function leads(speed: number, other: number, percent: number): boolean {
  return 100 * speed >= percent * other;
}

/** Fastest first. Undefined when a CPU that was used lacks the measure. */
function levelsBy({ cpus, used, capture }: CpuEvidence, measure: Measure): Level[] | undefined {
  const speedOf = (cpu: number): number => {
    const facts = capture.cpus.get(cpu);
    return facts ? measure(facts) : 0;
  };
  if (used.some((cpu) => speedOf(cpu) === 0)) return undefined;
  const levels: Level[] = [];
  for (const cpu of cpus.filter(speedOf).sort((a, b) => speedOf(b) - speedOf(a))) {
    const last = levels.at(-1);
    const speed = speedOf(cpu);
    if (last && (!leads(last.speed, speed, NEAR_PERCENT) || levels.length === MAX_CORE_TYPES)) {
      last.cpus.push(cpu);
      last.lowestSpeed = speed;
    } else levels.push({ cpus: [cpu], speed, lowestSpeed: speed });
  }
  for (const level of levels) level.cpus.sort((a, b) => a - b);
  return levels;
}

function spreads(levels: Level[] | undefined, percent: number): levels is Level[] {
  return levels !== undefined && leads(levels[0].speed, levels[levels.length - 1].lowestSpeed, percent);
}

/** CPUs that were seen over the same range of frequencies, changing together, share a clock. Empty when that shows no clusters. */
function clustersOf({ cpus, used, capture, clocks }: CpuEvidence): { cpus: number[]; facts: CpuFacts }[] {
  const clusters = new Map<string, { cpus: number[]; facts: CpuFacts }>();
  for (const cpu of cpus) {
    const facts = capture.cpus.get(cpu);
    if (!facts?.highestSeenKhz) {
      if (used.includes(cpu)) return [];
      continue;
    }
    const range = `${facts.lowestSeenKhz}-${facts.highestSeenKhz}`;
    const cluster = clusters.get(range) ?? { cpus: [], facts };
    clusters.set(range, cluster);
    cluster.cpus.push(cpu);
  }
  const found = [...clusters.values()].sort((a, b) => b.facts.highestSeenKhz - a.facts.highestSeenKhz);
  const grouped = found.flatMap((cluster) => (cluster.cpus.length > 1 ? cluster.cpus : []));
  const shared =
    grouped.length > 0 &&
    grouped.every((cpu) => {
      const { changes = 0, sharedChanges = 0 } = clocks.habitOf(cpu) ?? {};
      return sharedChanges >= SHARED_CHANGES * changes;
    });
  return shared && found.length > 1 && found.length <= MAX_CLUSTERS ? found : [];
}

/**
 * A bigger core has the higher floor as well as the higher top. A cluster with a higher floor than one above it, or
 * than the slowest while it is barely ahead of that, may just never have reached its top. `clusters` is fastest first.
 */
function floorsAgree(clusters: CpuFacts[]): boolean {
  const slowest = clusters[clusters.length - 1];
  return clusters.every(({ lowestSeenKhz, highestSeenKhz }, index) => {
    if (index > 0 && lowestSeenKhz > clusters[index - 1].lowestSeenKhz) return false;
    const isBigger = leads(lowestSeenKhz, slowest.lowestSeenKhz, NEAR_PERCENT);
    return !isBigger || leads(highestSeenKhz, slowest.highestSeenKhz, NEAR_PERCENT);
  });
}

/**
 * The frequencies that happen to be seen are weak evidence: an idle big cluster stays below a busy small one. So every
 * cluster must have been exercised, and their lowest frequencies must give the same order as their highest.
 */
function levelsSeen(machine: CpuEvidence): Level[] | undefined {
  const clusters = clustersOf(machine).map(({ facts }) => facts);
  const exercised = clusters.every((facts) => facts.highestSeenKhz >= EXERCISED_RATIO * facts.lowestSeenKhz);
  if (clusters.length === 0 || !exercised) return undefined;
  const floorsApart = clusters[0].lowestSeenKhz - clusters[clusters.length - 1].lowestSeenKhz;
  const shown = machine.used.every(
    (cpu) => (machine.clocks.habitOf(cpu)?.changes ?? Infinity) >= CHANGES_FROM_ONE_FLOOR,
  );
  if (!floorsAgree(clusters) || (floorsApart === 0 && !shown)) return undefined;
  return levelsBy(machine, (facts) => facts.highestSeenKhz);
}

function typesOf(levels: Level[], from: "capacity" | "frequency", basis: string): CoreTypes {
  const speeds = levels.map(({ speed }) => speed);
  return {
    cpus: levels.map(({ cpus }) => cpus),
    origin: from,
    explanation: `${basis} (${speeds.map(from === "capacity" ? String : gigahertz).join(", ")})`,
    speeds: { ratios: speeds.map((speed) => speed / speeds[speeds.length - 1]), from },
  };
}

function inferCoreTypes(machine: CpuEvidence): CoreTypes {
  const capacities = levelsBy(machine, (facts) => facts.capacity);
  if (spreads(capacities, NEAR_PERCENT)) return typesOf(capacities, "capacity", "from the CPUs' capacities");
  // Intel's hybrid CPUs may report one capacity for all.
  const tops = levelsBy(machine, (facts) => facts.topKhz);
  if (spreads(tops, FAR_PERCENT)) return typesOf(tops, "frequency", "from the CPUs' top frequencies");
  const seen = tops ? undefined : levelsSeen(machine);
  if (spreads(seen, FAR_PERCENT)) return typesOf(seen, "frequency", "inferred from the highest frequencies seen");

  const cpus = [machine.cpus];
  const within = (percent: number): string => `are within ${percent / 100}x of each other`;
  if (tops) return { cpus, origin: "frequency", explanation: `the CPUs' top frequencies ${within(FAR_PERCENT)}` };
  if (capacities) return { cpus, origin: "capacity", explanation: `the CPUs' capacities ${within(NEAR_PERCENT)}` };
  const clusters = clustersOf(machine).map(
    (cluster) => `CPUs ${formatCpuList(cluster.cpus)} up to ${gigahertz(cluster.facts.highestSeenKhz)}`,
  );
  const explanation =
    clusters.length > 0
      ? `the frequencies seen do not show which cluster is faster (${clusters.join("; ")})`
      : "the trace has no capacities, and no frequencies that tell cores apart";
  return { cpus, origin: "unknown", explanation };
}

function checkGiven({ name, cpus, used, capture }: CpuEvidence, given: number[][], flag: string): void {
  const refuse = (why: string): never => {
    throw new InputError(`${name}: ${flag} ${why}; the trace has CPUs ${formatCpuList(cpus)}`);
  };
  const all = given.flat().sort((a, b) => a - b);
  const named = new Set(all);
  const twice = all.find((cpu, index) => cpu === all[index - 1]);
  if (twice !== undefined) refuse(`names CPU ${twice} twice`);
  if (given.length > MAX_CORE_TYPES) refuse(`gives more than the limit of ${MAX_CORE_TYPES} core types`);
  if (given.some((list) => list.length === 0)) refuse("leaves a core type with no CPU");
  // A CPU that was offline or silent leaves no mark, so only a stated count rules one out.
  const present = new Set(cpus);
  const complete = capture.cpuCount === cpus.length && cpus.at(-1) === cpus.length - 1;
  const isNumbered = (cpu: number): boolean => present.has(cpu) || named.has(cpu);
  const absent = given.flatMap((list) => {
    const missing = list.filter((cpu) => !present.has(cpu));
    // A whole type of which nothing was heard is believed only if its numbers follow on from the others'.
    const farOff = missing.length === list.length && missing.some((cpu) => cpu > 0 && !isNumbered(cpu - 1));
    return complete || farOff ? missing : [];
  });
  if (absent.length > 0) refuse(`names ${formatCpuList(absent)}, which the machine lacks`);
  const omitted = used.filter((cpu) => !named.has(cpu));
  if (omitted.length > 0) refuse(`leaves out ${formatCpuList(omitted)}`);
}

/** The inferred speeds still hold if the given types put the CPUs in the same order. */
function speedsFor(given: number[][], { cpus, speeds }: CoreTypes): CoreTypes["speeds"] {
  if (!speeds) return undefined;
  const ratioOf = new Map(cpus.flatMap((list, rank) => list.map((cpu) => [cpu, speeds.ratios[rank]] as const)));
  const means = given.map((list) => list.reduce((sum, cpu) => sum + (ratioOf.get(cpu) ?? Number.NaN), 0) / list.length);
  if (!means.every((mean, rank) => (rank === 0 ? mean > 0 : mean < means[rank - 1]))) return undefined;
  return { ratios: means.map((mean) => mean / means[means.length - 1]), from: speeds.from };
}

/** Types that are left with no CPU go, unless that is all of them. */
function without(unused: readonly number[], types: CoreTypes): CoreTypes {
  const gone = new Set(unused);
  const cpus = types.cpus.map((list) => list.filter((cpu) => !gone.has(cpu))).filter(({ length }) => length > 0);
  if (gone.size === 0 || cpus.length === 0) return types;
  return { ...types, cpus, speeds: speedsFor(cpus, types) };
}

export function findCoreTypes(machine: CpuEvidence, { big, cores }: TraceOptions): CoreTypes {
  const inferred = inferCoreTypes(machine);
  const flag = cores ? "--cores" : big ? "--big" : undefined;
  const rest = machine.cpus.filter((cpu) => !big?.includes(cpu));
  const small = rest.filter((cpu) => !machine.unused.includes(cpu));
  const cpus = cores ?? (big ? [big, small.length > 0 ? small : rest] : machine.capture.givenCores);
  if (cpus.length === 0) return without(machine.unused, inferred);
  // What was checked at the import may name CPUs that only a lost part of the file had.
  if (flag) checkGiven(machine, cpus, flag);
  const explanation = flag ? `given by ${flag}` : "given when it was imported";
  return { cpus, origin: "option", explanation, speeds: speedsFor(cpus, inferred) };
}

/** Why some CPUs are in no core type. */
export function describeOffline(cpus: number[]): string {
  const [which, were] = cpus.length > 1 ? ["CPUs", "are"] : ["CPU", "is"];
  return `${which} ${formatCpuList(cpus)} ${were} empty while threads queue elsewhere, and so taken to be offline or isolated; --cores can name any CPU`;
}

/** Throws, naming the flags that give them, unless the trace has at least two core types. */
export function requireCoreTypes({ name, coreTypes, source, offlineCpus }: TraceSummary): void {
  if (coreTypes.cpus.length > 1) return;
  if (source !== "import") throw new InputError(`${name}: it was recorded on one core type, so no policy has a choice`);
  const problem = coreTypes.origin === "unknown" ? "the core types are unknown" : "there is only one core type";
  const offline = offlineCpus.length > 0 ? ` ${describeOffline(offlineCpus)}.` : "";
  throw new InputError(`${name}: ${problem}: ${coreTypes.explanation}.${offline} ${FLAGS}`);
}

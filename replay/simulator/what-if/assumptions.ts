/** Words for what a what-if rests on. */
import { coreTypeName, counted, formatSeconds } from "../../../io/format.js";
import { printable } from "../../../io/text.js";
import { describeOffline } from "../../import/activity/core-types.js";
import type { TraceSummary } from "../../trace/activity.js";
import { type Basis, recordedBasis } from "../../trace/basis.js";
import { formatCpuList } from "../../trace/cpu-list.js";
import type { Demand } from "../workload/demand.js";
import type { FigureBasis } from "../workload/workload.js";
import type { Application, CountedApplication } from "./applications.js";
import type { DemandCollector } from "./demand-collector.js";
import type { Window } from "./policy-facts.js";
import type { Assumption, RecordedRun } from "./scenario.js";
import type { Speeds } from "./speeds.js";

const NAMED_APPLICATIONS = 4;
const DESCRIPTION_LENGTH = 200;
/** From here on, real-time and kernel threads are a large part of the machine. */
const MANY_UNMANAGED_CORES = 0.5;
const LARGE_ERROR = 0.1;

export interface Rebuilt {
  summary: TraceSummary;
  window: Window;
  collector: DemandCollector;
  demand: Demand;
  speeds: Speeds;
  applications: readonly CountedApplication[];
  tracers: readonly Application[];
  /** Which applications count. */
  rule: string;
  recorded: RecordedRun;
  assumedSf: number;
}

/** Such as "2 big + 2 small cores". */
export function describeCores(cores: readonly number[]): string {
  return `${cores.map((count, rank) => `${count} ${coreTypeName(rank, cores.length)}`).join(" + ")} cores`;
}

function whose(applications: readonly CountedApplication[], basis: FigureBasis): string | undefined {
  const names = applications.filter(({ sfBasis }) => sfBasis === basis).map(({ name }) => printable(name));
  if (names.length === 0) return undefined;
  if (names.length === applications.length) return "every application";
  return names.length > NAMED_APPLICATIONS ? counted(names.length, "application") : names.join(", ");
}

function speedupAssumptions({ summary, applications, assumedSf }: Rebuilt): Assumption[] {
  const assumed = whose(applications, "assumed");
  const inferred = whose(applications, "inferred");
  const alike =
    assumed === "every application" ? " With one SF for all, no policy can favour those that gain most." : "";
  const found: Assumption[] = [];
  if (assumed) {
    const origin = summary.coreTypes.speeds?.from === "capacity" ? ", the ratio of the CPUs' capacities," : "";
    const text = `SF ${assumedSf}${origin} is assumed for ${assumed}: the trace has none. --sf 3 or --sf NAME=3 gives another.`;
    found.push({ basis: "assumed", text: text + alike });
  }
  if (inferred) found.push({ basis: "inferred", text: `The SF of ${inferred} is inferred from recorded counters.` });
  return found;
}

/** Nothing for a sentence that does not apply. */
function note(basis: Basis, text: string | false, matters = true): Assumption[] {
  return text ? [{ basis, text, ...(!matters && { minor: true as const }) }] : [];
}

function cpuWords(cpus: readonly number[]): string {
  return `${cpus.length > 1 ? "CPUs" : "CPU"} ${formatCpuList(cpus.toSorted((a, b) => a - b))}`;
}

function clockAssumptions({ summary: { missingClocks = [] }, speeds }: Rebuilt): Assumption[] {
  const borrowing = missingClocks.flatMap(({ cpu, from }) => (from === undefined ? [] : cpu));
  const lending = [...new Set(missingClocks.flatMap(({ from }) => from ?? []))];
  const alone = missingClocks.flatMap(({ cpu, from }) => (from === undefined ? cpu : []));
  const lack = (cpus: number[]): string => `${cpuWords(cpus)} ${cpus.length > 1 ? "have" : "has"} no recorded clock`;
  const sentences = [
    borrowing.length > 0 && `${lack(borrowing)}, so that of ${cpuWords(lending)}, of the same core type, stands in.`,
    alone.length > 0 && `${lack(alone)}, so the full clock is assumed there.`,
  ];
  return sentences.flatMap((text) => note("assumed", text, speeds.clocksVary));
}

/** Why a core type has fewer cores in the simulation than it has CPUs. */
function leftOutCores({ summary, window, collector: { unmanaged }, demand }: Rebuilt): Assumption[] {
  const { cpus } = summary.coreTypes;
  return cpus.flatMap((list, rank) => {
    const count = list.length - demand.cores[rank];
    if (count <= 0) return [];
    const type = coreTypeName(rank, cpus.length);
    const thread = unmanaged.busiestThread(rank);
    if (summary.source !== "import" || !thread) {
      const text = `The policy was told of ${demand.cores[rank]} of the ${counted(list.length, `${type} core`)} (${cpuWords(list)}), and only those are simulated: a core that is offline, out of its reach or filled by real-time work is left out.`;
      return note("inferred", text);
    }
    const busy = (unmanaged.ranNs[rank] / (window.toNs - window.fromNs)).toFixed(2);
    const which = `${cpuWords(unmanaged.busiestCpus(list, count))} ${count > 1 ? "are" : "is"} left out of the ${type} cores (${formatCpuList(list)})`;
    const why = `real-time and kernel threads, most of all ${printable(thread.name)}[${thread.tid}], kept ${busy} of them busy`;
    return note("inferred", `${which}, since ${why}.`);
  });
}

function jobAssumptions({ summary, applications }: Rebuilt): Assumption[] {
  const jobs = applications.flatMap(({ name, steps }) =>
    steps ? `${printable(name)} (${counted(steps.length, "step")})` : [],
  );
  const named = jobs.length > NAMED_APPLICATIONS ? counted(jobs.length, "such job") : jobs.join(", ");
  return [
    ...note(
      "inferred",
      jobs.length > 0 &&
        `A process counts as one with the short ones that it started: ${named}. A step is taken to have waited for the one that had just ended.`,
    ),
    ...note(
      "assumed",
      !summary.threads.some(({ parent }) => parent) &&
        "The trace does not show which process started which, so no policy can see a script or a build as a whole.",
      false,
    ),
  ];
}

function machineAssumptions({ summary, window, collector, speeds }: Rebuilt): Assumption[] {
  const { cpus, origin, explanation, speeds: listed } = summary.coreTypes;
  const types = cpus.map((list, rank) => `${coreTypeName(rank, cpus.length)} ${formatCpuList(list)}`).join(", ");
  const unmanagedCores = collector.unmanaged.ranNs.reduce((sum, ranNs) => sum + ranNs) / (window.toNs - window.fromNs);
  const middle = listed
    ? `go by their ${listed.from === "capacity" ? "capacities" : "top frequencies"}`
    : "are spaced evenly";
  return [
    ...note(origin === "option" ? "assumed" : "inferred", `CPUs: ${types}, ${explanation}.`, origin === "frequency"),
    ...note("inferred", summary.offlineCpus.length > 0 && `${describeOffline(summary.offlineCpus)}.`),
    ...note("assumed", cpus.length > 2 && `The speeds of middle core types ${middle}, between big and small.`, false),
    ...note(
      "measured",
      speeds.clocksVary && "Work is scaled by the recorded clock speeds, so a low clock counts as slowdown.",
    ),
    ...note(
      "assumed",
      speeds.clocksVary &&
        "A burst keeps its recorded clock on its own core type, and elsewhere gets the clock that long runs had there.",
      false,
    ),
    ...note(
      "assumed",
      `Real-time and kernel threads, which kept ${unmanagedCores.toFixed(2)} cores busy, are not simulated, though the waits that they caused are kept. Policies are not bound by cpusets.`,
      unmanagedCores >= MANY_UNMANAGED_CORES,
    ),
  ];
}

function captureAssumptions(rebuilt: Rebuilt): Assumption[] {
  const { summary, applications, recorded } = rebuilt;
  const errors = recorded.apps.map(({ slowdown }, index) =>
    Math.abs((recorded.simulated?.apps[index].slowdown ?? slowdown) / slowdown - 1),
  );
  const error = errors.reduce((most, one) => Math.max(most, one), 0);
  return [
    ...machineAssumptions(rebuilt),
    ...clockAssumptions(rebuilt),
    ...note(
      "simulated",
      "A thread that no policy holds stays where Linux put it in the recording. Energy-aware scheduling (EAS) is not modelled.",
    ),
    ...note(
      "simulated",
      `Each burst keeps the part of its wait that queueing does not explain. With no policy, each slowdown comes back within ${Math.ceil(error * 100) || 1}%.`,
      error > LARGE_ERROR,
    ),
    ...note("assumed", !summary.hasWakeups && "The trace has no wake-ups, so a wait that follows one counts as sleep."),
    ...note(
      "assumed",
      summary.threads.every(({ pid }) => pid === undefined) &&
        "The trace names no processes, so each thread is an application.",
      false,
    ),
    ...note(
      "assumed",
      applications.some(({ weight }) => weight !== applications[0].weight) &&
        "Policies see nice values as weights. Unfairness leaves them out, and the weighted column takes them in.",
      false,
    ),
  ];
}

function originOf(summary: TraceSummary): Assumption[] {
  const { source, description, emulated } = summary;
  const recorder =
    source === "simulator"
      ? "the simulator"
      : `${source === "user" ? "acfs run" : "a kernel"}${emulated ? " with emulated core speeds" : ""}`;
  const text = `The run times were recorded by ${recorder}${description && ` (${description.slice(0, DESCRIPTION_LENGTH)})`}; slowdowns follow from them and the SFs.`;
  return note(recordedBasis(summary), text, emulated || source === "simulator");
}

function windowAssumptions({ summary, window, collector }: Rebuilt): Assumption[] {
  const { spanNs, coveredFromNs, coveredToNs, suspendedNs } = summary;
  const sentences = [
    window.fromNs > 0 &&
      window.fromNs === coveredFromNs &&
      `The first ${formatSeconds(window.fromNs)} are left out, since not every CPU was being recorded.`,
    window.toNs < spanNs &&
      window.toNs === coveredToNs &&
      `The last ${formatSeconds(spanNs - coveredToNs)} are left out, since not every CPU was still being recorded. --to end takes them in.`,
    suspendedNs > 0 && `The machine was suspended for ${formatSeconds(suspendedNs)}, which count as sleep.`,
    collector.gaps > 0 && `Threads are taken to sleep through the trace's ${counted(collector.gaps, "gap")}.`,
  ];
  return sentences.flatMap((text) => note("simulated", text));
}

export function assumptionsOf(rebuilt: Rebuilt): Assumption[] {
  const { summary, collector, demand, applications, tracers, rule } = rebuilt;
  const { quantumNs } = collector.histories;
  const isCapture = summary.source === "import";
  const tools = [...new Set(tracers.map(({ name }) => printable(name)))].join(", ");
  const sleeps = `sleeps as long as it did${isCapture ? ", or if it is light wakes when it did" : ""}`;
  const costs = `Policies start fresh and decide every ${demand.epochNs / 1e6} ms, and a move costs ${demand.migrationCostNs / 1000} µs.`;
  return [
    ...originOf(summary),
    ...note("inferred", rule, !/^Counted: all [\d,]+ applications?\.$/.test(rule)),
    ...note(
      "inferred",
      tools !== "" && `The tracing tools (${tools}) are left out of the count, and no policy moves them.`,
    ),
    ...jobAssumptions(rebuilt),
    ...leftOutCores(rebuilt),
    ...speedupAssumptions(rebuilt),
    ...(isCapture ? captureAssumptions(rebuilt) : []),
    ...note(
      "simulated",
      applications.length === 1 && "With one application, unfairness is 1 whatever a scheduler does.",
    ),
    ...note("simulated", `Each thread does its recorded work and ${sleeps}, whatever it waited for. ${costs}`, false),
    ...windowAssumptions(rebuilt),
    ...note(
      "simulated",
      collector.nappers > 0 &&
        `The trace cannot show sleeps within an epoch. Figures are rough for the ${counted(collector.nappers, "thread")} that slept that often, and for any that competed with such a thread.`,
    ),
    ...note(
      "simulated",
      quantumNs > 0 && `To bound memory, a thread's bursts within ${quantumNs / 1e6} ms of one another are merged.`,
      quantumNs > demand.epochNs,
    ),
  ];
}

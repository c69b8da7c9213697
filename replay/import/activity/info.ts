/** A trace's summary as `acfs info` prints it. */
import { coreTypeName, counted, formatSeconds, formatTable } from "../../../io/format.js";
import { printable } from "../../../io/text.js";
import type { TraceSummary, TraceThread } from "../../trace/activity.js";
import { formatCpuList } from "../../trace/cpu-list.js";
import { describeOffline } from "./core-types.js";

const LABEL_WIDTH = 12;

function busiestFirst({ threads }: TraceSummary): TraceThread[] {
  return threads.toSorted((a, b) => b.runNs - a.runNs || a.tid - b.tid);
}

export function infoJson(summary: TraceSummary): object {
  const { format, source, description, switches, cpus, spanNs, coveredFromNs, lostEvents, coreTypes } = summary;
  return {
    format,
    source,
    description,
    emulated: summary.emulated,
    switches,
    switchesPerCpu: Object.fromEntries([...summary.switchesPerCpu.entries()].filter(([, count]) => count > 0)),
    policies: summary.policies,
    inputs: summary.inputs,
    epochs: summary.epochs,
    decisions: summary.decisions,
    cpus,
    coreTypes: coreTypes.cpus,
    coreTypeOrigin: coreTypes.origin,
    offlineCpus: summary.offlineCpus,
    // As text, since a clock's nanoseconds can pass 2^53.
    originNs: String(summary.originNs),
    spanNs,
    coveredFromNs,
    coveredToNs: summary.coveredToNs,
    suspendedNs: summary.suspendedNs,
    hasWakeups: summary.hasWakeups,
    lostEvents,
    counters: summary.counters,
    warnings: summary.warnings,
    threads: busiestFirst(summary).map((thread) => ({
      tid: thread.tid,
      name: thread.name,
      pid: thread.pid ?? null,
      processName: thread.processName,
      parentPid: thread.parent?.pid ?? null,
      runNs: thread.runNs,
      runNsByCoreType: thread.runNsByCoreType,
      waitNs: thread.waitNs,
      sleepNs: thread.sleepNs,
      weight: thread.weight,
      realTime: thread.realTime,
      kernelThread: thread.kernelThread,
      sf: thread.speedupFactor ?? null,
    })),
  };
}

/** "11,086 switches over 1.919 s". */
export function describeContent({ source, switches, epochs, decisions, spanNs }: TraceSummary): string {
  const content =
    source === "import"
      ? counted(switches, "switch", "switches")
      : `${counted(epochs, "epoch")} and ${counted(decisions, "decision")}`;
  return `${content} over ${formatSeconds(spanNs)}`;
}

function describeCoreTypes({ coreTypes: { cpus, origin, explanation }, source }: TraceSummary): string {
  if (cpus.length > 1) {
    const types = cpus.map((list, rank) => `${coreTypeName(rank, cpus.length)} ${formatCpuList(list)}`);
    return `${types.join(", ")}; ${explanation}`;
  }
  const advice = source === "import" && origin !== "option" ? "; --big or --cores gives them" : "";
  return `${origin === "unknown" ? "unknown" : "one"}: ${explanation}${advice}`;
}

function describeOrigin({ source, format, description, emulated, policies }: TraceSummary): string {
  const origin =
    source === "import" ? format : `${source === "simulator" ? "simulated" : "recorded"} under ${policies.join(", ")}`;
  return [origin, description, emulated && "emulated core speeds"].filter(Boolean).join("; ");
}

function threadTable(summary: TraceSummary, threads: TraceThread[]): string {
  const types = summary.coreTypes.cpus.length;
  const ranks = types > 1 ? [...summary.coreTypes.cpus.keys()] : [];
  const hasSpeedups = threads.some(({ speedupFactor }) => speedupFactor !== undefined);
  const ms = (timeNs: number): string => (timeNs / 1e6).toFixed(3);
  const header = ["thread", "process", "tid", "run ms", ...ranks.map((rank) => `${coreTypeName(rank, types)} ms`)];
  const rows = threads.map((thread) => [
    thread.name,
    thread.kernelThread ? "(kernel)" : thread.pid === undefined ? "-" : thread.processName,
    String(thread.tid),
    ms(thread.runNs),
    ...ranks.map((rank) => ms(thread.runNsByCoreType[rank])),
    ms(thread.waitNs),
    ms(thread.sleepNs),
    thread.realTime ? "rt" : String(thread.weight),
    ...(hasSpeedups ? [thread.speedupFactor?.toFixed(2) ?? "-"] : []),
  ]);
  return formatTable([[...header, "wait ms", "sleep ms", "weight", ...(hasSpeedups ? ["SF"] : [])], ...rows], 2);
}

export function infoText(summary: TraceSummary, shownThreads: number): string {
  const { threads, spanNs, coveredFromNs, coveredToNs, suspendedNs, offlineCpus, counters } = summary;
  const facts = [
    ["trace", `${summary.name} (${describeOrigin(summary)})`],
    ["holds", `${describeContent(summary)}, ${counted(threads.length, "thread")}, ${counted(summary.cpus, "CPU")}`],
    ["core types", describeCoreTypes(summary)],
    ["lost events", String(summary.lostEvents)],
  ];
  if (offlineCpus.length > 0) facts.push(["left out", describeOffline(offlineCpus)]);
  if (coveredFromNs > 0 || coveredToNs < spanNs) {
    facts.push(["all CPUs", `from ${formatSeconds(coveredFromNs)} to ${formatSeconds(coveredToNs)}`]);
  }
  if (suspendedNs > 0) facts.push(["suspended", `for ${formatSeconds(suspendedNs)}, which count as sleep`]);
  if (!summary.hasWakeups) facts.push(["wake-ups", "none recorded, so the wait after a sleep counts as sleep"]);
  const tallies = Object.entries(counters).map(([name, count]) => `${name} ${count}`);
  if (tallies.length > 0) facts.push(["counters", tallies.join(", ")]);

  const lines = facts.map(([label, fact]) => printable(`${label.padEnd(LABEL_WIDTH)} ${fact}`));
  const shown = busiestFirst(summary).slice(0, shownThreads);
  if (shown.length > 0) lines.push("", threadTable(summary, shown));
  const more = threads.length - shown.length;
  if (more > 0) lines.push(`and ${counted(more, "more thread")}; --top N shows more, and --json all`);
  return lines.join("\n");
}

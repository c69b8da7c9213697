import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import { coreTypeName, counted } from "../io/format.js";
import { systemCode } from "../io/input-error.js";
import { printable } from "../io/text.js";
import { type KernelStatus, parsePairs, parseStatus, parseThreads, readControl } from "./control-files.js";
import { type ShownThread, shownThread, threadTable } from "./thread-table.js";

const WARNINGS: Record<string, string> = {
  threads_over_limit: "threads are left to CFS because of thread_limit",
  counters_failed: "counters could not be opened",
  allocations_failed: "allocations failed",
  records_dropped: "trace records were dropped; raise trace_kb",
};
/** What is as it should be, but explains what a user may see. */
const NOTES: Record<string, (count: number) => string> = {
  threads_narrowed: (count) =>
    `masks are kept narrowed for ${counted(count, "thread")}, whose programs count fewer CPUs`,
  narrowings: (count) => `a mask has stayed narrowed ${counted(count, "time")} so far`,
  threads_pinned: (count) => `left to CFS, as pinned to part of a core type: ${counted(count, "runnable thread")}`,
  threads_clamped: (count) => `left to CFS, as placed by uclamp: ${counted(count, "runnable thread")}`,
  cores_reserved: (count) => `reserved, by a cpuset partition or init's affinity: ${counted(count, "CPU")}`,
};

export interface LiveStatus extends KernelStatus {
  parameters: Record<string, string>;
  cgroup: string;
  /** Null for a user who may not read them. */
  threads: ShownThread[] | null;
}

function isForbidden(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return false;
  } catch (error) {
    return systemCode(error) === "EACCES";
  }
}

export function readStatus(folder: string): LiveStatus {
  const parameters = Object.fromEntries(parsePairs(readControl(folder, "parameters"), "="));
  const table = join(folder, "threads");
  const threads = isForbidden(table) ? undefined : parseThreads(readControl(folder, "threads"), table);
  return {
    ...parseStatus(readControl(folder, "status"), join(folder, "status")),
    parameters,
    cgroup: readControl(folder, "cgroup").trim(),
    threads: threads?.map((thread) => shownThread(thread, parameters.sfSource)) ?? null,
  };
}

function overview(status: LiveStatus): string {
  const { policy, coreTypes, counts } = status;
  const parameters = Object.entries(status.parameters).map(([name, value]) => `${name}=${value}`);
  const types = coreTypes.map(({ cpus }, rank) => `${coreTypeName(rank, coreTypes.length)} ${cpus}`).join(", ");
  const work = [counted(counts.epochs ?? 0, "epoch"), counted(counts.decisions ?? 0, "decision")];
  const holding = counts.threads_held === undefined ? "" : `, ${counts.threads_held} of them held`;
  const rows = [
    ["policy", policy === null ? "none: CFS schedules every thread" : [policy, ...parameters].join(" ")],
    ["target", status.target],
    [
      "core types",
      coreTypes.length > 1 ? `${types} (${status.coreTypesSource})` : "one only; name others in core_types",
    ],
    ["counters", status.pmu === "none" ? "no PMU, so no hardware counters" : status.pmu],
    ["managing", `${counted(counts.threads ?? 0, "thread")} in cgroup ${status.cgroup}${holding}`],
    ...(policy !== null && counts.next_epoch_ms ? [["epochs", `${counts.next_epoch_ms} ms apart just now`]] : []),
    ["so far", work.join(", ")],
    ...(status.fault === null ? [] : [["last fault", status.fault]]),
    ...Object.entries(NOTES).flatMap(([key, note]) => (counts[key] > 0 ? [["note", note(counts[key])]] : [])),
    ...Object.keys(WARNINGS).flatMap((key) =>
      counts[key] > 0 ? [["warning", `${counts[key]} ${WARNINGS[key]}`]] : [],
    ),
  ];
  return rows.map(([label, text]) => `${label.padEnd(12)}${printable(text)}`).join("\n");
}

export function describeStatus(status: LiveStatus, all = false): string {
  const { threads, coreTypes } = status;
  if (threads === null) return `${overview(status)}\n\nOnly root may see the threads; run this with sudo.`;
  return threads.length === 0
    ? overview(status)
    : `${overview(status)}\n\n${threadTable(threads, coreTypes.length, all)}`;
}

/** The threads of `acfs status`, with what the policy library's state says of each. */
import { coreTypeName, counted, formatSeconds, formatTable } from "../io/format.js";
import { explainRules, type FreeRule, freeBecause } from "../replay/engine/free-rules.js";
import type { LiveThread } from "./control-files.js";

const SHOWN_ROWS = 20;

interface Speedup {
  sf: number | null;
  sfSource: "static" | "model" | "moves" | "sampling" | null;
  /** How sure the policy is of a learned figure, from 0 to 1. */
  sfConfidence: number | null;
}

/** The first figure that `sfSource` admits and the thread has. The state's fields are those of policies/lib/. */
function speedupOf({ staticSf, state }: LiveThread, source = "static"): Speedup {
  const figures = [
    ["static", staticSf ?? 0],
    ["model", state.modelSf / 1000],
    ["moves", state.learnedSf / 1000],
    ["sampling", state.bigInstructionsPerMs / state.smallInstructionsPerMs],
  ] as const;
  const found = figures.find(([name, sf]) => (source === "auto" || source === name) && sf > 0 && sf < Infinity);
  const sfConfidence = found?.[0] === "moves" ? (state.sfConfidence ?? 0) / 1000 : null;
  return { sf: found?.[1] ?? null, sfSource: found?.[0] ?? null, sfConfidence };
}

function describeSpeedup({ sf, sfSource, sfConfidence }: Speedup): string {
  if (sf === null) return "-";
  if (sfConfidence === null) return `${sf.toFixed(2)} ${sfSource === "moves" ? "learned" : sfSource}`;
  return `${sf.toFixed(2)} learned, ${Math.round(100 * sfConfidence)}% sure`;
}

export interface ShownThread extends LiveThread, Speedup {
  /** The application that its work is charged to: its own, unless it is a step of a script or a build. */
  job: number;
  /** The library's rule that left it free. */
  freeBecause: FreeRule | null;
}

export function shownThread(thread: LiveThread, sfSource?: string): ShownThread {
  return {
    ...thread,
    ...speedupOf(thread, sfSource),
    job: thread.appState["jobs.jobId"] || thread.appState.jobId || thread.app,
    freeBecause: thread.held ? null : freeBecause(thread.state),
  };
}

function totalNs({ ranNs }: LiveThread): number {
  return ranNs.reduce((sum, onTypeNs) => sum + onTypeNs, 0);
}

function urgency({ held, runnable }: LiveThread): number {
  return 2 * Number(runnable) + Number(held);
}

function busiestFirst(threads: readonly ShownThread[]): ShownThread[] {
  return threads.toSorted((a, b) => urgency(b) - urgency(a) || totalNs(b) - totalNs(a));
}

/** A job under its first thread's name, with the place of its busiest thread and the run time of all that are left. */
function jobRow(owner: ShownThread, members: readonly ShownThread[]): ShownThread {
  const steps = new Set(members.filter(({ app }) => app !== owner.app).map(({ app }) => app));
  const [busiest] = busiestFirst(members);
  const sf = owner.appState.jobSf / 1000;
  return {
    ...busiest,
    tid: owner.tid,
    name: `${counted(steps.size, "step")} of ${owner.name}`,
    ranNs: owner.ranNs.map((_, rank) => members.reduce((sum, { ranNs }) => sum + ranNs[rank], 0)),
    ...(sf > 0 && busiest.sfSource !== "static" && { sf, sfSource: "moves", sfConfidence: null }),
  };
}

function withJobsFolded(threads: readonly ShownThread[]): ShownThread[] {
  const jobs = new Map<number, ShownThread[]>();
  for (const thread of threads) {
    if (!jobs.get(thread.job)?.push(thread)) jobs.set(thread.job, [thread]);
  }
  return [...jobs].flatMap(([job, members]) => {
    const owner = members.find(({ app }) => app === job);
    return owner && members.some(({ app }) => app !== job) ? jobRow(owner, members) : members;
  });
}

function describePlace({ held, coreType, narrowed, freeBecause }: ShownThread, coreTypeCount: number): string {
  const place = `${held ? "held" : "free"} on ${coreTypeName(coreType, coreTypeCount)}`;
  return `${place}${freeBecause ? ` (${freeBecause})` : ""}${narrowed ? ", narrowed" : ""}`;
}

/** The busiest threads, with a job as one row; or with `all`, every thread by itself. */
export function threadTable(threads: readonly ShownThread[], coreTypeCount: number, all: boolean): string {
  const busiest = busiestFirst(all ? threads : withJobsFolded(threads));
  const anyTag = threads.some(({ tag }) => tag !== 0);
  const shown = all ? busiest : busiest.slice(0, SHOWN_ROWS);
  const rows = shown.map((thread) => [
    `${thread.name}[${thread.tid}]`,
    thread.runnable ? "runnable" : "asleep",
    describePlace(thread, coreTypeCount),
    describeSpeedup(thread),
    ...(anyTag ? [String(thread.tag)] : []),
    thread.weight.toFixed(2),
    formatSeconds(totalNs(thread)),
    totalNs(thread) > 0 ? `${((100 * thread.ranNs[0]) / totalNs(thread)).toFixed(1)}%` : "-",
    String(thread.state.ampVruntime ?? "-"),
  ]);
  const header = [
    "thread",
    "state",
    "core type",
    "SF",
    ...(anyTag ? ["tag"] : []),
    "weight",
    "ran",
    "on big",
    "progress",
  ];
  const hidden = busiest.length - shown.length;
  return [
    formatTable([header, ...rows], 4),
    ...(hidden > 0 ? [`and ${counted(hidden, "more thread")}; --all shows them`] : []),
    ...explainRules(shown.map(({ freeBecause }) => freeBecause)),
  ].join("\n");
}

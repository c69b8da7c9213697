import { coreTypeName, counted } from "../../io/format.js";
import { MAX_THREADS_A_MARK, type Marks } from "../run-log/marks.js";
import type { RunLog } from "../run-log/run-log.js";
import type { StateLog, StateSample } from "../run-log/state-log.js";
import { SPAN_END, SPAN_RAN, SPAN_START, type ThreadSpans, type Timeline } from "../run-log/timeline.js";
import type { Scope } from "../trace/records.js";
import type { Part } from "./fit.js";
import { formatDuration } from "./page/format.js";
import type { MarkData, StateData, StateRowData, TimelineData } from "./page-data.js";

const MAX_SHOWN_THREADS = 2000;
const COARSENING_STEP = 1.25;
const TICKS_A_RESOLUTION = 20;
/** Below these, more threads would be too coarse to be worth their room. */
const FEWEST_SPANS_A_THREAD = 8;
const FEWEST_SAMPLES = 16;
const SCOPE_NAMES: [Scope, string][] = [
  ["thread", "thread"],
  ["application", "application"],
  ["coreType", "core type"],
  ["global", "global"],
];

/** `notes` says what the part, as it now stands, leaves out. */
export interface NotedPart<Content> extends Part<Content> {
  notes(): string[];
}

function busiestFirst(timeline: Timeline): ThreadSpans[] {
  return [...timeline.threads.values()].sort((a, b) => b.ranNs - a.ranNs || a.thread - b.thread);
}

function encodeThread(
  run: RunLog,
  timeline: Timeline,
  { thread, spans }: ThreadSpans,
  tickNs: number,
): TimelineData["threads"][number] {
  const { stride, coreTypeCount } = timeline;
  const ranNs = new Array<number>(coreTypeCount).fill(0);
  const shares = ranNs.map((): number[] => []);
  const gaps: number[] = [];
  const lengths: number[] = [];
  for (let at = 0, lastEnd = 0; at < spans.length; at += stride) {
    const start = Math.round(spans[at + SPAN_START] / tickNs);
    const length = Math.max(1, Math.round(spans[at + SPAN_END] / tickNs) - start);
    gaps.push(start - lastEnd);
    lengths.push(length);
    lastEnd = start + length;
    for (let rank = 0; rank < coreTypeCount; rank++) {
      const ns = spans[at + SPAN_RAN + rank];
      ranNs[rank] += ns;
      shares[rank].push(ns === 0 ? 0 : Math.max(1, Math.round((1000 * ns) / (length * tickNs))));
    }
  }
  return { id: thread, label: run.threadLabel(thread), ranNs, gaps, lengths, shares };
}

export function timelinePart(run: RunLog, timeline = run.timeline): NotedPart<TimelineData> {
  timeline.keepBusiest(MAX_SHOWN_THREADS);
  return {
    content() {
      const tickNs = Math.max(1, Math.floor(timeline.resolutionNs / TICKS_A_RESOLUTION));
      return { tickNs, threads: busiestFirst(timeline).map((entry) => encodeThread(run, timeline, entry, tickNs)) };
    },
    shrink(share) {
      const { size } = timeline.threads;
      const target = Math.floor(timeline.spanCount * share);
      if (target < size * FEWEST_SPANS_A_THREAD) timeline.keepBusiest(Math.floor(size * Math.sqrt(share)));
      while (timeline.spanCount > Math.max(target, timeline.threads.size * 2)) timeline.coarsen(COARSENING_STEP);
      return size > 0;
    },
    notes() {
      const { resolutionNs, leftOut } = timeline;
      const notes: string[] = [];
      if (run.epochEndNs > 0) {
        notes.push("Run time is known for each epoch, and is spread evenly over neighbouring epochs that are alike.");
      }
      if (resolutionNs > 0) {
        notes.push(
          `To keep the file small, runs within ${formatDuration(resolutionNs)} of each other are merged and ` +
            "their order is lost. Each thread's time on each core type is kept.",
        );
      }
      if (leftOut.threads > 0) {
        const threads = counted(leftOut.threads, "thread");
        notes.push(`Left out as the least busy: ${threads}, with ${formatDuration(leftOut.ranNs)} of run time.`);
      }
      return notes;
    },
  };
}

export function freePart(run: RunLog): NotedPart<TimelineData> {
  const merged = (): string =>
    `Times within ${formatDuration(run.free.resolutionNs)} of each other at which a thread was free are underlined as one.`;
  return { ...timelinePart(run, run.free), notes: () => (run.free.resolutionNs > 0 ? [merged()] : []) };
}

export function marksPart(marks: Marks, noun: string): NotedPart<MarkData[]> {
  return {
    content: () => marks.list,
    shrink(share) {
      const count = marks.list.length;
      while (marks.list.length > Math.max(1, count * share)) marks.coarsen(COARSENING_STEP);
      return marks.list.length < count;
    },
    notes() {
      const notes: string[] = [];
      if (marks.resolutionNs > 0) {
        const resolution = formatDuration(marks.resolutionNs);
        notes.push(`${noun} within ${resolution} share a mark, which counts all and describes the first.`);
      }
      if (marks.list.some(({ threads }) => threads.length === MAX_THREADS_A_MARK)) {
        notes.push(`A mark is repeated on at most ${MAX_THREADS_A_MARK} of the threads involved.`);
      }
      return notes;
    },
  };
}

function rowLabel(run: RunLog, scope: Scope, sample: StateSample, row: number): string {
  const id = sample.rows[scope].ids[row];
  if (scope === "thread") return run.threadLabel(id);
  if (scope === "application") return `${run.threadNames.get(sample.leaders[row]) ?? "application"}[${id}]`;
  return scope === "coreType" ? coreTypeName(id, run.timeline.coreTypeCount) : "global";
}

/** Every row that was ever sampled, those of the busiest threads first. */
function rankedRows(run: RunLog, log: StateLog, scope: Scope): number[] {
  const ranNs = new Map<number, number>();
  for (const { rows, leaders } of log.samples) {
    for (const [row, id] of rows[scope].ids.entries()) {
      const thread = scope === "thread" ? id : scope === "application" ? leaders[row] : -1;
      if (!ranNs.has(id)) ranNs.set(id, run.timeline.threads.get(thread)?.ranNs ?? 0);
    }
  }
  return [...ranNs].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([id]) => id);
}

function encodeRows(run: RunLog, log: StateLog, scope: Scope, ids: readonly number[]): StateRowData[] {
  const width = log.fields[scope].length;
  const wanted = new Set(ids);
  const encoded = new Map<number, { data: StateRowData; last: number[] }>();
  for (const [index, sample] of log.samples.entries()) {
    const { values } = sample.rows[scope];
    for (const [row, id] of sample.rows[scope].ids.entries()) {
      if (!wanted.has(id)) continue;
      const entry = encoded.get(id) ?? {
        data: { id, label: rowLabel(run, scope, sample, row), from: index, changes: log.fields[scope].map(() => []) },
        last: new Array<number>(width).fill(0),
      };
      encoded.set(id, entry);
      for (let field = 0; field < width; field++) {
        const changes: (number | null)[] = entry.data.changes[field];
        while (entry.data.from + changes.length < index) changes.push(null);
        changes.push(values[row * width + field] - entry.last[field]);
        entry.last[field] = values[row * width + field];
      }
    }
  }
  return ids.flatMap((id) => encoded.get(id)?.data ?? []);
}

export function statePart(run: RunLog, log: StateLog): NotedPart<StateData> {
  let rowLimit = MAX_SHOWN_THREADS;
  let mostRows = 0;
  return {
    content() {
      const ranked = SCOPE_NAMES.map(([scope]) => rankedRows(run, log, scope));
      mostRows = Math.max(...ranked.map(({ length }) => length));
      const scopes = SCOPE_NAMES.map(([scope, name], index) => ({
        scope: name,
        fields: [...log.fields[scope]],
        rows: encodeRows(run, log, scope, ranked[index].slice(0, rowLimit)),
      }));
      const timesNs = log.samples.map(({ timeNs }) => timeNs);
      const decidingField = run.decidingField(log.label);
      return { label: log.label, decidingField, timesNs, scopes: scopes.filter(({ rows }) => rows.length > 0) };
    },
    shrink(share) {
      const count = log.samples.length;
      while (log.samples.length > Math.max(FEWEST_SAMPLES, count * share)) log.coarsen(COARSENING_STEP);
      if (log.samples.length < count) return true;
      if (rowLimit === 0) return false;
      rowLimit = Math.floor(Math.min(rowLimit, mostRows) * share);
      return true;
    },
    notes() {
      const notes: string[] = [];
      if (log.periodNs > 0) {
        const period = formatDuration(log.periodNs);
        notes.push(`State is sampled at least ${period} apart; changes between samples are not shown.`);
      }
      if (mostRows > rowLimit) notes.push(`State is shown for the ${counted(rowLimit, "busiest thread")} only.`);
      if (log.lacksRows) notes.push("Some samples of state lack threads, sleeping ones first, as there were too many.");
      return run.states.size > 1 ? notes.map((note) => `${log.label}: ${note}`) : notes;
    },
  };
}

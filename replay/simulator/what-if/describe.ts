/** Terminal text for schedulers side by side. */
import { counted, formatSeconds, formatTable } from "../../../io/format.js";
import { andMore, bullets } from "../../../io/layout.js";
import { printable } from "../../../io/text.js";
import { ENERGY_NOTE, figure, LINUX_MODEL_NOTE, significant } from "../results/format-result.js";
import type { AppResult } from "../results/metrics.js";
import type { Assumption, FinishedRun, RecordedRun, Run } from "./scenario.js";

const SHOWN_APPLICATIONS = 20;
const NAME_WIDTH = 28;
/** With more schedulers than this, a second figure for each would not fit a terminal. */
const MOST_WIDE_COLUMNS = 4;

export interface Entry {
  label: string;
  /** For the head of a column. */
  shortLabel: string;
  run: Run | RecordedRun;
}

/** What any kind of run may have. */
type Figures = Partial<Omit<FinishedRun, "swaps" | "moves">> & { swaps?: number | null; moves?: number | null };

export function entriesOf(recorded: RecordedRun | null, runs: readonly Entry[]): Entry[] {
  return recorded ? [{ label: recorded.policy, shortLabel: "recorded", run: recorded }, ...runs] : [...runs];
}

export function percent(share: number): string {
  return share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;
}

/** Android's names differ at their ends. */
function shortened(name: string): string {
  return name.length > NAME_WIDTH ? `…${name.slice(1 - NAME_WIDTH)}` : name;
}

function ifKnown<Value>(value: Value | null | undefined, format: (value: Value) => string): string {
  return value === null || value === undefined ? "" : format(value);
}

const TOTALS: [title: string, cell: (run: Figures) => string][] = [
  ["SF source", ({ sfSource }) => sfSource ?? ""],
  ["unfairness", ({ unfairness }) => ifKnown(unfairness, figure)],
  ["weighted", ({ weightedUnfairness }) => ifKnown(weightedUnfairness, figure)],
  ["ASP", ({ asp }) => ifKnown(asp, figure)],
  ["swaps", ({ swaps }) => ifKnown(swaps, String)],
  ["moves", ({ moves }) => ifKnown(moves, String)],
  ["threads held", ({ held }) => ifKnown(held?.threads, String)],
  ["their CPU time", ({ held }) => ifKnown(held?.cpuShare, percent)],
  ["energy", ({ joules }) => ifKnown(joules, (value) => `${significant(value)} J`)],
  ["energy-delay", ({ energyDelay }) => ifKnown(energyDelay, (value) => `${significant(value)} J s`)],
];

function figuresOf(entries: readonly Entry[]): Figures[] {
  return entries.flatMap(({ run }) => (run.unfairness === null ? [] : run));
}

function totalsTable(entries: readonly Entry[]): string {
  const finished = figuresOf(entries);
  const columns = TOTALS.filter(([, cell], index) => index === 0 || finished.some(cell));
  const row = (label: string, run: Figures): string[] => [label, ...columns.map(([, cell]) => cell(run))];
  const rows = entries.map(({ label, run }) => (run.unfairness === null ? [label, "faulted"] : row(label, run)));
  const optimum = finished.find((run) => run.optimum)?.optimum;
  if (optimum) rows.push(row("Opt-Unfairness", optimum));
  return formatTable([["", ...columns.map(([title]) => title)], ...rows], 2);
}

function slowdownLines(finished: readonly Entry[]): string[] {
  const apps: (AppResult & { recordedRunNs?: number })[] = finished[0].run.apps;
  const weights = apps.some(({ weight }) => weight !== apps[0].weight);
  const traced = apps[0].recordedRunNs !== undefined;
  const withShare = ({ shortLabel }: Entry): boolean =>
    finished.length <= MOST_WIDE_COLUMNS || shortLabel === "recorded";
  const rows = apps.slice(0, SHOWN_APPLICATIONS).map(({ name, weight = 1, recordedRunNs = 0 }, index) => [
    shortened(name),
    ...(traced ? [formatSeconds(recordedRunNs)] : []),
    ...(weights ? [weight.toFixed(2)] : []),
    ...finished.map((entry) => {
      const { slowdown, bigShare, runs } = entry.run.apps[index];
      const share = withShare(entry) ? `(${Math.round(bigShare * 100)}%)`.padStart(7) : "";
      return `${runs === 0 ? ">" : ""}${slowdown.toFixed(2)}${share}`;
    }),
  ]);
  const head = [
    finished.some(withShare) ? "slowdown (time on big)" : "slowdown",
    ...(traced ? ["ran"] : []),
    ...(weights ? ["weight"] : []),
    ...finished.map(({ shortLabel }) => shortened(shortLabel)),
  ];
  return ["", formatTable([head, ...rows]), ...andMore(apps.length, rows.length).map((more) => `${more}, in --json`)];
}

/** Beside a recording, an application is listed only if some scheduler changes its figures. */
function responseLines(finished: readonly Entry[], verbose: boolean): string[] {
  const withMedian = finished.length <= MOST_WIDE_COLUMNS;
  const ms = (timeNs: number): string =>
    timeNs >= 99.95e6 ? (timeNs / 1e6).toFixed(0) : (timeNs / 1e6).toPrecision(3);
  const all = finished[0].run.apps.flatMap(({ name }, index) => {
    const times = finished.map(({ run }) => run.apps[index].responseNs);
    const slowest = times.flatMap((time) => time?.p99 ?? []);
    const unchanged = Math.max(...slowest) <= 1.05 * Math.min(...slowest);
    if (slowest.length === 0 || (unchanged && !verbose && finished[0].shortLabel === "recorded")) return [];
    return [
      [
        shortened(name),
        ...times.map((time) => ifKnown(time, ({ p50, p99 }) => (withMedian ? `${ms(p50)} / ${ms(p99)}` : ms(p99)))),
      ],
    ];
  });
  if (all.length === 0) return [];
  const head = [
    `response ms (${withMedian ? "p50 / " : ""}p99)`,
    ...finished.map(({ shortLabel }) => shortened(shortLabel)),
  ];
  const rows = all.slice(0, SHOWN_APPLICATIONS);
  return ["", formatTable([head, ...rows]), ...andMore(all.length, rows.length).map((more) => `${more}, in --json`)];
}

function mishaps({ label, run }: Entry): string[] {
  if ("fault" in run && run.fault) return [printable(`${label} faulted: ${run.fault}.`)];
  const cutShort = "cutShort" in run && run.cutShort;
  return cutShort ? [`${label} was stopped at the time limit, before every application had finished its runs.`] : [];
}

/** What must be said beside these figures, whatever they were run on. */
export function notesOn(entries: readonly Entry[]): Assumption[] {
  const runs = figuresOf(entries);
  const notes = [
    runs.some(({ blind }) => blind) &&
      "The simulated runs were blind: the policies got counters, and no speedup factors.",
    runs.some(({ linuxMoves }) => linuxMoves !== undefined) && LINUX_MODEL_NOTE,
    runs.some(({ joules }) => joules !== undefined) && ENERGY_NOTE,
  ];
  return notes.flatMap((text) => (text ? { basis: "simulated" as const, text } : []));
}

/** Without `verbose`, minor assumptions are only counted. */
export function describeRuns(entries: readonly Entry[], assumptions: readonly Assumption[], verbose = false): string[] {
  const shown = [...assumptions, ...notesOn(entries)].filter(({ minor }) => verbose || !minor);
  const sentences = [...new Set(shown.map(({ text }) => text))];
  if (entries.some(({ run }) => (run.asp ?? 0) < -0.0005)) {
    sentences.push("An ASP below 0 means slower than alone on the small cores at their full clock.");
  }
  const folded = verbose ? 0 : assumptions.filter(({ minor }) => minor).length;
  if (folded > 0)
    sentences.push(
      `${counted(folded, "lesser assumption is", "lesser assumptions are")} in --json, and under --verbose.`,
    );
  const finished = entries.filter(({ run }) => run.apps.length > 0);
  const applications = finished.length > 0 ? [...slowdownLines(finished), ...responseLines(finished, verbose)] : [];
  return [totalsTable(entries), ...entries.flatMap(mishaps), ...applications, "", ...bullets(sentences)];
}

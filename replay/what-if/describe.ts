/** Terminal text for schedulers side by side. */
import { formatTable } from "../../io/format.js";
import { printable } from "../../io/text.js";
import { andMore, bullets, figure } from "../diff/layout.js";
import type { Assumption, RecordedRun, Run } from "./scenario.js";

const SHOWN_APPLICATIONS = 20;

export interface Entry {
  label: string;
  /** For the head of a column. */
  shortLabel: string;
  run: Run | RecordedRun;
}

export function entriesOf(recorded: RecordedRun | null, runs: readonly Entry[]): Entry[] {
  return [...(recorded ? [{ label: recorded.policy, shortLabel: "recorded", run: recorded }] : []), ...runs];
}

function totalsTable(entries: readonly Entry[]): string {
  const weighted = entries.some(({ run }) => "weightedUnfairness" in run);
  const row = (label: string, source: string, figures: (number | undefined)[], swaps: string): string[] => {
    const [unfairness, weightedUnfairness, asp] = figures.map((value) => (value === undefined ? "" : figure(value)));
    return [label, source, unfairness, ...(weighted ? [weightedUnfairness] : []), asp, swaps];
  };
  const rows = entries.map(({ label, run }) =>
    run.unfairness === null
      ? [label, "faulted"]
      : row(
          label,
          "sfSource" in run ? run.sfSource : "",
          [run.unfairness, run.weightedUnfairness, run.asp],
          `${run.swaps ?? ""}`,
        ),
  );
  const [optimum] = entries.flatMap(({ run }) => ("optimum" in run && run.optimum) || []);
  if (optimum) rows.push(row("Opt-Unfairness", "", [optimum.unfairness, undefined, optimum.asp], ""));
  return formatTable([["", "SF source", "unfairness", ...(weighted ? ["weighted"] : []), "ASP", "swaps"], ...rows], 2);
}

function slowdownLines(entries: readonly Entry[]): string[] {
  const finished = entries.filter(({ run }) => run.apps.length > 0);
  if (finished.length === 0) return [];
  const { apps } = finished[0].run;
  const weights = apps.some(({ weight }) => weight !== apps[0].weight);
  const rows = apps.slice(0, SHOWN_APPLICATIONS).map(({ name, weight = 1 }, index) => [
    name,
    ...(weights ? [String(weight)] : []),
    ...finished.map(({ run }) => {
      const { slowdown, bigShare, runs } = run.apps[index];
      return `${runs === 0 ? ">" : ""}${slowdown.toFixed(2)} ${`${Math.round(bigShare * 100)}%`.padStart(4)}`;
    }),
  ]);
  const head = [
    "slowdown, time on big",
    ...(weights ? ["weight"] : []),
    ...finished.map(({ shortLabel }) => shortLabel),
  ];
  return ["", formatTable([head, ...rows]), ...andMore(apps.length, rows.length).map((more) => `${more}, in --json`)];
}

function mishaps({ label, run }: Entry): string[] {
  if ("fault" in run && run.fault) return [printable(`${label} faulted: ${run.fault}.`)];
  const cutShort = "cutShort" in run && run.cutShort;
  return cutShort ? [`${label} was stopped at the time limit, before every application had finished its runs.`] : [];
}

export function describeRuns(entries: readonly Entry[], assumptions: readonly Assumption[]): string[] {
  return [
    totalsTable(entries),
    ...entries.flatMap(mishaps),
    ...slowdownLines(entries),
    "",
    ...bullets(assumptions.map(({ text }) => text)),
  ];
}

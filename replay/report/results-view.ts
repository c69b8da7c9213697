/** The tables of figures. */
import { counted } from "../../io/format.js";
import type { RankedFigure } from "../simulator/results/standing.js";
import { basisWord } from "./basis-word.js";
import type { Report, ReportResult } from "./report.js";

const MAX_SLEEPERS = 20;
const MAX_NAME_LENGTH = 100;
const UNKNOWN = "–";

interface Column {
  title: string;
  key: RankedFigure | "swaps" | "moves";
  /** Shown even when no scheduler has the figure. */
  always?: boolean;
}

const COLUMNS: Column[] = [
  { title: "Unfairness", key: "unfairness", always: true },
  { title: "Weighted", key: "weightedUnfairness" },
  { title: "ASP", key: "asp", always: true },
  { title: "Energy, J", key: "joules" },
  { title: "Energy-delay, J s", key: "energyDelay" },
  { title: "Swaps", key: "swaps" },
  { title: "Moves", key: "moves" },
];

function isKnown(value: number | null | undefined): value is number {
  return typeof value === "number" && Number.isFinite(value);
}

function shown(value: number): string {
  return value.toFixed(Math.abs(value) < 1000 ? 3 : 0);
}

function cellsOf({ key }: Column, results: readonly ReportResult[]): object[] {
  return results.map(({ [key]: value, leads }) => {
    if (!isKnown(value)) return { text: UNKNOWN };
    if (key === "swaps" || key === "moves") return { text: counted(value, "", "").trim() };
    return { text: shown(value), best: leads?.includes(key) };
  });
}

function responseTable(results: readonly ReportResult[]): object | undefined {
  const apps = results.find((result) => result.apps.length > 0)?.apps ?? [];
  const rows = apps.flatMap(({ name }, index) => {
    const times = results.map((result) => result.apps[index]?.responseNs);
    const cells = times.map((time) => (time ? `${shown(time.p50 / 1e6)} / ${shown(time.p99 / 1e6)}` : UNKNOWN));
    return times.some(Boolean) ? { name: name.slice(0, MAX_NAME_LENGTH), cells } : [];
  });
  if (rows.length === 0) return undefined;
  const more = Math.max(0, rows.length - MAX_SLEEPERS);
  return { labels: results.map(({ label }) => label), rows: rows.slice(0, MAX_SLEEPERS), more };
}

export function resultsView({ results = [], onHardware }: Report): object | undefined {
  if (results.length === 0) return undefined;
  const columns = COLUMNS.filter(({ key, always }) => always || results.some((result) => isKnown(result[key])));
  const cells = columns.map((column) => cellsOf(column, results));
  return {
    titles: columns.map(({ title }) => title),
    rows: results.map(({ label, basis }, row) => ({
      label,
      basis: basisWord(basis, { onHardware }),
      cells: cells.map((column) => column[row]),
    })),
    hasLeaders: results.some(({ leads }) => leads?.length),
    hasWeighted: results.some(({ weightedUnfairness }) => weightedUnfairness !== undefined),
    responses: responseTable(results),
  };
}

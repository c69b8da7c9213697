/** A sweep's CSV. Every row is one line, so that shards can be joined with shell tools and a cut file resumed. */
import { stringify } from "csv-stringify/sync";
import { printable } from "../../io/text.js";
import type { RunResult } from "../simulator/results/metrics.js";

type Cell = string | number | undefined;

function worstResponse({ apps }: RunResult, percentile: "p50" | "p99"): Cell {
  const times = apps.flatMap(({ responseNs }) => responseNs?.[percentile] ?? []);
  return times.length > 0 ? times.reduce((worst, time) => Math.max(worst, time)) : undefined;
}

const MEASURES: Record<string, (result: RunResult) => Cell> = {
  unfairness: ({ unfairness }) => unfairness,
  asp: ({ asp }) => asp,
  moves: ({ moves }) => moves,
  swaps: ({ swaps }) => swaps,
  seconds: ({ seconds }) => seconds,
  responseP50Ns: (result) => worstResponse(result, "p50"),
  responseP99Ns: (result) => worstResponse(result, "p99"),
  joules: ({ joules }) => joules,
  energyDelay: ({ energyDelay }) => energyDelay,
};
const LAST_COLUMNS = ["seed", ...Object.keys(MEASURES), "basis", "status", "error"];
export const FIXED_COLUMNS = ["workload", "policy", ...LAST_COLUMNS];

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)$/;
/** With any apostrophes before it, so that the one that is added can be told from the text's own. */
const FORMULA = /^'*[=+\-@＝＋－＠]/;

/** A spreadsheet would run text that starts like a formula, so that gets an apostrophe; but -1.5 must stay a number. */
function escaped(text: string): string {
  return FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
}

export function unescaped(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

function line(cells: readonly Cell[]): string {
  return stringify([cells.map((cell) => (typeof cell === "string" ? escaped(printable(cell)) : cell))]);
}

export function columnsOf(varied: readonly string[]): string[] {
  return ["workload", "policy", ...varied, ...LAST_COLUMNS];
}

export function headerLine(varied: readonly string[]): string {
  return line(columnsOf(varied));
}

export function resultLine(labels: readonly string[], result: RunResult): string {
  const measures = Object.values(MEASURES).map((measure) => measure(result));
  return line([...labels, ...measures, "simulated", result.cutShort ? "cut short" : "ok", undefined]);
}

export function failureLine(labels: readonly string[], status: "fault" | "refused", message: string): string {
  return line([
    ...labels,
    ...Object.keys(MEASURES).map(() => undefined),
    "simulated",
    status,
    message.replace(/\s*\n\s*/g, " "),
  ]);
}

export function isSweepCsv(head: Buffer): boolean {
  return /^workload,policy,(.*,)?seed,unfairness,asp,moves,/.test(head.toString());
}

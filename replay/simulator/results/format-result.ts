import { counted, formatTable } from "../../../io/format.js";
import { printable } from "../../../io/text.js";
import type { AppResult, Metrics, RunResult } from "./metrics.js";

const CUT_SHORT = "stopped at the time limit, before every application had finished its runs";

/** Goes beside any result that has `linuxMoves`. */
export const LINUX_MODEL_NOTE =
  "Free threads are placed by a model of Linux that leaves out energy-aware scheduling (EAS).";
/** Goes beside any result that has `joules`. */
export const ENERGY_NOTE =
  "Energy is modelled from each core type's busy and idle watts, and supports no claim against Linux.";

/** Four significant digits, and more only to avoid an exponent. */
export function significant(value: number): string {
  return value >= 999.95 ? value.toFixed(0) : value.toPrecision(4);
}

export function formatResponse(timeNs: number | undefined): string {
  return timeNs === undefined ? "" : `${significant(timeNs / 1e6)} ms`;
}

export function figure(value: number): string {
  // Without the rounding, a figure just below 0 would print as -0.000.
  return (Math.round(value * 1000) / 1000 + 0).toFixed(3);
}

function metricCells({ unfairness, asp }: Metrics): string[] {
  return [figure(unfairness), figure(asp)];
}

function appTable(apps: readonly AppResult[]): string {
  const sleepers = apps.some(({ responseNs }) => responseNs);
  const columns: [title: string, shown: boolean, cell: (app: AppResult) => string][] = [
    ["application", true, ({ name }) => name],
    ["weight", apps.some(({ weight = 1 }) => weight !== 1), ({ weight = 1 }) => String(weight)],
    ["slowdown", true, ({ slowdown, runs }) => `${runs === 0 ? ">" : ""}${figure(slowdown)}`],
    ["on big", true, ({ bigShare }) => `${(bigShare * 100).toFixed(1)}%`],
    ["runs", apps.some(({ runs }) => runs !== undefined), ({ runs }) => String(runs ?? "")],
    ["response p50", sleepers, ({ responseNs }) => formatResponse(responseNs?.p50)],
    ["p99", sleepers, ({ responseNs }) => formatResponse(responseNs?.p99)],
    ["IPC is", apps.some(({ ipcBasis }) => ipcBasis), ({ ipcBasis }) => ipcBasis ?? "given"],
    ["SF is", apps.some(({ sfBasis }) => sfBasis), ({ sfBasis }) => sfBasis ?? "given"],
  ];
  const shown = columns.filter(([, isShown]) => isShown);
  return formatTable([shown.map(([title]) => title), ...apps.map((app) => shown.map(([, , cell]) => cell(app)))]);
}

function heading({ policy, sfSource, blind, seconds, swaps, moves, linuxMoves }: RunResult, basis: string): string {
  const made = moves === undefined ? counted(swaps, "swap") : `${counted(moves, "move")} (${counted(swaps, "swap")})`;
  const byLinux = linuxMoves ? `, ${counted(linuxMoves, "move")} by Linux` : "";
  return `${printable(policy)}, ${basis}${blind ? ", blind" : ""}: ${seconds.toFixed(1)} s, ${made}${byLinux}, SF source ${sfSource}`;
}

function totalsTable(result: RunResult): string {
  const { policy, optimum, joules, energyDelay = 0 } = result;
  const hasEnergy = joules !== undefined;
  return formatTable([
    ["", "unfairness", "ASP", ...(hasEnergy ? ["energy", "energy-delay"] : [])],
    [
      policy,
      ...metricCells(result),
      ...(hasEnergy ? [`${significant(joules)} J`, `${significant(energyDelay)} J s`] : []),
    ],
    ...(optimum ? [["Opt-Unfairness", ...metricCells(optimum)]] : []),
  ]);
}

/** One run, application by application. `basis` says how it was obtained, such as "simulated". */
export function formatResult(result: RunResult, basis: string): string {
  const notes = [
    ...(result.cutShort ? [`The run ${CUT_SHORT}.`] : []),
    ...(result.linuxMoves === undefined ? [] : [LINUX_MODEL_NOTE]),
    ...(result.joules === undefined ? [] : [ENERGY_NOTE]),
  ];
  const parts = [heading(result, basis), appTable(result.apps), totalsTable(result), notes.join("\n")];
  return parts.filter(Boolean).join("\n\n");
}

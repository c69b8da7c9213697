import type { StateData, StateRowData } from "../page-data.js";
import { axis, baseOption, createChart, TIME_GRID } from "./chart.js";
import { byId, element, tipContent } from "./dom.js";
import { formatMoment, formatNumber } from "./format.js";
import { readTheme } from "./theme.js";
import type { TimeWindow } from "./time-window.js";
import type { Run } from "./unpack.js";

const MOST_ROWS_AT_ONCE = 8;
const MOST_DOTTED_SAMPLES = 60;
const LINE_TYPES = ["solid", "dashed", "dotted"];
const LINE_SIGNS = ["──", "╌╌", "┈┈"];

/** One field of one policy: every row that has it. */
interface Column {
  log: StateData;
  rows: StateRowData[];
  field: number;
}

type Point = [timeNs: number, value: number | null];
type Hovered = { seriesName: string; color: string; value: Point }[];

function columnsOf(run: Run): Map<string, Column[]> {
  const columns = new Map<string, Column[]>();
  for (const log of run.states) {
    for (const { scope, fields, rows } of log.scopes) {
      for (const [field, name] of fields.entries()) {
        const key = `${scope}: ${name}`;
        columns.set(key, [...(columns.get(key) ?? []), { log, rows, field }]);
      }
    }
  }
  return columns;
}

function varies({ rows, field }: Column): boolean {
  return rows.some(({ changes }) => changes[field].some((change, index) => index > 0 && change));
}

/** A field that only grows, such as a virtual run time, tells little until the rows are set against each other. */
function onlyGrows(column: Column): boolean {
  const { rows, field } = column;
  const neverFalls = rows.every(({ changes }) => changes[field].every((change) => (change ?? 0) >= 0));
  return rows.length > 1 && neverFalls && varies(column);
}

/** By sample, starting with sample `row.from`. */
function valuesOf(row: StateRowData, field: number): (number | null)[] {
  let value = 0;
  return row.changes[field].map((change) => {
    value += change ?? 0;
    return change === null ? null : value;
  });
}

function meansOf({ log, rows, field }: Column): number[] {
  const sums = log.timesNs.map(() => ({ total: 0, count: 0 }));
  for (const row of rows) {
    for (const [index, value] of valuesOf(row, field).entries()) {
      sums[row.from + index].total += value ?? 0;
      sums[row.from + index].count += value === null ? 0 : 1;
    }
  }
  return sums.map(({ total, count }) => total / Math.max(1, count));
}

function pointsOf({ log, field }: Column, row: StateRowData, means: number[] | undefined): Point[] {
  return valuesOf(row, field).map((value, index) => {
    const sample = row.from + index;
    return [log.timesNs[sample], value === null ? null : Math.round(value - (means?.[sample] ?? 0))];
  });
}

/** Refills a list of choices, and keeps the choice if it is still there. */
function offer(select: HTMLSelectElement, options: [value: string, label: string][], fallback: string): void {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  select.value = options.some(([value]) => value === chosen) ? chosen : fallback;
}

function describe(hovered: Hovered): HTMLElement {
  const lines = hovered.flatMap(({ seriesName, color, value: [, value] }) =>
    value === null ? [] : { colour: color, label: seriesName, value: formatNumber(value) },
  );
  return tipContent(formatMoment(hovered[0].value[0]), lines);
}

/** Draws one field of the policy's state over time, for the busiest threads or for one. */
export class StateView {
  private readonly chart = createChart("state");
  private readonly runChoice = byId<HTMLSelectElement>("state-run");
  private readonly fieldChoice = byId<HTMLSelectElement>("state-field");
  private readonly rowChoice = byId<HTMLSelectElement>("state-row");
  private readonly relative = byId<HTMLInputElement>("state-relative");
  private columns: Column[] = [];

  constructor(
    private readonly runs: readonly Run[],
    private readonly window: TimeWindow,
  ) {
    window.link(this.chart);
    const labels = runs.map(({ label }, index): [string, string] => [String(index), label]);
    offer(this.runChoice, labels, "0");
    this.chooseField();
    this.runChoice.onchange = this.fieldChoice.onchange = (): void => {
      this.chooseField();
      this.draw();
    };
    this.rowChoice.onchange = this.relative.onchange = (): void => this.draw();
  }

  /** Shows one thread alone, or the busiest again if it already was. */
  pick(run: Run, thread: number): void {
    if (!this.runs.includes(run)) return;
    const before = [this.runChoice.value, this.rowChoice.value].join();
    if (run !== this.runs[Number(this.runChoice.value)]) {
      this.runChoice.value = String(this.runs.indexOf(run));
      this.chooseField();
    }
    const key = `thread:${thread}`;
    const isOffered = [...this.rowChoice.options].some(({ value }) => value === key);
    this.rowChoice.value = isOffered && before !== [this.runChoice.value, key].join() ? key : "";
    this.draw();
  }

  draw(): void {
    const theme = readTheme();
    const ids = this.shownIds();
    const chosen = this.rowChoice.value === "" ? undefined : Number(this.rowChoice.value.split(":")[1]);
    const endLabelStyle = { color: "inherit", width: TIME_GRID.right - 12, overflow: "truncate" };
    const series = this.columns.flatMap((column, side) => {
      const busiest = { ...column, rows: column.rows.filter(({ id }) => ids.includes(id) || id === chosen) };
      const means = this.relative.checked ? meansOf(busiest) : undefined;
      return busiest.rows
        .filter(({ id }) => chosen === undefined || id === chosen)
        .map((row) => ({
          type: "line",
          name: this.columns.length > 1 ? `${row.label}, ${column.log.label}` : row.label,
          data: pointsOf(column, row, means),
          color: theme.series(chosen === undefined ? ids.indexOf(row.id) : side),
          showSymbol: row.changes[column.field].length <= MOST_DOTTED_SAMPLES,
          symbol: "circle",
          lineStyle: { width: 1.5, type: LINE_TYPES[side % LINE_TYPES.length] },
          emphasis: { disabled: true },
          endLabel: { show: side === 0, formatter: (): string => row.label, ...endLabelStyle },
          labelLayout: { moveOverlap: "shiftY" },
        }));
    });
    const sides = this.columns.map(({ log }, side) => `${LINE_SIGNS[side % LINE_SIGNS.length]} ${log.label}`);
    byId("state-key").replaceChildren(...sides.map((side) => element("span", "", side)));
    const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 6 });
    const name = this.fieldChoice.value.split(": ")[1] + (this.relative.checked ? " − mean" : "");
    const option = {
      ...baseOption(theme, "axis", describe),
      grid: { ...TIME_GRID, top: 12, bottom: 28 },
      xAxis: this.window.axisOption(theme),
      yAxis: axis(theme, { name, nameGap: 60, scale: true, minInterval: 1, axisLabel: { formatter: compact.format } }),
      dataZoom: { type: "inside", ...this.window.zoomOption() },
      series,
    };
    this.chart.setOption(option, { notMerge: true });
  }

  private shownIds(): number[] {
    const first = this.runs[Number(this.runChoice.value)].differences[0]?.threads ?? [];
    const all = this.columns[0].rows.map(({ id }) => id);
    const involved = this.fieldChoice.value.startsWith("thread") ? first.filter((id) => all.includes(id)) : [];
    return [...new Set([...involved, ...all])].slice(0, MOST_ROWS_AT_ONCE).sort((a, b) => a - b);
  }

  private chooseField(): void {
    const all = columnsOf(this.runs[Number(this.runChoice.value)]);
    const keys = [...all.keys()];
    const isLively = (key: string): boolean => all.get(key)?.some(varies) ?? false;
    const fields = keys.map((key): [string, string] => [key, isLively(key) ? key : `${key} (constant)`]);
    offer(this.fieldChoice, fields, keys.find(isLively) ?? keys[0]);
    this.columns = all.get(this.fieldChoice.value) ?? [];
    const [scope] = this.fieldChoice.value.split(": ");
    const { rows } = this.columns[0];
    const each = rows.map(({ id, label }): [string, string] => [`${scope}:${id}`, label]);
    offer(
      this.rowChoice,
      [["", rows.length > MOST_ROWS_AT_ONCE ? `${MOST_ROWS_AT_ONCE} busiest` : "all"], ...each],
      "",
    );
    this.relative.checked = this.columns.every(onlyGrows);
  }
}

import type { StateData, StateRowData } from "../page-data.js";
import type { Run } from "./unpack.js";

/** One field of one policy: every row that has it. */
export interface Column {
  log: StateData;
  rows: StateRowData[];
  field: number;
}

export type Point = [timeNs: number, value: number | null];

export function columnsOf(run: Run): Map<string, Column[]> {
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

export function varies({ rows, field }: Column): boolean {
  return rows.some(({ changes }) => changes[field].some((change, index) => index > 0 && change));
}

/** A field that only grows, such as a virtual run time, tells little until the rows are set against each other. */
export function onlyGrows(column: Column): boolean {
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

export function meansOf({ log, rows, field }: Column): number[] {
  const sums = log.timesNs.map(() => ({ total: 0, count: 0 }));
  for (const row of rows) {
    for (const [index, value] of valuesOf(row, field).entries()) {
      sums[row.from + index].total += value ?? 0;
      sums[row.from + index].count += value === null ? 0 : 1;
    }
  }
  return sums.map(({ total, count }) => total / Math.max(1, count));
}

export function pointsOf({ log, field }: Column, row: StateRowData, means: number[] | undefined): Point[] {
  return valuesOf(row, field).map((value, index) => {
    const sample = row.from + index;
    return [log.timesNs[sample], value === null ? null : Math.round(value - (means?.[sample] ?? 0))];
  });
}

/** The points in a window, and the nearest one on either side so that a line reaches the edges. */
export function around(points: readonly Point[], fromNs: number, toNs: number): Point[] {
  const first = points.findLastIndex(([timeNs]) => timeNs <= fromNs);
  const last = points.findIndex(([timeNs]) => timeNs >= toNs);
  return first === points.length - 1 || last === 0
    ? []
    : points.slice(Math.max(0, first), last < 0 ? undefined : last + 1);
}

/** How often a line turns from rising to falling, or back. */
export function turnsOf(points: readonly Point[]): number {
  let turns = 0;
  let direction = 0;
  for (let at = 1; at < points.length; at++) {
    const [[, before], [, value]] = [points[at - 1], points[at]];
    const step = before === null || value === null ? 0 : Math.sign(value - before);
    if (step !== 0 && step === -direction) turns++;
    direction = step || direction;
  }
  return turns;
}

/** The mean of the points in each stretch of `periodNs`. */
export function averaged(points: readonly Point[], periodNs: number): Point[] {
  const stretches = new Map<number, { timeNs: number; total: number; count: number }>();
  for (const [timeNs, value] of points) {
    const index = Math.floor(timeNs / periodNs);
    const sums = stretches.get(index) ?? { timeNs: 0, total: 0, count: 0 };
    stretches.set(index, sums);
    if (value === null) continue;
    sums.timeNs += timeNs;
    sums.total += value;
    sums.count++;
  }
  return [...stretches].map(([index, { timeNs, total, count }]) =>
    count === 0 ? [index * periodNs, null] : [timeNs / count, Math.round(total / count)],
  );
}

import { printable } from "./text.js";

/** Lays rows out in columns. The first `textColumns` are aligned left, and the rest, being numbers, right. */
export function formatTable(rows: readonly (readonly string[])[], textColumns = 1): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

export function formatSeconds(timeNs: number): string {
  return `${(timeNs / 1e9).toFixed(3)} s`;
}

/** "1 decision", "1,200 decisions". Avoids Intl, which is slow to start. */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? singular : plural}`;
}

export function coreTypeName(rank: number, coreTypeCount: number): string {
  if (rank === 0) return "big";
  if (rank === coreTypeCount - 1) return "small";
  return coreTypeCount === 3 ? "middle" : `rank ${rank}`;
}

const TIME_UNITS_NS: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, m: 6e10, min: 6e10 };

/** Reads "12.48", "12.48s" or "850 ms"; a bare number is seconds. Undefined for anything else. */
export function parseTimeNs(text: string): number | undefined {
  const parts = /^(\d{1,20}(?:\.\d*)?|\.\d+)\s*(ns|us|µs|ms|s|m|min)?$/.exec(text.trim().toLowerCase());
  return parts ? Math.round(Number(parts[1]) * TIME_UNITS_NS[parts[2] ?? "s"]) : undefined;
}

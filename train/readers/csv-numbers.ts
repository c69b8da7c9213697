/** Numbers as spreadsheets save them, in any locale. */
import type { Quantity } from "./csv-columns.js";
import { COUNTERS } from "./samples.js";

export type DecimalMark = "." | ",";

// These are never grouped in thousands, so their 1,865 is below 2.
const SMALL_QUANTITIES: readonly Quantity[] = ["sf", "ipc", "cache_mpki", "br_mpki", "ghz"];
const MISSING = /^(|-|–|—|n\/?a|nan|null|none|#.+|<not (counted|supported)>)$/i;
const NUMBERS = {
  ".": /^\+?(\d*|\d{1,3}([, ]\d{2,3})*[, ]\d{3})(\.\d*)?(e[+-]?\d{1,3})?$/i,
  ",": /^\+?(\d*|\d{1,3}([. ]\d{3})+)(,\d*)?(e[+-]?\d{1,3})?$/i,
};

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** Undefined unless the cell is a number, from 0 to 10^18, with that decimal mark. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  const plain = cell.replace(/[\s'’]/g, " ");
  if (plain.length > 50 || !NUMBERS[mark].test(plain) || !/\d/.test(plain)) return undefined;
  const value = Number(plain.replace(mark === "." ? /[, ]/g : /[. ]/g, "").replace(",", "."));
  return value <= 1e18 ? value : undefined;
}

/** The decimal mark that this cell proves its file to use, if it proves one. */
export function markOf(cell: string, quantity: Quantity): DecimalMark | undefined {
  const [point, comma] = [parseNumber(cell, "."), parseNumber(cell, ",")];
  if (point === comma) return undefined;
  if (point === undefined || comma === undefined) return point === undefined ? "," : ".";
  const [asDecimal, asGrouped] = point < comma ? ([".", ","] as const) : ([",", "."] as const);
  if (SMALL_QUANTITIES.includes(quantity) || cell.startsWith("0")) return asDecimal;
  return (COUNTERS as readonly string[]).includes(quantity) ? asGrouped : undefined;
}

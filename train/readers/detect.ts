import { decodeText } from "../../io/text.js";
import { findLayout, type Layout } from "./csv-columns.js";
import { findRowParser, type RowParser } from "./perf-stat-rows.js";
import { PMCTRACK_HEADER } from "./pmctrack.js";

const HEAD_BYTES = 1 << 16;
const HEAD_LINES = 5000;

export type CounterFormat =
  { name: "PMCTrack" } | { name: "perf stat"; parse: RowParser } | { name: "CSV"; layout: Layout };

export function formatOfLines(lines: readonly string[]): CounterFormat | undefined {
  const head = lines.slice(0, HEAD_LINES);
  if (head.some((line) => PMCTRACK_HEADER.test(line))) return { name: "PMCTrack" };
  const layout = findLayout(head);
  const parse = findRowParser(layout ? head.slice(0, layout.headerLine + 1) : head);
  // A command line above perf's rows, with its "-e instructions,cycles,…", can pass for a CSV header.
  const parseBelow =
    layout && findRowParser(head.filter((line) => /[,;\t|]{2}\S{0,100}(instructions|cycles)/.test(line)));
  const found = parse ?? parseBelow;
  if (found) return { name: "perf stat", parse: found };
  return layout && { name: "CSV", layout };
}

/** Whether a file that starts with `head` holds counter samples, for `acfs train`, and in which format. */
export function detectCounterFormat(head: Buffer): CounterFormat["name"] | undefined {
  return formatOfLines(decodeText(head.subarray(0, HEAD_BYTES)).split("\n"))?.name;
}

/** The files that a report leaves for other commands and for a spreadsheet. */
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { Document, isSeq, visit } from "yaml";
import { coreTypeName } from "../io/format.js";
import { writeOutput } from "../io/output.js";
import { printable } from "../io/text.js";
import { type Folder, readIfThere } from "./folder.js";
import type { Measurement } from "./result.js";

const WORKLOAD_MARK = "# acfs measure wrote this, and writes it again with each report. Edit a copy.";
const RESULT_COLUMNS = [
  ...["basis", "policy", "repeat", "program", "command", "start_order", "sf", "runs", "seconds", "alone_seconds"],
  ...["small_only_seconds", "slowdown", "big_share", "unfairness", "asp", "joules"],
];
const SAMPLE_COLUMNS = [
  ...["program", "core_type", "time_ns", "instructions", "cycles", "cache_misses", "branch_misses", "page_faults"],
  "basis",
];
/** A shorter sample joins the next. */
const LEAST_SAMPLE_NS = 20e6;

type Cell = string | number | null;

async function writeCsv(path: string, columns: string[], rows: Cell[][]): Promise<string> {
  // A spreadsheet would run a command that starts like a formula, and a negative number must stay a number.
  const field = (cell: Cell): string =>
    typeof cell === "string"
      ? stringify([[printable(cell)]], { escape_formulas: true, eof: false })
      : String(cell ?? "");
  const text = [columns, ...rows].map((row) => `${row.map(field).join()}\n`).join("");
  await writeOutput(
    path,
    (head) => String(head).startsWith(columns.join()),
    (write) => write(text),
  );
  return path;
}

/** A row for each program in each run of the mix. */
export function writeResults(into: string, { basis, programs, results }: Omit<Measurement, "files">): Promise<string> {
  const rows = results.flatMap(({ policy, repeats }) =>
    repeats.flatMap(({ repeat, order, unfairness, asp, joules, apps }) =>
      apps.map((app, index): Cell[] => {
        const { name, command, sf } = programs[index];
        const times = [app.runs, app.seconds, app.aloneSeconds, app.smallOnlySeconds, app.slowdown, app.bigShare];
        return [basis, policy, repeat, name, command, order.indexOf(index) + 1, sf, ...times, unfairness, asp, joules];
      }),
    ),
  );
  return writeCsv(join(into, "results.csv"), RESULT_COLUMNS, rows);
}

/** The file has running totals: the time, and then each count or -1. */
function samplesIn(path: string): Cell[][] {
  const samples: Cell[][] = [];
  let before: number[] = [];
  for (const line of readIfThere(path).match(/^\d+( -?\d+){5}$/gm) ?? []) {
    const totals = line.split(" ").map(Number);
    const counts = totals.map((total, at) => (total < 0 ? null : Math.max(total - (before[at] ?? 0), 0)));
    if ((counts[0] ?? 0) < LEAST_SAMPLE_NS || !counts[1]) continue;
    samples.push(counts);
    before = totals;
  }
  return samples;
}

/** For `acfs train`. Null where the machine gave no counters. */
export async function writeSamples(into: string, folder: Folder, basis: string): Promise<string | null> {
  const { programs, coreTypes } = folder.experiment;
  // Training knows one middle type.
  const ranks = [...coreTypes.keys()].filter((rank) => rank < 2 || rank === coreTypes.length - 1);
  const rows = programs.flatMap(({ name }, program) =>
    ranks.flatMap((rank, at) =>
      samplesIn(join(folder.path, "runs", `counters-${program}-${rank}.txt`)).map((counts) => [
        name,
        coreTypeName(at, ranks.length),
        ...counts,
        basis,
      ]),
    ),
  );
  return rows.length > 0 ? writeCsv(join(into, "samples.csv"), SAMPLE_COLUMNS, rows) : null;
}

export async function writeWorkload(into: string, workload: object, origin: string): Promise<string> {
  const path = join(into, "workload.yaml");
  const document = new Document(workload);
  visit(document, {
    Pair(_, { key, value }) {
      if (isSeq(value) && String(key) !== "apps") value.flow = true;
    },
  });
  const text = `${WORKLOAD_MARK}\n# ${printable(origin)}\n${document.toString({ lineWidth: 0 })}`;
  await writeOutput(
    path,
    (head) => head.includes(WORKLOAD_MARK),
    (write) => write(text),
  );
  return path;
}

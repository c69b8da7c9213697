import { readFileSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { pipeline } from "node:stream/promises";
import { parse } from "csv-parse";
import { counted } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { packagePath } from "../../io/locations.js";
import { assertReplaceable, writeOutput } from "../../io/output.js";
import { startProgress } from "../../io/progress.js";
import { printable } from "../../io/text.js";
import { runInOrder } from "./in-order.js";
import { Journal } from "./journal.js";
import { planSweep, type SweepOptions } from "./plan.js";
import { columnsOf, headerLine, isSweepCsv, unescaped } from "./rows.js";

export interface SweepResult {
  output: string;
  /** A column for each varied name. */
  varied: string[];
  runs: number;
  /** Those taken over from an interrupted sweep. */
  resumed: number;
  /** Those that have no figures. */
  failed: number;
  firstFailure: string | null;
}

/** A row of the CSV, by column, with names as they were typed. */
export type Row = Record<string, string>;

export interface RunSweepOptions extends SweepOptions {
  output: string;
  /** By default, one for each core. */
  jobs?: number;
}

function asTyped(row: Row): Row {
  return Object.fromEntries(Object.entries(row).map(([column, cell]) => [column, unescaped(cell)]));
}

/** Simulates every combination, and writes the CSV once it is whole. `onRow` then hears of each of its rows. */
export async function sweep(
  workloads: readonly string[],
  { output, jobs = availableParallelism(), ...options }: RunSweepOptions,
  onRow?: (row: Row, varied: readonly string[]) => void,
): Promise<SweepResult> {
  assertReplaceable(output, isSweepCsv);
  if (statSync(output, { throwIfNoEntry: false })?.isFile() === false) {
    throw new InputError(`${output}: a sweep keeps its progress beside its output, so name an ordinary file`);
  }
  const plan = await planSweep(workloads, options);
  const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const journal = new Journal(`${output}.partial`, `${version} ${plan.fingerprint}`);
  const resumed = await journal.open();
  const varied = plan.variedColumns;
  const result: SweepResult = {
    output,
    varied,
    runs: plan.runCount,
    resumed,
    failed: 0,
    firstFailure: null,
  };

  const progress = startProgress("sweeping");
  await runInOrder(plan, journal, jobs, (line) => {
    journal.append(line);
    progress.update(`${journal.rows} of ${counted(plan.runCount, "run")}`, journal.rows / plan.runCount);
  }).finally(progress.done);

  await writeOutput(output, isSweepCsv, (write) => {
    write(headerLine(varied));
    return journal.copyTo(write);
  });
  await pipeline(
    journal.allRows(),
    parse({ columns: columnsOf(varied), on_record: asTyped }),
    async (rows: AsyncIterable<Row>) => {
      for await (const row of rows) {
        onRow?.(row, varied);
        if (row.error === "") continue;
        result.failed++;
        result.firstFailure ??= row.error;
      }
    },
  );
  journal.remove();
  return result;
}

export function describeSweep({ output, runs, resumed, failed, firstFailure }: SweepResult): string {
  const taken = resumed > 0 ? `, ${resumed} of them from an interrupted sweep` : "";
  const lines = [`Wrote ${counted(runs, "simulated run")} to ${printable(output)}${taken}.`];
  if (failed > 0)
    lines.push(
      `${counted(failed, "run has", "runs have")} no figures, and the status column says so. The first: ${firstFailure}`,
    );
  return lines.join("\n");
}

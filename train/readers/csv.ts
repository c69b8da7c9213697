/**
 * Reads samples from a CSV of either shape. A wide row has columns for each core type, and is one pair. A long row is
 * one sample on one core type, and is paired with the others unless it states its speedup factor.
 */
import { InputError } from "../../io/input-error.js";
import { type Layout, TIME_UNITS_NS } from "./csv-columns.js";
import { readTable, type TableRow, type Values } from "./csv-table.js";
import { labelOf } from "./names.js";
import { type ClocksMhz, CORE_TYPES, METRICS, type Metrics, metricsOf, type Readings, type Run } from "./samples.js";
import type { Warnings } from "./warnings.js";

function ranNsOf(values: Values): number | undefined {
  for (const unit of Object.keys(TIME_UNITS_NS) as (keyof typeof TIME_UNITS_NS)[]) {
    if (values[unit]) return values[unit] * TIME_UNITS_NS[unit];
  }
  return undefined;
}

function mhzOf({ mhz, ghz }: Values): number | undefined {
  return mhz || (ghz && ghz * 1000) || undefined;
}

function metricsIn(values: Values): Metrics {
  const derived = metricsOf({ ...values, ranNs: ranNsOf(values) });
  // The allowance keeps 1.001, which a double holds as a hair less, from becoming 1000.
  return METRICS.map(({ name }, index) =>
    values[name] === undefined ? derived[index] : Math.floor(values[name] * 1000 + 1e-6),
  );
}

/** By times, each for its instructions if both are given; or else by IPC and clock rate. */
function speedupIn({ byCoreType: { big = {}, small = {} } }: TableRow, clocks: ClocksMhz): number | undefined {
  const work = big.instructions && small.instructions ? big.instructions / small.instructions : 1;
  const byTime = ((ranNsOf(small) ?? 0) / (ranNsOf(big) ?? 0)) * work;
  const speed = (values: Values, mhz = 0): number =>
    (values.ipc ?? (values.instructions ?? 0) / (values.cycles ?? 0)) * (mhzOf(values) ?? mhz);
  return [byTime, speed(big, clocks.big) / speed(small, clocks.small)].find((sf) => sf > 0 && Number.isFinite(sf));
}

export function readCsv(
  file: string,
  lines: readonly string[],
  layout: Layout,
  clocks: ClocksMhz,
  warnings: Warnings,
): Readings {
  const label = labelOf(file);
  const examples: Readings["examples"] = [];
  const runs = new Map<string, Run>();
  let lacking: string | undefined;

  function skip(place: string, what: string): void {
    lacking ??= `${place}: the row lacks ${what}`;
    warnings.add(place, `skipped a row that lacks ${what}`);
  }

  function takeWide(row: TableRow, program: string): void {
    const sf = row.values.sf ?? speedupIn(row, clocks);
    if (sf === undefined) {
      skip(row.place, "a speedup factor: give sf, or time_s_big and time_s_small, or both IPCs and --mhz");
      return;
    }
    for (const coreType of CORE_TYPES) {
      const values = row.byCoreType[coreType];
      if (values) examples.push({ program, coreType, metrics: metricsIn(values), sf });
    }
  }

  function takeLong({ place, values, coreType = label.coreType }: TableRow, program: string): void {
    const { sf, instructions, ipc } = values;
    const metrics = metricsIn(values);
    if (metrics.every((metric) => metric === undefined))
      skip(place, "counters: give columns such as ipc_big and ipc_small");
    else if (!coreType) skip(place, "a core type: add a core_type column, or name columns like ipc_big");
    else if (sf !== undefined) examples.push({ program, coreType, metrics, sf });
    else if (!instructions) skip(place, "instructions, by which samples are paired; give those or sf");
    else {
      const cycles = values.cycles ?? (ipc ? instructions / ipc : undefined);
      const mhz = mhzOf(values);
      const ranNs = ranNsOf(values) ?? (cycles && mhz && (cycles * 1000) / mhz);
      const key = `${coreType} ${program}`;
      const run = runs.get(key) ?? { file, program, intervals: [] };
      runs.set(key, run);
      run.intervals.push([{ coreType, instructions, cycles, ranNs, metrics }]);
    }
  }

  for (const row of readTable(file, lines, layout, warnings)) {
    const take = Object.keys(row.byCoreType).length > 0 ? takeWide : takeLong;
    take(row, row.program ?? label.program);
  }
  if (examples.length + runs.size === 0)
    throw new InputError(lacking ?? `${file}: no rows of samples under its header`);
  return { runs: [...runs.values()], examples };
}

/** Reads `perf stat -x`, with or without -I. */
import type { Capture, Reading } from "./captures.js";
import { pmuTier } from "./names.js";
import { parseEvent, type Row, type RowParser } from "./perf-stat-rows.js";
import { COUNTERS, type Counter } from "./samples.js";
import type { Warnings } from "./warnings.js";

/** One subject's rows in one interval, by counter and then by PMU. */
type Rows = Record<Counter, Map<string, Row>>;

// Comments, and the rows that carry only a further metric.
const CARRIES_NOTHING = /^\s*(#|$)|([,;\t|])\2\2/;
const GIVES_ONLY_TIME = /^((task|cpu)-clock|duration_time|user_time|system_time)/;
// A machine has a PMU for each core type.
const MAX_PMUS = 16;

/** perf cuts a percent to two decimals, or in some versions to none. */
function agrees({ runningNs, share }: Row, enabledNs: number): boolean {
  const step = Math.round(share * 1e4) % 100 === 0 ? 0.01 : 0.0001;
  return Math.abs(runningNs / enabledNs - share) <= step * 1.001;
}

/**
 * perf scales a value up by the time its counter was not running. That is right for time lost to multiplexing, and
 * wrong for time spent on another core type, which is what the other PMUs' rows account for. This undoes the second.
 * It goes by the running times, which are exact. `wholeTimesNs` are those of the subject's counters that always ran.
 */
function unscaled(
  byPmu: Map<string, Row>,
  pmu: string,
  wholeTimesNs: readonly number[],
): { count: number; ranNs: number } | undefined {
  const row = byPmu.get(pmu);
  if (row?.value === undefined || row.runningNs === 0) return undefined;
  const counted = [...byPmu.values()].filter(({ value }) => value !== undefined);
  const runningNs = counted.reduce((sum, other) => sum + other.runningNs, 0);
  const shares = counted.reduce((sum, { share }) => sum + share, 0);
  const exactNs = [...wholeTimesNs, runningNs].find(
    (timeNs) => timeNs >= runningNs && counted.every((other) => agrees(other, timeNs)),
  );
  // Shares that add up to more than the whole are of separate CPUs, as with -a.
  if (exactNs === undefined && shares > 1) return { count: row.value * row.share, ranNs: row.runningNs };
  const enabledNs = exactNs ?? runningNs / shares;
  const part = row.runningNs / runningNs;
  return Number.isFinite(enabledNs) ? { count: row.value * part, ranNs: enabledNs * part } : undefined;
}

function readingsOf(subject: string, rows: Rows, wholeTimesNs: readonly number[]): Reading[] {
  const ran = [...rows.instructions.keys()].flatMap((pmu) => {
    const retired = unscaled(rows.instructions, pmu, wholeTimesNs);
    return retired?.count && retired.ranNs ? [{ pmu, ...retired }] : [];
  });
  const totalNs = ran.reduce((sum, { ranNs }) => sum + ranNs, 0);
  return ran.map(({ pmu, count, ranNs }) => {
    const counts: Reading["counts"] = { instructions: count, ranNs };
    for (const counter of COUNTERS) {
      const byPmu = rows[counter];
      // A software event has no PMU, so it is shared out by time.
      const shared = byPmu.get("")?.value;
      const own = unscaled(byPmu, pmu, wholeTimesNs);
      if (own) counts[counter] = own.count;
      else if (pmu !== "" && shared !== undefined) counts[counter] = (shared * ranNs) / totalNs;
    }
    return { subject, group: pmu, counts };
  });
}

/** A capture for each run in the file, since --append adds runs. */
export function readPerfStat(file: string, lines: readonly string[], parse: RowParser, warnings: Warnings): Capture[] {
  const captures: Capture[] = [];
  const tiers: Capture["tiers"] = new Map();
  const interval = new Map<string, Rows>();
  const wholeTimesNs = new Map<string, number[]>();
  let intervals: Reading[][] = [];
  let time: string | undefined;

  function endInterval(place: string): void {
    const readings = [...interval].flatMap(([subject, rows]) =>
      readingsOf(subject, rows, wholeTimesNs.get(subject) ?? []),
    );
    const cyclesCounted = (rows: Rows): boolean => [...rows.cycles.values()].some(({ value }) => value);
    if (readings.length > 0) intervals.push(readings);
    else if ([...interval.values()].some(cyclesCounted)) {
      warnings.add(place, "the interval before has no instruction count, so later samples may be paired a little off");
    }
    interval.clear();
    wholeTimesNs.clear();
  }

  function endRun(place: string): void {
    endInterval(place);
    if (intervals.length > 0) captures.push({ tiers, intervals });
    intervals = [];
    time = undefined;
  }

  function take(place: string, row: Row): void {
    const { pmu, counter } = parseEvent(row.event);
    const whole = wholeTimesNs.get(row.subject) ?? [];
    if (row.share === 1 && whole.length < MAX_PMUS) wholeTimesNs.set(row.subject, [...whole, row.runningNs]);
    if (!counter) {
      if (!GIVES_ONLY_TIME.test(row.event)) warnings.add(place, `no model reads the event ${row.event}`);
      return;
    }
    const rows = interval.get(row.subject) ?? (Object.fromEntries(COUNTERS.map((name) => [name, new Map()])) as Rows);
    interval.set(row.subject, rows);
    if (rows[counter].has(pmu) || rows[counter].size === MAX_PMUS) {
      warnings.add(place, `left out ${row.event}, which an earlier row already counts`);
      return;
    }
    rows[counter].set(pmu, row);
    if (counter === "instructions") tiers.set(pmu, pmuTier(pmu));
  }

  for (const [index, line] of lines.entries()) {
    const place = `${file}:${index + 1}`;
    const row = parse(line);
    if (line.startsWith("# started on")) endRun(place);
    else if (!row) {
      if (!CARRIES_NOTHING.test(line)) warnings.add(place, "skipped a line that is not a whole row of perf stat");
    } else if (row.time !== undefined || time === undefined) {
      // Otherwise it is a --summary row, which repeats the intervals.
      if (Number(row.time) < Number(time)) endRun(place);
      else if (row.time !== time) endInterval(place);
      time = row.time;
      take(place, row);
    }
  }
  endRun(`${file}:${lines.length}`);
  return captures;
}

/** Reads the tables that PMCTrack prints. */
import { InputError } from "../../io/input-error.js";
import type { Capture, Reading } from "./captures.js";
import { COUNTER_NAMES, FIRST_SMALL_TIER, squash } from "./names.js";
import { COUNTERS, type Counter } from "./samples.js";
import type { Warnings } from "./warnings.js";

export const PMCTRACK_HEADER = /^\s*nsample\s+(pid|cpu)\s/;
const MAPPING = /^\s*(pmc\d+)\s*=(.*)/;
const PERIOD = /^Profiling data extracted from PMCs every (\d{1,9}) ?ms/;
const CARRIES_NOTHING = /^\s*($|\[|virt\d+=|Elapsed time:|(real|user|sys)\s)/;
const TIERS = new Map([
  ["coretype 1", 0],
  ["coretype 0", FIRST_SMALL_TIER],
]);

/** Keyed by column and event set, as in "pmc1 0". */
type Mappings = Map<string, Counter>;

/** Reads `instr` or `cycles(0),llc_misses(1)`. */
function addMapping(place: string, column: string, events: string, mappings: Mappings, warnings: Warnings): void {
  for (const entry of events.split(",")) {
    const [name, set = "0"] = entry.trim().split(/[()]/);
    const counter = COUNTER_NAMES.get(squash(name.split(":")[0]));
    if (counter) mappings.set(`${column} ${set}`, counter);
    else warnings.add(place, `no model reads the event ${name}`);
  }
}

function readRow(cells: Map<string, string>, mappings: Mappings, periodNs: number | undefined): Reading {
  const counts: Reading["counts"] = { instructions: 0 };
  for (const [column, cell] of cells) {
    const counter = mappings.get(`${column} ${cells.get("expid") ?? 0}`);
    if (counter && cell !== "-") counts[counter] = Number(cell);
  }
  // Only a tick is known to last the whole period.
  counts.ranNs = Number(cells.get("etime_us")) * 1000 || (cells.get("event") === "tick" ? periodNs : undefined);
  const coreType = cells.get("coretype");
  return { subject: cells.get("pid") ?? cells.get("cpu") ?? "", group: coreType ? `coretype ${coreType}` : "", counts };
}

/** Event sets take turns, so one round of them makes a sample. Each count is scaled to the round's instructions. */
function joinRound(round: Reading[]): Reading {
  const total = round.reduce((sum, { counts }) => sum + counts.instructions, 0);
  const counts: Reading["counts"] = { instructions: total };
  for (const key of [...COUNTERS, "ranNs"] as const) {
    const having = round.filter((reading) => reading.counts[key] !== undefined);
    const sumOf = (summed: typeof key): number => having.reduce((sum, one) => sum + (one.counts[summed] ?? 0), 0);
    if (having.length > 0) counts[key] = sumOf(key) * (total / sumOf("instructions"));
  }
  return { ...round[0], counts };
}

interface SetReading extends Reading {
  set: string;
}

const MAX_SETS = 64;

function captureOf(rows: SetReading[]): Capture {
  const rounds: SetReading[][] = [];
  const open = new Map<string, SetReading[]>();
  for (const row of rows) {
    const round = open.get(row.subject);
    if (round && round.length < MAX_SETS && round.every(({ group, set }) => group === row.group && set !== row.set)) {
      round.push(row);
    } else {
      rounds.push([row]);
      open.set(row.subject, rounds[rounds.length - 1]);
    }
  }
  const tiers = new Map(rows.map(({ group }) => [group, TIERS.get(group)]));
  return { tiers, intervals: rounds.map((round) => [joinRound(round)]) };
}

function fits(columns: string[], cells: string[]): boolean {
  const isValid = (cell: string, index: number): boolean => columns[index] === "event" || /^(\d{1,20}|-)$/.test(cell);
  return cells.length === columns.length && cells.every(isValid);
}

/** A capture for each table in the file. */
export function readPmctrack(file: string, lines: readonly string[], warnings: Warnings): Capture[] {
  const tables: SetReading[][] = [];
  const mappings: Mappings = new Map();
  let columns: string[] = [];
  let periodNs: number | undefined;

  for (const [index, line] of lines.entries()) {
    const place = `${file}:${index + 1}`;
    const cells = line.trim().split(/\s+/);
    const mapping = MAPPING.exec(line);
    const period = PERIOD.exec(line);
    if (line.startsWith("[Event-to-counter mappings]")) mappings.clear();
    else if (mapping) addMapping(place, mapping[1], mapping[2], mappings, warnings);
    else if (period) periodNs = Number(period[1]) * 1e6 || undefined;
    else if (PMCTRACK_HEADER.test(line)) {
      if (mappings.size === 0) {
        throw new InputError(
          `${place}: the counters have no names. Add a line for each above the table, such as pmc0=instr and pmc1=cycles.`,
        );
      }
      columns = cells;
      tables.push([]);
    } else if (index === lines.length - 1 && /\S$/.test(line) && fits(columns, cells)) {
      warnings.add(place, "skipped the last row, which has no line end and may be cut");
    } else if (fits(columns, cells)) {
      const named = new Map(columns.map((column, at) => [column, cells[at]]));
      const reading = readRow(named, mappings, periodNs);
      if (reading.counts.instructions > 0)
        tables[tables.length - 1].push({ ...reading, set: named.get("expid") ?? "0" });
      else warnings.add(place, "skipped a sample without instructions; count instr in every event set");
    } else if (!CARRIES_NOTHING.test(line)) warnings.add(place, "skipped a line that is not a whole row of PMCTrack");
  }
  return tables.filter((rows) => rows.length > 0).map(captureOf);
}

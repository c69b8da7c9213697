/** Turns what perf stat and PMCTrack print into runs: one thread's or CPU's samples, each with its core type. */
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { FIRST_SMALL_TIER, labelOf } from "./names.js";
import { type CoreTypeName, type Counts, metricsOf, type Run, type Sample } from "./samples.js";
import type { Warnings } from "./warnings.js";

export interface Reading {
  /** The thread, CPU or cgroup that was counted, where the file tells several apart. */
  subject: string;
  /** The tool's own name for the core type, or "". */
  group: string;
  counts: Counts & { instructions: number };
}

export interface Capture {
  /** Every group that the file lists, counted or not, with its tier (0 the fastest) if its name tells. */
  tiers: Map<string, number | undefined>;
  intervals: Reading[][];
}

function busiest(readings: Reading[], key: "subject" | "group"): { name: string; among: number } {
  const totals = new Map<string, number>();
  for (const reading of readings)
    totals.set(reading[key], (totals.get(reading[key]) ?? 0) + reading.counts.instructions);
  const [name] = [...totals].reduce((best, entry) => (entry[1] > best[1] ? entry : best));
  return { name, among: totals.size };
}

function rankGroups(file: string, tiers: Capture["tiers"]): Map<string, CoreTypeName> {
  const known = [...tiers.values()].filter((tier) => tier !== undefined).sort();
  const ambiguous = known.length > 1 && (known[0] === known[1] || known.at(-1) === known.at(-2));
  if (known.length < tiers.size || ambiguous) {
    const { program } = labelOf(file);
    throw new InputError(
      `${file}: nothing in it tells which core type it ran on. Name the file ${printable(program)}.big.txt or ${printable(program)}.small.txt.`,
    );
  }
  const nameOf = (tier = 0): CoreTypeName => {
    if (known.length === 1) return tier < FIRST_SMALL_TIER ? "big" : "small";
    if (tier === known[0]) return "big";
    return tier === known.at(-1) ? "small" : "middle";
  };
  return new Map([...tiers].map(([group, tier]) => [group, nameOf(tier)]));
}

/** A core type in the file's name wins, since a machine of throttled cores has only one PMU. */
function coreTypesOf(
  file: string,
  capture: Capture,
  readings: Reading[],
  warnings: Warnings,
): Map<string, CoreTypeName> {
  const { coreType } = labelOf(file);
  if (!coreType) return rankGroups(file, capture.tiers);
  const { name, among } = busiest(readings, "group");
  if (among > 1) warnings.add(file, `ran on more than one core type; took only ${name}, as ${coreType}`);
  return new Map([[name, coreType]]);
}

export function runOf(file: string, capture: Capture, warnings: Warnings): Run {
  const all = capture.intervals.flat();
  const subject = busiest(all, "subject");
  if (subject.among > 1) warnings.add(file, "holds several threads or CPUs; took only the busiest");
  const isWanted = (reading: Reading): boolean => reading.subject === subject.name;
  const coreTypes = coreTypesOf(file, capture, all.filter(isWanted), warnings);

  const samplesOf = ({ group, counts }: Reading): Sample[] => {
    const coreType = coreTypes.get(group);
    const { instructions, ranNs, cycles } = counts;
    return coreType ? [{ coreType, instructions, ranNs, cycles, metrics: metricsOf(counts) }] : [];
  };
  const intervals = capture.intervals.map((readings) => readings.filter(isWanted).flatMap(samplesOf));
  return { file, program: labelOf(file).program, intervals: intervals.filter((samples) => samples.length > 0) };
}

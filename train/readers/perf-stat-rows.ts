/**
 * One line of `perf stat -x`. It has no header and no quoting, options add columns on both sides, and the locale may
 * put commas inside numbers. So a row is found by its core, which never changes: value, unit, event.
 */
import { COUNTER_NAMES, squash } from "./names.js";
import type { Counter } from "./samples.js";

const MAX_LINE_LENGTH = 1000;
const SEPARATORS = [",", ";", "\t", "|", " "];

export interface Row {
  /** As printed. Undefined for a total, whether of a run without -I or of --summary. */
  time: string | undefined;
  subject: string;
  event: string;
  /** Undefined when the event was not counted or not supported. */
  value: number | undefined;
  runningNs: number;
  /** The share of the enabled time that the counter ran for. */
  share: number;
}

export type RowParser = (line: string) => Row | undefined;

function rowParser(separator: string): RowParser {
  const s = `[${separator}]`;
  const absent = "<not counted>|<not supported>";
  // Only a value with a unit has decimals, which keeps "200,43,msec" apart from a CPU count before a value.
  const value = `(?:(?<value>\\d{1,20}|${absent})${s}|(?:\\d+(?:[.,]\\d\\d)?|${absent})${s}[A-Za-z][^${separator}]*)`;
  const event = `(?<event>[A-Za-z][^${separator}/]*(?:/[^/]*/[A-Za-z]*)?)`;
  const before = `(?:(?:(?<time>\\d+\\.\\d{6,9})|summary)${s})?(?:(?<subject>.+?)${s})??`;
  const after = `(?:${s}(?<cgroup>.*?))??(?:${s}\\d+[.,]\\d\\d%)?${s}(?<running>\\d{1,20})${s}(?<percent>\\d{1,3}[.,]\\d\\d)`;
  const pattern = new RegExp(`^${before}${value}${s}${event}${after}(?:${s}|$)`);
  // --per-core and its like add a count of CPUs, which can differ between the events of one core.
  const cpuCount = new RegExp(`${s}\\d+$`);
  return (line) => {
    const found = line.length <= MAX_LINE_LENGTH ? pattern.exec(line.trimStart())?.groups : undefined;
    if (!found) return undefined;
    return {
      time: found.time,
      subject: `${found.subject?.replace(cpuCount, "") ?? ""} ${found.cgroup ?? ""}`,
      event: found.event,
      value: /^\d/.test(found.value ?? "") ? Number(found.value) : undefined,
      runningNs: Number(found.running),
      share: Number(found.percent.replace(",", ".")) / 100,
    };
  };
}

const PARSERS = SEPARATORS.map(rowParser);

/** The parser for the separator that the first row uses. Undefined when no line is a row. */
export function findRowParser(lines: readonly string[]): RowParser | undefined {
  for (const line of lines) {
    const parser = /\d[.,]\d\d(\D|$)/.test(line) && PARSERS.find((parse) => parse(line));
    if (parser) return parser;
  }
  return undefined;
}

// Intel's architectural events, as umask and event select.
const INTEL_CODES = new Map<number, Counter>([
  [0x00c0, "instructions"],
  [0x003c, "cycles"],
  [0x412e, "cacheMisses"],
  [0x00c5, "branchMisses"],
]);

function intelCounter(terms: string): Counter | undefined {
  const [, event, umask = "0"] = /^event=(\w+)(?:,umask=(\w+))?$/.exec(terms) ?? [];
  const raw = /^r(?:0x)?([0-9a-f]+)$/i.exec(terms)?.[1];
  return INTEL_CODES.get(raw ? Number.parseInt(raw, 16) : Number(umask) * 256 + Number(event));
}

/** Reads `cycles:u`, `cpu_core/cycles:u/`, `cpu_core/cycles/u` and `cpu_atom/event=0x3c,umask=0x0/`. */
export function parseEvent(event: string): { pmu: string; counter: Counter | undefined } {
  const [pmu, terms] = event.includes("/") ? event.split("/") : ["", event];
  const name = terms.replace(/:[A-Za-z]*$/, "");
  const counter = COUNTER_NAMES.get(squash(name)) ?? (pmu.startsWith("cpu_") ? intelCounter(name) : undefined);
  return { pmu: pmu === "cpu" ? "" : pmu, counter };
}

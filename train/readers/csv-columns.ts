/** The headers of a CSV of samples, and where in a file they are. */
import { CORE_TYPE_WORDS, COUNTER_NAMES, spellings, squash } from "./names.js";
import type { CoreTypeName, Counter, METRICS } from "./samples.js";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_LINES_ABOVE = 100;

export const TIME_UNITS_NS = { time_s: 1e9, time_ms: 1e6, time_us: 1e3, time_ns: 1 } as const;

type Ratio = (typeof METRICS)[number]["name"] | "sf" | "ghz";
export type Quantity = Counter | Ratio | keyof typeof TIME_UNITS_NS | "mhz";
export type Meaning = Quantity | "program" | "coreType";

const MEANINGS = new Map<string, Meaning>([
  ...COUNTER_NAMES,
  ...spellings<Exclude<Meaning, Counter>>({
    program: "program benchmark application app name workload",
    coreType: "coretype core",
    sf: "sf speedup speedupfactor sfobserved",
    ipc: "ipc",
    cache_mpki: "llcmpki cachempki",
    br_mpki: "brmpki branchmpki",
    faults_per_ms: "faultsperms pagefaultsperms",
    time_s: "times seconds timeseconds timesec",
    time_ms: "timems",
    time_us: "timeus",
    time_ns: "timens ranns",
    mhz: "mhz clockmhz",
    ghz: "ghz clockghz",
  }),
]);

export interface Column {
  meaning: Meaning;
  /** From a header such as `ipc_big`, `Big IPC` or `Time small (ms)`. */
  coreType?: CoreTypeName;
}

export function parseHeader(header: string): Column | undefined {
  const name = squash(header);
  const meaning = MEANINGS.get(name);
  if (meaning) return { meaning };
  for (const [word, coreType] of CORE_TYPE_WORDS) {
    const rest = MEANINGS.get(name.replace(word, ""));
    if (rest && rest !== "program" && rest !== "coreType" && rest !== "sf") return { meaning: rest, coreType };
  }
  return undefined;
}

export interface Layout {
  /** Counted from 0. */
  headerLine: number;
  delimiter: string;
}

/** The first line with two headers that we know, so that a title above it does no harm. */
export function findLayout(lines: readonly string[]): Layout | undefined {
  for (const [headerLine, line] of lines.slice(0, MAX_LINES_ABOVE).entries()) {
    const known = (delimiter: string): number => line.split(delimiter, 1000).filter(parseHeader).length;
    const delimiter = DELIMITERS.reduce((best, other) => (known(other) > known(best) ? other : best));
    if (known(delimiter) >= 2) return { headerLine, delimiter };
  }
  return undefined;
}

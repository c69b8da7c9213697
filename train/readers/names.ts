/** What users and tools call counters, core types and programs. */
import { basename, dirname, resolve } from "node:path";
import type { CoreTypeName, Counter } from "./samples.js";

/** Without letter case, accents or punctuation. */
export function squash(name: string): string {
  return name
    .toLowerCase()
    .replace(/[µμ]/g, "u")
    .replace(/[^a-z0-9]/g, "");
}

/** Reads a table of meanings, each with its blank-separated spellings, the other way round. */
export function spellings<Meaning extends string>(table: Record<Meaning, string>): Map<string, Meaning> {
  const entries = Object.entries(table) as [Meaning, string][];
  return new Map(entries.flatMap(([meaning, names]) => names.split(" ").map((name) => [name, meaning])));
}

// perf's generic, Intel and Arm event names, and PMCTrack's.
export const COUNTER_NAMES = spellings<Counter>({
  instructions: "instructions instr instretired instretiredany instrretired instrretiredfixed instrarchexecuted",
  cycles: "cycles cpucycles cpuclkunhaltedthread cpuclkunhaltedcore unhaltedcorecycles unhaltedcorecyclesfixed",
  cacheMisses: "cachemisses llcmisses longestlatcachemiss",
  branchMisses: "branchmisses brmispred brmispredretired brmispretiredallbranches branchmissesretired mispredbranches",
  pageFaults: "pagefaults faults",
});

export const CORE_TYPE_WORDS = spellings<CoreTypeName>({
  big: "big pcore cpucore",
  middle: "middle mid",
  small: "small little ecore cpuatom",
});

// Fastest first. Only the order among the PMUs of one machine matters.
const PMU_TIERS = [
  /^cpu_core$|cortex_x\d|firestorm|avalanche/,
  /cortex_a(15|17|57|7\d\d?)$/,
  /^cpu_atom$|cortex_a(5|7|3\d|53|55|5\d\d)$|icestorm|blizzard/,
  /^cpu_lowpower$/,
];
export const FIRST_SMALL_TIER = 2;

/** Undefined for a name that does not tell, such as `armv8_pmuv3_0`. */
export function pmuTier(pmu: string): number | undefined {
  const tier = PMU_TIERS.findIndex((pattern) => pattern.test(pmu));
  return tier < 0 ? undefined : tier;
}

export interface FileLabel {
  program: string;
  coreType: CoreTypeName | undefined;
}

/** Reads `mcf.big.txt`, `mcf-small-2.csv`, `big_mcf.log`, `big/mcf.txt` and `mcf/big.txt`. */
export function labelOf(path: string): FileLabel {
  const folder = basename(dirname(resolve(path))).toLowerCase();
  const stem = basename(path)
    .toLowerCase()
    .replace(/(\.(csv|tsv|txt|log|out|dat|perf|stat|pmctrack|gz))+$/, "");
  const parts = stem.replace(/(?<![a-z0-9])([pe])[-_]core/, "$1core").split(/([-_. ]+)/);
  const at = parts.findLastIndex((part) => CORE_TYPE_WORDS.has(part));
  if (at < 0) return { program: stem, coreType: CORE_TYPE_WORDS.get(squash(folder)) };
  const program = at > 0 ? parts.slice(0, at - 1).join("") : parts.slice(2).join("");
  return { program: program || folder, coreType: CORE_TYPE_WORDS.get(parts[at]) };
}

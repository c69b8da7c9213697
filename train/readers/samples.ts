/** What the counter readers give, and what the fit takes. */

/** Fastest first. Every core type between the fastest and the slowest is `middle`. */
export const CORE_TYPES = ["big", "middle", "small"] as const;
export type CoreTypeName = (typeof CORE_TYPES)[number];

export const COUNTERS = ["instructions", "cycles", "cacheMisses", "branchMisses", "pageFaults"] as const;
export type Counter = (typeof COUNTERS)[number];

/** What was not counted is absent, never 0. */
export type Counts = Partial<Record<Counter | "ranNs", number>>;

/** The metrics of acfs/lib/counter-model: `count` for each `per`, times `scale` to make a `Fixed`. */
export const METRICS = [
  { name: "ipc", constant: "IPC", count: "instructions", per: "cycles", scale: 1e3 },
  {
    name: "cache_mpki",
    constant: "CACHE_MISSES_PER_KILO_INSTRUCTION",
    count: "cacheMisses",
    per: "instructions",
    scale: 1e6,
  },
  {
    name: "br_mpki",
    constant: "BRANCH_MISSES_PER_KILO_INSTRUCTION",
    count: "branchMisses",
    per: "instructions",
    scale: 1e6,
  },
  { name: "faults_per_ms", constant: "PAGE_FAULTS_PER_MS", count: "pageFaults", per: "ranNs", scale: 1e9 },
] as const;

/** In the order of `METRICS`, and in whole thousandths, as a policy will see them. */
export type Metrics = (number | undefined)[];

export function metricsOf(counts: Counts): Metrics {
  return METRICS.map(({ count, per, scale }) => {
    const [counted, divisor] = [counts[count], counts[per]];
    return counted === undefined || !divisor ? undefined : Math.floor((counted * scale) / divisor);
  });
}

export interface Sample {
  coreType: CoreTypeName;
  instructions: number;
  ranNs: number | undefined;
  cycles: number | undefined;
  metrics: Metrics;
}

/** One run of a program, in order. An interval has a sample for each core type that the program was on during it. */
export interface Run {
  file: string;
  program: string;
  intervals: Sample[][];
}

/** Metrics seen on one core type, and the program's speedup factor at that point. */
export interface Example {
  program: string;
  coreType: CoreTypeName;
  metrics: Metrics;
  sf: number;
}

export interface Readings {
  runs: Run[];
  /** From files that give the speedup factor themselves, and so need no pairing. */
  examples: Example[];
}

/** The clock rates that turn cycles into time. */
export type ClocksMhz = Partial<Record<CoreTypeName, number>>;

/** What `stress` and a `diff` with no input both take. */
import { availableParallelism } from "node:os";
import { InputError } from "../../io/input-error.js";

export const DEFAULT_RUNS = 1000;
export const SEARCH_RANGES = { runs: [1, 10_000_000], seed: [0, 2 ** 32 - 1], jobs: [1, 1024] } as const;
/** Each has a heap of its own, and more would finish a default search no sooner. */
const MOST_DEFAULT_JOBS = 16;

export interface SearchOptions {
  /** How many workloads to draw. */
  runs?: number;
  seed?: number;
  /** Runs at a time, which changes no finding. By default, one for each core. */
  jobs?: number;
  /** The folder for the findings' workloads. By default, a new temporary one. */
  output?: string;
  /** Tells policies no speedup factor. They get counters, as on a real machine. */
  blind?: boolean;
  /** Ends the search, which then gives what it has found. */
  signal?: AbortSignal;
  /** Only the verdict is wanted: the search stops at its first failure, and gives no findings. */
  verdictOnly?: boolean;
}

export function searchSize(options: SearchOptions): Required<Pick<SearchOptions, keyof typeof SEARCH_RANGES>> {
  const { runs = DEFAULT_RUNS, seed = 1, jobs = Math.min(availableParallelism(), MOST_DEFAULT_JOBS) } = options;
  const size = { runs, seed, jobs };
  for (const [name, [least, most]] of Object.entries(SEARCH_RANGES)) {
    const value = size[name as keyof typeof size];
    if (!Number.isInteger(value) || value < least || value > most)
      throw new InputError(`${name} must be a whole number from ${least} to ${most}, not ${value}`);
  }
  return size;
}

// Evaluates an additive model of the speedup factor: a base plus one term for each row of a table. A model's module
// holds a table for each core type, sums `term` over the one that a sample came from, and hands the sum to
// `takeEstimate` in acfs/lib/speedup.
import { div, type Fixed, mulDiv, type Sample } from "acfs/dsl";
import { NO_ESTIMATE } from "acfs/lib/speedup";

// Metrics, each a `Fixed`.
export const IPC = 0;
export const CACHE_MISSES_PER_KILO_INSTRUCTION = 1;
export const BRANCH_MISSES_PER_KILO_INSTRUCTION = 2;
export const PAGE_FAULTS_PER_MS = 3;

const HIGHEST_RATIO = 1_000_000;

/** 0 where the machine lacks the counter, and bounded so that a counter gone wrong cannot fault the policy. */
function ratio(count: number, per: number, scale: number): number {
  if (per === 0) return 0;
  return div(count, per) >= HIGHEST_RATIO ? HIGHEST_RATIO * scale : mulDiv(count, scale, per);
}

export function metricOf(sample: Sample, metric: number): Fixed {
  switch (metric) {
    case IPC:
      return ratio(sample.instructions, sample.cycles, 1000);
    case CACHE_MISSES_PER_KILO_INSTRUCTION:
      return ratio(sample.cacheMisses, sample.instructions, 1_000_000);
    case BRANCH_MISSES_PER_KILO_INSTRUCTION:
      return ratio(sample.branchMisses, sample.instructions, 1_000_000);
    default:
      return ratio(sample.pageFaults, sample.ranNs, 1_000_000_000);
  }
}

/** Without the hardware counters that the metric needs, it outweighs every other term, and the sum is ignored. */
export function term(sample: Sample, metric: number, threshold: Fixed, atOrBelow: Fixed, above: Fixed): Fixed {
  if (metric !== PAGE_FAULTS_PER_MS && sample.instructions === 0) return 2 * NO_ESTIMATE;
  return metricOf(sample, metric) <= threshold ? atOrBelow : above;
}

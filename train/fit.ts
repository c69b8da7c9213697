/** Additive regression: each round fits one threshold on one metric to what the earlier rounds left unexplained. */
import type { Example, Metrics } from "./readers/samples.js";

const MAX_ROUNDS = 100;
const FOLDS = 5;
const SHRINKAGE = 0.1;
const NEGLIGIBLE_GAIN = 1e-12;

/** Adds `step` when the metric, an index into `METRICS`, is above `threshold`. */
export interface Term {
  metric: number;
  threshold: number;
  step: number;
}

export interface Model {
  base: number;
  /** In order of metric, then of threshold. */
  terms: Term[];
  /** The range of the speedup factors that it was fitted to, which it never leaves. */
  lowest: number;
  highest: number;
}

export function predict({ base, terms, lowest, highest }: Model, metrics: Metrics): number {
  let sf = base;
  for (const { metric, threshold, step } of terms) if ((metrics[metric] ?? 0) > threshold) sf += step;
  return Math.min(Math.max(sf, lowest), highest);
}

/** Weights that sum to 1 and give each program the same say, however long it ran. */
function weightsOf(examples: readonly Example[]): Float64Array {
  const sizes = new Map<string, number>();
  for (const { program } of examples) sizes.set(program, (sizes.get(program) ?? 0) + 1);
  return Float64Array.from(examples, ({ program }) => 1 / (sizes.size * (sizes.get(program) ?? 1)));
}

export function meanSf(examples: readonly Example[]): number {
  return weightsOf(examples).reduce((sum, weight, index) => sum + weight * examples[index].sf, 0);
}

/** The examples in rising order of one metric. */
interface Ranking {
  metric: number;
  order: Uint32Array;
  values: Float64Array;
}

function rankBy(examples: readonly Example[], metric: number): Ranking {
  const values = Float64Array.from(examples, ({ metrics }) => metrics[metric] ?? 0);
  const order = Uint32Array.from(examples.keys()).sort((a, b) => values[a] - values[b] || a - b);
  return { metric, order, values: Float64Array.from(order, (index) => values[index]) };
}

interface Split {
  ranking: Ranking;
  /** How many examples lie at or below the threshold. */
  count: number;
  gain: number;
  meanBelow: number;
  meanAbove: number;
}

/** The residuals' weighted sum stays 0, so what lies above a threshold mirrors what lies below. */
function bestSplit(rankings: Ranking[], weights: Float64Array, residuals: Float64Array): Split | undefined {
  let best: Split | undefined;
  let bestGain = NEGLIGIBLE_GAIN;
  for (const ranking of rankings) {
    const { order, values } = ranking;
    let weight = 0;
    let sum = 0;
    for (let count = 1; count < order.length; count++) {
      const index = order[count - 1];
      weight += weights[index];
      sum += weights[index] * residuals[index];
      if (values[count - 1] === values[count]) continue;
      const gain = (sum * sum) / (weight * (1 - weight));
      if (gain <= bestGain) continue;
      // The margin lets the first of two equal splits win, whatever the rounding.
      bestGain = gain + NEGLIGIBLE_GAIN;
      best = { ranking, count, gain, meanBelow: sum / weight, meanAbove: -sum / (1 - weight) };
    }
  }
  return best;
}

/** What one round adds on each side of its threshold. */
interface Stump {
  metric: number;
  threshold: number;
  below: number;
  above: number;
}

function boost(examples: readonly Example[], metrics: readonly number[], rounds: number): Stump[] {
  const weights = weightsOf(examples);
  const rankings = metrics.map((metric) => rankBy(examples, metric));
  const mean = meanSf(examples);
  const residuals = Float64Array.from(examples, ({ sf }) => sf - mean);
  const stumps: Stump[] = [];
  while (stumps.length < rounds) {
    const split = bestSplit(rankings, weights, residuals);
    if (!split) break;
    const { metric, order, values } = split.ranking;
    const [below, above] = [SHRINKAGE * split.meanBelow, SHRINKAGE * split.meanAbove];
    for (let rank = 0; rank < order.length; rank++) residuals[order[rank]] -= rank < split.count ? below : above;
    stumps.push({ metric, threshold: Math.floor((values[split.count - 1] + values[split.count]) / 2), below, above });
  }
  return stumps;
}

/** Later rounds learn the quirks of single programs, so stop where programs that were held back are predicted best. */
function chooseRounds(programs: readonly Example[][], metrics: readonly number[]): number {
  const errors = new Float64Array(MAX_ROUNDS + 1);
  for (let fold = 0; fold < Math.min(FOLDS, programs.length); fold++) {
    const known = programs.filter((_, index) => index % FOLDS !== fold).flat();
    const stumps = boost(known, metrics, MAX_ROUNDS);
    const mean = meanSf(known);
    for (const heldBack of programs.filter((_, index) => index % FOLDS === fold)) {
      for (const example of heldBack) {
        let miss = mean - example.sf;
        for (let round = 0; round <= MAX_ROUNDS; round++) {
          errors[round] += (miss * miss) / heldBack.length;
          const stump = stumps.at(round);
          if (stump) miss += (example.metrics[stump.metric] ?? 0) > stump.threshold ? stump.above : stump.below;
        }
      }
    }
  }
  return errors.indexOf(Math.min(...errors));
}

/** Takes the examples of two programs or more. Every example must have each of `metrics`. */
export function fitModel(programs: readonly Example[][], metrics: readonly number[]): Model {
  const examples = programs.flat();
  const terms: Term[] = [];
  let base = meanSf(examples);
  for (const { metric, threshold, below, above } of boost(examples, metrics, chooseRounds(programs, metrics))) {
    const term = terms.find((known) => known.metric === metric && known.threshold === threshold);
    if (term) term.step += above - below;
    else terms.push({ metric, threshold, step: above - below });
    base += below;
  }
  return {
    base,
    terms: terms.sort((a, b) => a.metric - b.metric || a.threshold - b.threshold),
    lowest: examples.reduce((least, { sf }) => Math.min(least, sf), Infinity),
    highest: examples.reduce((most, { sf }) => Math.max(most, sf), 0),
  };
}

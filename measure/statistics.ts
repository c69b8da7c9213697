/** Student's t intervals over the repeats of a measurement. */

export type Interval = [low: number, high: number];

export interface Estimate {
  value: number;
  /** Null with one repeat. */
  interval: Interval | null;
}

export const CONFIDENCE = 0.95;

/** The chance that |T| is below `tan(angle) × √degrees`, by the finite series for whole degrees of freedom. */
function centralChance(angle: number, degrees: number): number {
  const isOdd = degrees % 2 === 1;
  const cosine = Math.cos(angle);
  let sum = 0;
  for (let power = isOdd ? 1 : 0, term = cosine ** power; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  return isOdd ? ((angle + Math.sin(angle) * sum) * 2) / Math.PI : Math.sin(angle) * sum;
}

/** How many standard errors a two-sided interval reaches. */
export function criticalT(confidence: number, degrees: number): number {
  let [low, high] = [0, Math.PI / 2];
  for (let round = 0; round < 60; round++) {
    const middle = (low + high) / 2;
    if (centralChance(middle, degrees) < confidence) low = middle;
    else high = middle;
  }
  return Math.tan(low) * Math.sqrt(degrees);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export function estimateMean(values: readonly number[], confidence = CONFIDENCE): Estimate {
  const value = mean(values);
  const degrees = values.length - 1;
  if (degrees < 1) return { value, interval: null };
  const variance = sum(values.map((each) => (each - value) ** 2)) / degrees;
  const reach = criticalT(confidence, degrees) * Math.sqrt(variance / values.length);
  return { value, interval: [value - reach, value + reach] };
}

/** The geometric mean of ratios. Its interval is that of their logarithms. */
export function estimateRatio(ratios: readonly number[], confidence = CONFIDENCE): Estimate {
  const { value, interval } = estimateMean(ratios.map(Math.log), confidence);
  return { value: Math.exp(value), interval: interval && [Math.exp(interval[0]), Math.exp(interval[1])] };
}

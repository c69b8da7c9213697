/** Gathers a sweep's rows into curves, in memory that does not grow with the number of seeds. */
import type { Row } from "../sweep/sweep.js";

export const MEASURES = ["unfairness", "asp", "moves", "responseP99Ns", "energyDelay"] as const;
export type Measure = (typeof MEASURES)[number];

const MAX_WORKLOADS = 24;
const MAX_CURVES = 16;
const MAX_POINTS = 64;

/** Over seeds. */
export interface Spread {
  sum: number;
  count: number;
  least: number;
  most: number;
}

export function meanOf({ sum, count }: Spread): number {
  return sum / count;
}

export interface Point {
  runs: number;
  failed: number;
  spreads: Partial<Record<Measure, Spread>>;
}

/** By the value of the first varied name, in the order given. */
export type Curve = Map<string, Point>;

function entryOf<Value>(
  map: Map<string, Value> | undefined,
  key: string,
  most: number,
  make: () => Value,
): Value | undefined {
  if (map && !map.has(key) && map.size < most) map.set(key, make());
  return map?.get(key);
}

export class SweepCurves {
  /** For each workload, a curve for each policy and each choice of the varied names after the first. */
  readonly workloads = new Map<string, Map<string, Curve>>();
  /** Runs that found no room. */
  leftOut = 0;

  add(row: Row, [along, ...others]: readonly string[]): void {
    const label = [row.policy, ...others.map((name) => `${name}=${row[name]}`)].join(" ");
    const curves = entryOf(this.workloads, row.workload, MAX_WORKLOADS, () => new Map<string, Curve>());
    const curve = entryOf(curves, label, MAX_CURVES, (): Curve => new Map());
    const point = entryOf(
      curve,
      along === undefined ? "" : row[along],
      MAX_POINTS,
      (): Point => ({ runs: 0, failed: 0, spreads: {} }),
    );
    if (!point) {
      this.leftOut++;
      return;
    }
    point.runs++;
    if (row.error !== "") point.failed++;
    for (const measure of MEASURES.filter((name) => row[name] !== "")) {
      const value = Number(row[measure]);
      const { sum, count, least, most } = point.spreads[measure] ?? { sum: 0, count: 0, least: value, most: value };
      point.spreads[measure] = {
        sum: sum + value,
        count: count + 1,
        least: Math.min(least, value),
        most: Math.max(most, value),
      };
    }
  }
}

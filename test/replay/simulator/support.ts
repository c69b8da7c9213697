import { expect } from "vitest";
import { loadPolicy, NONE } from "../../../replay/engine/load/load.js";
import { simulate } from "../../../replay/simulator/simulate.js";
import { workloadFrom } from "../../../replay/simulator/workload/load.js";
import { EventKind } from "../../../replay/trace/records.js";

export const MS = 1e6;
/** Decides nothing, and so keeps every thread held where it starts. */
export const HOLDS = { ...NONE, releases: false };

export function demandOf(cores: number[], threads, rest = {}) {
  const defaults = { name: "t", arrivalNs: 0, weight: 1024, affinity: 0xffff };
  return {
    cores,
    threads: threads.map((thread, index) => ({ id: index + 1, application: index + 1, ...defaults, ...thread })),
    epochNs: 20 * MS,
    migrationCostNs: 0,
    untilNs: 1000 * MS,
    ...rest,
  };
}

/** An observer that keeps every input, and every counter sample. */
export function listener() {
  const events = [];
  const samples = [];
  const batch = ({ kinds, threads, coreTypes, values, length, counters, timeNs }) => {
    const counts = [...counters];
    for (let index = 0; index < length; index++) {
      const event = {
        kind: kinds[index],
        thread: threads[index],
        rank: coreTypes[index],
        value: values[index],
        timeNs,
      };
      events.push(event);
      if (event.kind !== EventKind.Counters) continue;
      const [instructions, cycles, cacheMisses] = counts.splice(0, 5);
      samples.push({ ...event, instructions, cycles, cacheMisses, speed: instructions / event.value });
    }
  };
  const of = (kind: EventKind) => events.filter((event) => event.kind === kind);
  const values = (kind: EventKind): number[] => of(kind).map(({ value }) => value);
  return { observers: [{ batch }], events, samples, of, values };
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export async function run(workload, policy = "acfs", settings = {}, options = {}) {
  return simulate(await workloadFrom(workload), typeof policy === "string" ? await loadPolicy(policy) : policy, {
    settings: Object.entries(settings).map(([name, value]) => ({ name, value: String(value) })),
    ...options,
  });
}

export function expectWithin(percent: number, actual: number, expected: number, what = "") {
  expect(Math.abs(actual / expected - 1) * 100, `${what}: ${actual} against ${expected}`).toBeLessThanOrEqual(percent);
}

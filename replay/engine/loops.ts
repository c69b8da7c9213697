import { FaultKind } from "../trace/records.js";
import { fault } from "./fault.js";
import type { Thread } from "./world.js";

export const MAX_STEPS = 2 ** 24;

/** Counts an epoch's steps. A loop is charged as it starts, so its body pays nothing. */
export class StepBudget {
  used = 0;

  charge(length: number): void {
    this.used += length + 1;
    if (this.used > MAX_STEPS) fault(FaultKind.TooManySteps);
  }

  over<Item>(list: Item[]): Item[] {
    this.charge(list.length);
    return list;
  }
}

const KEPT_RANGES = 1024;
const ranges: number[][] = [];

function* longRange(count: number): Generator<number> {
  for (let index = 0; index < count; index++) yield index;
}

/** `count` is 0 or more. */
export function rangeOf(count: number): Iterable<number> {
  if (count >= KEPT_RANGES) return longRange(count);
  ranges[count] ??= [...longRange(count)];
  return ranges[count];
}

const INSERTION_SORT_LIMIT = 64;

/** Highest key first. Stable, so equals stay in order of id. */
export function sortedBy(threads: readonly Thread[], key: (thread: Thread) => number): Thread[] {
  if (threads.length > INSERTION_SORT_LIMIT) {
    const keyed = threads.map((thread) => ({ thread, key: key(thread) }));
    return keyed.sort((a, b) => b.key - a.key).map(({ thread }) => thread);
  }
  const sorted = threads.slice();
  for (let next = 0; next < threads.length; next++) {
    const value = key(threads[next]);
    let index = next;
    for (; index > 0 && keys[index - 1] < value; index--) {
      keys[index] = keys[index - 1];
      sorted[index] = sorted[index - 1];
    }
    keys[index] = value;
    sorted[index] = threads[next];
  }
  return sorted;
}

// One is enough: the checker lets no sort start within another.
const keys = new Float64Array(INSERTION_SORT_LIMIT);

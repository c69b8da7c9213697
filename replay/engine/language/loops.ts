import { FaultKind } from "../../trace/records.js";
import { fault } from "../fault.js";
import type { Thread } from "../world/world.js";

export const MAX_STEPS = 2 ** 24;

/** Counts an epoch's steps. A loop is charged as it starts, so its body pays nothing. */
export class StepBudget {
  used = 0;

  over<List extends { readonly length: number }>(list: List): List {
    this.used += list.length + 1;
    if (this.used > MAX_STEPS) fault(FaultKind.TooManySteps);
    return list;
  }
}

/** What a loop runs over where that is no array. It calls `take` with each index in turn. */
interface Sequence<Item> {
  readonly length: number;
  take(index: number): Item;
}

export class Counting implements Sequence<number> {
  readonly length: number;

  constructor(count: number) {
    this.length = Math.max(count, 0);
  }

  take(index: number): number {
    return index;
  }
}

/**
 * Hands out threads by highest key, then lowest id. It is a heap, since most loops want only the first few. An engine
 * needs just one: the checker lets no sorted loop start within another.
 */
export class SortedThreads implements Sequence<Thread> {
  length = 0;
  private threads: readonly Thread[] = [];
  private keys = new Float64Array(0);
  private heap = new Int32Array(0);
  private size = 0;

  /** `threads` is in order of id. */
  start(threads: readonly Thread[], key: (thread: Thread) => number): this {
    const { length } = threads;
    if (length > this.keys.length) {
      this.keys = new Float64Array(2 * length);
      this.heap = new Int32Array(2 * length);
    }
    const { keys } = this;
    for (let index = 0; index < length; index++) keys[index] = key(threads[index]);
    this.threads = threads;
    this.size = this.length = length;
    for (let index = length - 1; index >= 0; index--) this.sink(index, index);
    return this;
  }

  take(): Thread {
    const first = this.heap[0];
    this.sink(0, this.heap[--this.size]);
    return this.threads[first];
  }

  private sink(from: number, entry: number): void {
    const { keys, heap, size } = this;
    const key = keys[entry];
    let hole = from;
    for (let child = 2 * hole + 1; child < size; child = 2 * hole + 1) {
      let best = heap[child];
      if (child + 1 < size) {
        const right = heap[child + 1];
        if (keys[right] > keys[best] || (keys[right] === keys[best] && right < best)) {
          best = right;
          child++;
        }
      }
      if (key > keys[best] || (key === keys[best] && entry < best)) break;
      heap[hole] = best;
      hole = child;
    }
    heap[hole] = entry;
  }
}

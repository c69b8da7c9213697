import { printable } from "../../io/text.js";
import type { Snapshot, ThreadName } from "../trace/records.js";

const SPARE_NAMES = 10_000;

/** The names of a trace's threads, as they stand at the record being read. */
export class ThreadLabels {
  private names = new Map<number, string>();

  learn(names: readonly ThreadName[]): void {
    for (const { thread, name } of names) this.names.set(thread, name);
  }

  /** Forgets threads that have left, once there are many. */
  prune({ threads }: Snapshot): void {
    if (this.names.size < threads.length + SPARE_NAMES) return;
    const alive = new Set(threads.map(({ id }) => id));
    this.names = new Map([...this.names].filter(([id]) => alive.has(id)));
  }

  /** Such as `mcf[212]`. */
  of(id: number): string {
    return `${printable(this.names.get(id) ?? "thread")}[${id}]`;
  }
}

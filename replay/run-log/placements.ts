import type { Batch } from "../trace/batch.js";
import { EventKind, Hold, isEntry, type Snapshot } from "../trace/records.js";

export interface Placement {
  coreType: number;
  held: boolean;
}

/** Where each thread is and whether it is held there, as the inputs say. It needs no policy. */
export class Placements {
  private readonly threads = new Map<number, Placement>();

  /** `listener` hears of each input that concerns a thread's placement, and gets no placement when the thread is gone. */
  constructor(private readonly listener?: (thread: number, placement?: Placement) => void) {}

  of(thread: number): Placement | undefined {
    return this.threads.get(thread);
  }

  restore({ threads }: Pick<Snapshot, "threads">): void {
    const present = new Set(threads.map(({ id }) => id));
    for (const id of this.threads.keys()) if (!present.has(id)) this.set(id);
    for (const { id, coreType, held } of threads) this.set(id, { coreType, held });
  }

  take({ kinds, threads, coreTypes, values }: Batch, index: number): void {
    const kind = kinds[index];
    if (kind === EventKind.Leave) this.set(threads[index]);
    else if (kind === EventKind.Outcome || isEntry(kind)) {
      const held = kind === EventKind.Outcome ? values[index] === Hold.Held : kind === EventKind.Enter;
      this.set(threads[index], { coreType: coreTypes[index], held });
    }
  }

  private set(thread: number, placement?: Placement): void {
    if (placement) this.threads.set(thread, placement);
    else this.threads.delete(thread);
    this.listener?.(thread, placement);
  }
}

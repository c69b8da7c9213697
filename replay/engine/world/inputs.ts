/** The bounds of inputs, and the inputs that stand for a snapshot's world. */
import { Batch } from "../../trace/batch.js";
import { InvalidRecord } from "../../trace/reader.js";
import { EventKind, type Snapshot } from "../../trace/records.js";
import { type CoreType, MAX_CAPACITY, MAX_POWER_MW, type Thread } from "./world.js";

export function invalid(message: string): never {
  throw new InvalidRecord(message);
}

export function within(value: number, low: number, high: number, what: string, thread: Thread): number {
  if (value < low || value > high) invalid(`thread ${thread.id}'s ${what} of ${value} is outside ${low} to ${high}`);
  return value | 0;
}

export function describesCoreType(kind: EventKind): boolean {
  return (
    kind === EventKind.Cores ||
    kind === EventKind.PhysicalCores ||
    kind === EventKind.Capacity ||
    kind === EventKind.Power
  );
}

export function describeCoreType(kind: EventKind, coreType: CoreType, value: number): void {
  const upTo = (high: number, what: string): number =>
    value <= high ? value : invalid(`core type ${coreType.rank}'s ${what} of ${value} is above ${high}`);
  if (kind === EventKind.Cores) coreType.cores = coreType.physicalCores = value;
  else if (kind === EventKind.PhysicalCores) coreType.physicalCores = upTo(coreType.cores, "count of physical cores");
  else if (kind === EventKind.Capacity) coreType.capacity = upTo(MAX_CAPACITY, "capacity");
  else coreType.powerMw = upTo(MAX_POWER_MW, "power");
}

export function entryEvents({ cores, physicalCores, capacities, powersMw, threads }: Snapshot): Batch {
  const batch = new Batch();
  for (const [rank, count] of cores.entries()) {
    batch.push(EventKind.Cores, 0, rank, count);
    batch.push(EventKind.PhysicalCores, 0, rank, physicalCores[rank]);
    batch.push(EventKind.Capacity, 0, rank, capacities[rank]);
    batch.push(EventKind.Power, 0, rank, powersMw[rank]);
  }
  for (const { id, application, coreType, weight, affinity, staticSf, runnable, held, share, tag } of threads) {
    batch.push(held ? EventKind.Enter : EventKind.EnterFree, id, coreType, application);
    batch.push(EventKind.Weight, id, 0, weight);
    batch.push(EventKind.Affinity, id, 0, affinity);
    batch.push(EventKind.StaticSf, id, 0, staticSf);
    batch.push(EventKind.Share, id, 0, share);
    if (tag !== 0) batch.push(EventKind.Tag, id, 0, tag);
    if (runnable) batch.push(EventKind.Wake, id, 0, 0);
  }
  // Last, since a parent may have the higher id.
  for (const { id, parent } of threads) if (parent !== 0) batch.push(EventKind.Parent, id, 0, parent);
  return batch;
}

/** A workload as its file would say it, which is the form in which a search draws, shrinks and saves it. */
import { coreTypeName } from "../../io/format.js";
import { resolveWorkload } from "../simulator/workload/resolve.js";
import type { TypedApp, TypedWorkload } from "../simulator/workload/schema.js";
import type { Workload } from "../simulator/workload/workload.js";

export type DraftApp = Partial<TypedApp> & { name: string };

export interface Draft extends Omit<TypedWorkload, "platform" | "apps"> {
  platform: { machine?: string; big: number; middle?: number; small: number };
  apps: DraftApp[];
}

export function resolveDraft(draft: Draft, name = "a drawn workload"): Workload {
  return resolveWorkload({ name, value: draft, place: () => name });
}

/** By rank. */
export function coresOf({ platform: { big, middle, small } }: Pick<Draft, "platform">): number[] {
  return middle === undefined ? [big, small] : [big, middle, small];
}

export function typeNames(machine: Pick<Draft, "platform">): string[] {
  return coresOf(machine).map((_, rank, { length }) => coreTypeName(rank, length));
}

export function threadsOf({ threads = 1, copies = 1 }: Partial<DraftApp>): number {
  return threads * copies;
}

/** Two digits are all that a reader of the file wants. */
export function rounded(value: number): number {
  return Number(value.toPrecision(2));
}

/** Tells namesakes apart by a letter, and takes the letter from one that has no namesake left. */
export function withOwnNames(apps: readonly DraftApp[]): DraftApp[] {
  const kinds = apps.map(({ name }) => name.replace(/-[a-z]$/, ""));
  return apps.map((app, index) => {
    const kind = kinds[index];
    const letter = String.fromCharCode(97 + kinds.slice(0, index).filter((other) => other === kind).length);
    return { ...app, name: kinds.indexOf(kind) === kinds.lastIndexOf(kind) ? kind : `${kind}-${letter}` };
  });
}

function sizeOf(draft: Draft): number[] {
  return [
    draft.apps.reduce((sum, { copies = 1 }) => sum + copies, 0),
    draft.apps.reduce((sum, app) => sum + threadsOf(app), 0),
    coresOf(draft).reduce((sum, cores) => sum + cores),
    JSON.stringify(draft).length,
  ];
}

/** For sorting: by applications, then threads, cores and the length of the file. */
export function bySize(first: Draft, second: Draft): number {
  const other = sizeOf(second);
  return sizeOf(first).reduce((order, size, index) => order || size - other[index], 0);
}

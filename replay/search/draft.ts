/** A workload as its file would say it, which is the form in which a search draws, shrinks and saves it. */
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

export function threadsOf({ threads = 1, copies = 1 }: Partial<DraftApp>): number {
  return threads * copies;
}

/** Two digits are all that a reader of the file wants. */
export function rounded(value: number): number {
  return Number(value.toPrecision(2));
}

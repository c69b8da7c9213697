/** What must hold of any policy on any workload. */
import { InputError } from "../../io/input-error.js";
import { findName, suggest } from "../../io/suggest.js";
import { printable } from "../../io/text.js";
import type { SourceLine } from "../engine/source-lines.js";

export const PROPERTIES = {
  fault: "the policy never faults",
  "cut-short": "every run finishes",
  "idle-core": "no held thread stays on a slower core while a faster one that it may use is idle",
  waiting: "no held thread waits for a core while one that it may use is idle",
  weights: "of two held twins, the heavier is at most 1.15 times slower",
} as const;
export type Property = keyof typeof PROPERTIES;

/** Harm is no property, but it can be skipped like one. */
export type FindingKind = Property | "harm";
export const FINDING_KINDS = [...Object.keys(PROPERTIES), "harm"] as FindingKind[];

export interface Breach {
  kind: Property;
  /** One sentence. */
  summary: string;
  /** Tells one kind's findings apart, as two faults at different lines. */
  place?: string;
  /** The policy's lines, innermost first. */
  source: SourceLine[];
}

export function findKind(typed: string): FindingKind {
  const kind = findName(typed, FINDING_KINDS) as FindingKind | undefined;
  if (kind) return kind;
  throw new InputError(`${printable(typed)}: there is no such property to skip. ${suggest(typed, FINDING_KINDS)}`);
}

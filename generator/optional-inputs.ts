/**
 * The members of threads and core types that are gathered only for a policy that reads them, in the order of `Input`
 * in amptrace.proto.
 */
export const OPTIONAL_INPUTS = [
  "share",
  "capacity",
  "physicalCores",
  "wakeUps",
  "waitedNs",
  "tag",
  "powerMw",
  "parent",
] as const;
export type OptionalInput = (typeof OPTIONAL_INPUTS)[number];

/** What a policy asks of whatever runs it. */
export interface Needs {
  /** Its code can reach `release`, so threads start free. */
  releases: boolean;
  inputs: OptionalInput[];
}

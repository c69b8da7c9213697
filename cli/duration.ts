import { InvalidArgumentError } from "commander";
import { parseTimeNs } from "../io/format.js";

const MAX_SECONDS = 1_000_000;

/** Reads an option's "90" or "10min" as seconds. */
export function parseDuration(text: string): number {
  const seconds = (parseTimeNs(text) ?? 0) / 1e9;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new InvalidArgumentError(`Give a time above 0 and up to ${MAX_SECONDS} s, such as 90 or 10min.`);
}

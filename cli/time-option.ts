import { InvalidArgumentError, Option } from "commander";
import { parseTimeNs } from "../io/format.js";

/** A time from the start of a trace, in nanoseconds. With `allowEnd`, the word "end" gives Infinity. */
export function timeOption(flag: string, description: string, allowEnd = false): Option {
  return new Option(`${flag} <TIME>`, description).argParser((text: string): number => {
    const timeNs = allowEnd && text.toLowerCase() === "end" ? Infinity : parseTimeNs(text);
    if (timeNs !== undefined) return timeNs;
    throw new InvalidArgumentError("Write a time from the start of the trace, such as 12.48, 12.48s or 850ms.");
  });
}

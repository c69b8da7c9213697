import type { Command } from "commander";
import { timeOption } from "./time-option.js";
import { addTraceOptions } from "./trace-options.js";

export interface WindowFlags {
  from?: number;
  to?: number;
}

/** Adds `--only`, `--from` and `--to` to the options that any trace takes. */
export function addWhatIfOptions(command: Command): Command {
  return addTraceOptions(command)
    .option(
      "--only <NAME>",
      "count this application of a trace, by its or a thread's name or id (repeatable; default: the busy ones)",
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .addOption(timeOption("--from", "start this long into a trace, such as 2.5s"))
    .addOption(timeOption("--to", "stop this long into a trace, or at its `end`", true));
}

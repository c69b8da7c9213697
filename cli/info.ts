import { type Command, InvalidArgumentError } from "commander";
import { openBytes } from "../io/byte-source.js";
import { infoJson, infoText } from "../replay/import/activity/info.js";
import { summarize } from "../replay/import/activity/read-activity.js";
import type { TraceOptions } from "../replay/trace/activity.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";
import { addTraceOptions, printWarnings } from "./trace-options.js";

function parseCount(text: string): number {
  if (!/^\s*\d+\s*$/.test(text)) throw new InvalidArgumentError("Give a whole number, such as 50.");
  return Number(text);
}

export function define(command: Command): void {
  command
    .description("show what a trace holds: the machine, the busiest threads, and their time on each core type")
    .argument(
      "<TRACE>",
      "an .amptrace, or a Perfetto, ftrace, systrace, trace-cmd, perf or LTTng trace; - for standard input",
    );
  addTraceOptions(command)
    .option("--top <N>", "how many threads to list", parseCount, 15)
    .addOption(jsonOption())
    .action(async (path: string, options: TraceOptions & { top: number; json?: boolean }) => {
      const summary = await summarize(await openBytes(path), options);
      printWarnings(summary);
      printResult(options.json, options.json ? infoJson(summary) : {}, () => infoText(summary, options.top));
    });
  addExamples(command, "acfs info phone.perfetto-trace", "trace-cmd report | acfs info - --big 4-7");
}

import type { Command } from "commander";
import { openBytes } from "../io/byte-source.js";
import { counted } from "../io/format.js";
import { printable } from "../io/text.js";
import { importTrace } from "../replay/import/activity/import-trace.js";
import { describeContent } from "../replay/import/activity/info.js";
import type { TraceOptions } from "../replay/trace/activity.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";
import { addTraceOptions, printWarnings } from "./trace-options.js";

export function define(command: Command): void {
  command
    .description("save any readable trace as an .amptrace, with the core types and speedup factors given")
    .argument("<TRACE>", "a Perfetto, ftrace, systrace, trace-cmd, perf or LTTng trace; - for standard input")
    .requiredOption("-o, --output <FILE>", "the .amptrace to write");
  addTraceOptions(command)
    .addOption(jsonOption())
    .action(async (path: string, options: TraceOptions & { output: string; json?: boolean }) => {
      const { output } = options;
      const summary = await importTrace(await openBytes(path), output, options);
      const { format, switches, cpus, spanNs, lostEvents, warnings, threads } = summary;
      printWarnings(summary);
      printResult(options.json, { output, format, switches, cpus, spanNs, lostEvents, warnings }, () =>
        printable(`wrote ${output}: ${describeContent(summary)}, ${counted(threads.length, "thread")}`),
      );
    });
  addExamples(command, "acfs import trace.dat --big 1-2 --sf mcf=2.4 -o juno.amptrace");
}

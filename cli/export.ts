import type { Command } from "commander";
import { loadPolicy } from "../replay/engine/load/load.js";
import { describeExport, exportTrace } from "../replay/export/export-trace.js";
import { withTrace } from "../replay/import/activity/open-trace.js";
import type { TraceOptions } from "../replay/trace/activity.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";
import { addTraceOptions, printWarnings } from "./trace-options.js";

interface Options extends TraceOptions {
  output: string;
  policy?: string[];
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("write a trace in Perfetto's format, with core types, decisions and the policy's state")
    .argument("<TRACE>", "any readable trace, or - for standard input")
    .requiredOption("-o, --output <FILE>", "the file to write")
    .option(
      "--policy <POLICY>",
      "the recorded policy's source, to get its state at each epoch (repeatable; a built-in is found by itself)",
      (policy: string, earlier: string[] = []) => [...earlier, policy],
    );
  addTraceOptions(command)
    .addOption(jsonOption())
    .action(async (path: string, options: Options) => {
      const policies = await Promise.all((options.policy ?? []).map(loadPolicy));
      await withTrace(path, options, async (trace) => {
        const result = await exportTrace(trace, options.output, policies);
        printWarnings(await trace.summary());
        printResult(options.json, { output: options.output, ...result }, () => describeExport(options.output, result));
      });
    });
  addExamples(command, "acfs export examples/2b-2s.amptrace -o run.pftrace");
}

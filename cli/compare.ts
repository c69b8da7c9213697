import type { Command } from "commander";
import { type CompareOptions, describeComparison } from "../replay/compare/compare.js";
import { compareWithReport } from "../replay/report/comparison-report.js";
import type { ReportOption } from "../replay/report/write-report.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, Exit, jsonOption, printResult, setOption } from "./conventions.js";
import { printWarnings } from "./trace-options.js";
import { addWhatIfOptions, type WindowFlags } from "./what-if-options.js";

interface Options extends CompareOptions, ReportOption, WindowFlags {
  policy?: string[];
  set?: ParameterSetting[];
  verbose?: boolean;
  json?: boolean;
}

async function run(input: string, { policy, set, from, to, verbose, json, ...options }: Options): Promise<void> {
  const comparison = await compareWithReport(input, {
    ...options,
    policies: policy,
    settings: set,
    fromNs: from,
    toNs: to,
  });
  printWarnings({ name: comparison.input, warnings: comparison.warnings });
  printResult(json, comparison, () => describeComparison(comparison, verbose));
  if (comparison.results.some(({ fault }) => fault)) process.exitCode = Exit.Inconclusive;
}

export function define(command: Command): void {
  command
    .description("run policies side by side on a workload, or on a trace's demand beside its own scheduler")
    .argument("<INPUT>", "a file, - for standard input, or a name from the paper's Table 1")
    .option(
      "--policy <POLICY>",
      "a built-in, a file, REV:PATH, or none for plain Linux (repeatable; default: every built-in and none)",
      (policy: string, earlier: string[] = []) => [...earlier, policy],
    )
    .addOption(setOption("--set", "set a parameter of each policy that has it (repeatable)"));
  addWhatIfOptions(command)
    .option("--blind", "tell the policies no speedup factors: they get counters, as on a real machine")
    .option("--verbose", "list every assumption, and every response time")
    .option("--report <FILE>", "also write a page with timelines and charts")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs compare 2STH-2STL",
    "acfs compare 2STH-2STL --blind --policy none --policy acfs",
    "acfs compare phone.perfetto-trace --big 6-7 --sf 3 --policy acfs --report out.html",
  );
}

import { type Command, Option } from "commander";
import { formatTable } from "../io/format.js";
import { indent } from "../io/layout.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import { stressWithReport } from "../replay/report/stress-report.js";
import type { ReportOption } from "../replay/report/write-report.js";
import { describeStress } from "../replay/search/describe.js";
import { PROPERTIES } from "../replay/search/properties.js";
import { breaksAProperty, type StressOptions } from "../replay/search/stress.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, Exit, jsonOption, printResult, setOption } from "./conventions.js";
import { addSearchOptions, keepingFindings, SEARCH_FLAGS } from "./search-options.js";

const FOLDER = "stress-findings";

interface Options extends StressOptions, ReportOption {
  set?: ParameterSetting[];
  json?: boolean;
}

async function run(typed: string, { set, json, output = FOLDER, ...options }: Options): Promise<void> {
  const policy = await loadPolicy(typed);
  await keepingFindings(async (signal) => {
    const result = await stressWithReport(policy, { ...options, settings: set, output, signal });
    printResult(json, result, () => describeStress(result));
    process.exitCode = breaksAProperty(result) ? Exit.Differ : Exit.Done;
  });
}

export function define(command: Command): void {
  command
    .description("search for workloads that break a policy, or on which it does worse than Linux")
    .argument("<POLICY>", "a built-in, a file, or REV:PATH in git")
    .addOption(setOption())
    .option("--blind", "tell the policy no speedup factors: it gets counters, as on a real machine")
    .option(
      "--skip <PROPERTY>",
      "leave a property unchecked, or with `harm` the comparison with Linux (repeatable)",
      (names: string, earlier: string[] = []) => [...earlier, ...names.split(",").map((name) => name.trim())],
    );
  addSearchOptions(command, FOLDER)
    .addOption(
      new Option("--workload <FILE>", "check this workload in place of drawn ones, such as a finding").conflicts([
        ...SEARCH_FLAGS,
      ]),
    )
    .option("--report <FILE>", "also write an HTML page with the findings' timelines")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      [
        "\nProperties (a broken one exits 1; harm does not):",
        ...indent([formatTable(Object.entries(PROPERTIES), 2)]),
      ].join("\n"),
    )
    .action(run);
  addExamples(command, "acfs stress mine.ts", "acfs stress mine.ts --blind --skip idle-core --report findings.html");
}

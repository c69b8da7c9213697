import type { Command } from "commander";
import { openBytes } from "../io/byte-source.js";
import { InputError } from "../io/input-error.js";
import { bothObservers } from "../replay/cross-check/cross-check.js";
import { describeReplay } from "../replay/cross-check/describe.js";
import { replayTrace } from "../replay/cross-check/replay.js";
import { formatLog, type LogLine } from "../replay/engine/language/logger.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, jsonOption, printResult, setOption, VERDICT_EXITS } from "./conventions.js";
import { timeOption } from "./time-option.js";

interface Options {
  policy?: string[];
  set?: ParameterSetting[];
  current?: boolean;
  explain?: number;
  thread?: string[];
  coverage?: boolean;
  lcov?: string;
  report?: string;
  json?: boolean;
}

// What only an option needs is imported when it is given, since a plain replay is to start quickly.
async function run(trace: string, options: Options): Promise<void> {
  const { explain, thread, lcov, report } = options;
  if (thread && explain === undefined)
    throw new InputError("--thread chooses what --explain shows; give that a time too");
  if (lcov !== undefined) (await import("../replay/cross-check/lcov.js")).assertLcovPath(lcov);
  const policies = await Promise.all((options.policy ?? []).map(loadPolicy));
  const explainer =
    explain === undefined ? undefined : new (await import("../replay/explain/explain.js")).Explainer(explain, thread);
  const counter =
    options.coverage || lcov !== undefined
      ? new (await import("../replay/cross-check/coverage.js")).CoverageCounter()
      : undefined;
  const checking = {
    policies,
    current: options.current,
    settings: options.set,
    observer: bothObservers(explainer, counter),
    // What a log statement calls would count as cross-checked.
    onLog: counter ? undefined : (line: LogLine): void => console.error(formatLog(line)),
  };
  const result =
    report === undefined
      ? await replayTrace(await openBytes(trace), checking)
      : await (await import("../replay/report/replay-report.js")).replayWithReport(trace, report, checking, counter);

  const name = trace === "-" ? "standard input" : trace;
  const explanation = explainer?.finish(name);
  const coverage = counter?.finish();
  if (counter && coverage && lcov !== undefined) {
    await (await import("../replay/cross-check/lcov.js")).writeLcov(lcov, coverage, counter.texts());
  }
  const texts = [
    explanation && (await import("../replay/explain/describe.js")).describeExplanation(explanation),
    describeReplay(result),
    coverage && (await import("../replay/cross-check/describe-coverage.js")).describeCoverage(coverage, result),
  ];
  if (result.warnings.length > 0)
    (await import("./trace-options.js")).printWarnings({ name, warnings: result.warnings });
  printResult(options.json, { ...result, explanation, coverage }, () => texts.filter(Boolean).join("\n\n"));
  process.exitCode = VERDICT_EXITS[result.verdict];
}

export function define(command: Command): void {
  command
    .description("cross-check every recorded decision and digest against the policy's TypeScript")
    .argument("<TRACE>", "an .amptrace file, or - for standard input")
    .option(
      "--policy <POLICY>",
      "a built-in, a file or REV:PATH; repeat it for a trace that switches policy (default: the recorded built-in)",
      (policy: string, earlier: string[] = []) => [...earlier, policy],
    )
    .option("--current", "use today's built-ins and acfs/lib, even where an earlier release's match the trace")
    .addOption(setOption())
    .addOption(timeOption("--explain", "show why the policy did what it did at this time, such as 12.48s"))
    .option(
      "--thread <NAME>",
      "with --explain, show this thread's state, by name or id, even if it sleeps (repeatable)",
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option("--coverage", "also say which of the policy's lines the trace has cross-checked")
    .option("--lcov <FILE>", "write that coverage as an lcov tracefile")
    .option("--report <FILE>", "also write a page with the timeline and the policy's state")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs replay examples/2b-2s.amptrace",
    "acfs replay run.amptrace --policy mine.ts --report out.html",
    "acfs replay run.amptrace --coverage --lcov lcov.info",
  );
}

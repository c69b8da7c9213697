import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../io/input-error.js";
import { describeDiff } from "../replay/diff/describe.js";
import type { DiffOptions } from "../replay/diff/diff.js";
import { type Allowance, parseAllowance, parseTimeAllowance } from "../replay/diff/gate.js";
import type { DiffResult } from "../replay/diff/result.js";
import { diffWithReport } from "../replay/report/diff-report.js";
import type { ReportOption } from "../replay/report/write-report.js";
import type { SearchOptions } from "../replay/search/options.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, Exit, jsonOption, printResult, setOption, VERDICT_EXITS } from "./conventions.js";
import { addSearchOptions, keepingFindings, SEARCH_FLAGS } from "./search-options.js";
import { printWarnings } from "./trace-options.js";
import { addWhatIfOptions, type WindowFlags } from "./what-if-options.js";

interface Options extends DiffOptions, SearchOptions, ReportOption, WindowFlags {
  setA?: ParameterSetting[];
  setB?: ParameterSetting[];
  lockstep?: boolean;
  verbose?: boolean;
  json?: boolean;
}

const FOLDER = "diff-findings";
const INPUT_FLAGS = ["lockstep", "big", "cores", "sf", "only", "from", "to"] as const;
const GATE_EXITS = { pass: Exit.Done, fail: Exit.Differ, inconclusive: Exit.Inconclusive } as const;

function gateOption(flag: string, change: string, amount = "0.05", parse = parseAllowance): Option {
  return new Option(`${flag} <AMOUNT>`, `exit by outcome: 1 if ${change} by more than this, such as ${amount} or 5%`)
    .conflicts("lockstep")
    .argParser((text: string): Allowance => {
      const allowance = parse(text);
      if (!allowance)
        throw new InvalidArgumentError(`Write an amount such as ${amount}, or a share of A's such as 5%.`);
      return allowance;
    });
}

function exitBy({ gate, verdict }: Pick<DiffResult, "gate" | "verdict">): void {
  process.exitCode = gate ? GATE_EXITS[gate.verdict] : VERDICT_EXITS[verdict];
}

async function search(a: string, b: string, options: Options): Promise<void> {
  const misplaced = INPUT_FLAGS.find((flag) => options[flag] !== undefined);
  if (misplaced) throw new InputError(`--${misplaced} needs an input; with none, diff searches drawn workloads`);
  // A diff of a trace should not pay for loading these.
  const { searchDiffWithReport } = await import("../replay/report/search-diff-report.js");
  const { describeSearchDiff } = await import("../replay/diff/search/describe.js");
  const { setA: settingsA, setB: settingsB, json, output = FOLDER, ...rest } = options;
  await keepingFindings(async (signal) => {
    const result = await searchDiffWithReport(a, b, { ...rest, settingsA, settingsB, output, signal });
    printResult(json, result, () => describeSearchDiff(result, options.verbose));
    exitBy(result);
  });
}

async function run(a: string, b: string, input: string | undefined, options: Options): Promise<void> {
  if (input === undefined) return search(a, b, options);
  const misplaced = SEARCH_FLAGS.find((flag) => options[flag] !== undefined);
  if (misplaced) throw new InputError(`--${misplaced} is for a search; leave out either it or the input`);
  const { setA: settingsA, setB: settingsB, lockstep: lockstepOnly, from: fromNs, to: toNs, json, ...rest } = options;
  const result = await diffWithReport(a, b, input, { ...rest, settingsA, settingsB, lockstepOnly, fromNs, toNs });
  printWarnings({ name: result.input, warnings: result.warnings });
  printResult(json, result, () => describeDiff(result, options.verbose));
  exitBy(result);
}

export function define(command: Command): void {
  command
    .description("show where two policies' decisions part, and what that costs")
    .argument("<A>", "a built-in, a file, REV:PATH in git, or none for plain Linux")
    .argument("<B>", "the same")
    .argument("[INPUT]", "a trace in any format or a workload; - for standard input; without it, search for workloads")
    .addOption(setOption("--set-a", "set a parameter of side A (repeatable)"))
    .addOption(setOption("--set-b", "set a parameter of side B (repeatable)"))
    .option("--lockstep", "compare decisions only, without the what-if")
    .option("--blind", "tell the simulated sides no speedup factors: they get counters, as on a real machine")
    .addOption(gateOption("--max-unfairness-increase", "unfairness rises"))
    .addOption(gateOption("--max-slowdown-increase", "the worst weight × slowdown rises"))
    .addOption(gateOption("--max-asp-drop", "ASP falls"))
    .addOption(gateOption("--max-response-increase", "a sleeper's p99 response time rises", "2ms", parseTimeAllowance))
    .addOption(gateOption("--max-energy-increase", "modelled energy in joules rises", "10"))
    .addOption(gateOption("--max-energy-delay-increase", "the energy-delay product in joule-seconds rises", "100"))
    .option("--allow-unexercised", "let a gate pass although a changed function never ran");
  addWhatIfOptions(addSearchOptions(command, FOLDER))
    .option("--report <FILE>", "also write an HTML page with timelines, charts and the source diff")
    .option("--verbose", "list every assumption, response time and change that never ran")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs diff HEAD:mine.ts mine.ts --max-unfairness-increase 20% --max-slowdown-increase 20%",
    "acfs diff acfs acfs examples/2b-2s.amptrace --set-b unfairnessFactor=1.5",
    "acfs diff HEAD~1:mine.ts mine.ts run.amptrace --max-unfairness-increase 2%",
  );
}

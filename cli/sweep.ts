import { type Command, InvalidArgumentError } from "commander";
import { sweepWithReport } from "../replay/report/sweep-report.js";
import type { ReportOption } from "../replay/report/write-report.js";
import type { Shard, Varied } from "../replay/sweep/plan.js";
import { describeSweep, type RunSweepOptions } from "../replay/sweep/sweep.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, Exit, jsonOption, printResult, setOption } from "./conventions.js";

const MAX_SEEDS = 1_000_000;
const MAX_JOBS = 1024;

interface Options extends Pick<RunSweepOptions, "output" | "seeds" | "blind" | "shard" | "jobs">, ReportOption {
  policy?: string[];
  vary?: Varied[];
  set?: ParameterSetting[];
  json?: boolean;
}

export function parseVaried(text: string): Varied {
  const [, name, list] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const values = list?.split(",").map((value) => value.trim());
  if (!name?.trim() || values.includes(""))
    throw new InvalidArgumentError("Write it as NAME=V1,V2, such as unfairnessFactor=1,1.2,1.5.");
  const twice = values.find((value, index) => values.indexOf(value) < index);
  // 1,2,1,5 is more likely 1.2 and 1.5 than a wish to run one value twice.
  if (twice)
    throw new InvalidArgumentError("A value is there twice. Commas part the values, so write decimals with a point.");
  return { name: name.trim(), values };
}

export function parseShard(text: string): Shard {
  const [, index, count] = /^\s*(\d{1,9})\s*\/\s*(\d{1,9})\s*$/.exec(text)?.map(Number) ?? [];
  if (!(index >= 1 && index <= count))
    throw new InvalidArgumentError("Write it as I/N, such as 2/8, where I counts from 1 to N.");
  return { index, count };
}

function countUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\s*\d+\s*$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Write a whole number from 1 to ${most}.`);
  };
}

async function run(
  workloads: string[],
  { policy, vary, set, json, output, seeds, blind, shard, jobs, report }: Options,
): Promise<void> {
  const options = { policies: policy ?? ["acfs"], varied: vary, settings: set, seeds, blind, shard };
  const result = await sweepWithReport(workloads, { ...options, output, jobs, report });
  printResult(json, result, () => describeSweep(result));
  if (result.failed > 0) process.exitCode = Exit.Inconclusive;
}

export function define(command: Command): void {
  command
    .description("simulate every combination of workloads, policies, values and seeds, into a CSV")
    .argument("<WORKLOAD...>", "JSON or YAML files, or names from the paper's Table 1")
    .option(
      "--policy <POLICY>",
      "a built-in, a file, REV:PATH, or none for plain Linux (repeatable; default: acfs)",
      (policy: string, earlier: string[] = []) => [...earlier, policy],
    )
    .option(
      "--vary <NAME=V1,V2,…>",
      "a policy's parameter or a workload's key, and its values (repeatable)",
      (text: string, earlier: Varied[] = []) => [...earlier, parseVaried(text)],
    )
    .addOption(setOption("--set", "set a parameter of each policy that has it (repeatable)"))
    .option("--seeds <N>", "run each combination with the seeds 1 to N", countUpTo(MAX_SEEDS))
    .option("--blind", "tell policies no speedup factor; they get counters, as on a real machine")
    .option("--shard <I/N>", "make only every Nth run, starting with run I", parseShard)
    .option("--jobs <N>", "runs at a time (default: one for each core)", countUpTo(MAX_JOBS))
    .requiredOption("-o, --output <FILE>", "the file to write; the same command resumes an interrupted sweep")
    .option("--report <FILE>", "also write a page with the trade-off curves")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs sweep 4STH 2STH-2STL --policy acfs --policy none --vary unfairnessFactor=1,1.2,1.5 -o sweep.csv",
  );
}

import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_USER_POLICY } from "../generator/kernel/versions.js";
import { InputError } from "../io/input-error.js";
import { findName } from "../io/suggest.js";
import { printable } from "../io/text.js";
import type { MeasureOptions } from "../measure/measure.js";
import type { Measurement } from "../measure/result.js";
import { parseCpuList } from "../replay/trace/cpu-list.js";
import { addExamples, Exit, jsonOption, printResult, setOption } from "./conventions.js";
import { parseDuration } from "./duration.js";

const MAX_COUNT = 1000;
const MEASURING_ONLY = ["command", "set", "cores", "throttle", "target", "repeats", "runs", "timeout"];

interface Options extends MeasureOptions {
  from?: string;
  json?: boolean;
}

function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function parseCount(text: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_COUNT) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_COUNT}.`);
}

function parseCores(text: string): number[][] {
  try {
    return text.split("/").map(parseCpuList);
  } catch (error) {
    throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
  }
}

function parseTarget(text: string): string {
  const target = findName(text, ["user", "kernel"]);
  if (target) return target;
  throw new InvalidArgumentError("Choose user, for the runner; or kernel, for the loaded module or patch.");
}

function exitCodeOf({ results }: Measurement): Exit {
  const verdicts = results.map(({ crossCheck, fault }) => (fault ? "inconclusive" : crossCheck?.verdict));
  if (verdicts.includes("differ")) return Exit.Differ;
  return verdicts.includes("inconclusive") ? Exit.Inconclusive : Exit.Done;
}

async function run(workload: string | undefined, { from, json, ...options }: Options): Promise<void> {
  if (from !== undefined && workload !== undefined)
    throw new InputError("--from reports on a folder that was measured already, so it takes no workload");
  const { measure, measureFrom } = await import("../measure/measure.js");
  const { describeMeasurement } = await import("../measure/describe.js");
  const { MeasuringEnded } = await import("../measure/take.js");
  try {
    const measurement = await (from === undefined ? measure(workload, options) : measureFrom(from, options));
    for (const warning of measurement.warnings) console.error(`warning: ${printable(warning)}`);
    printResult(json, measurement, () => describeMeasurement(measurement));
    process.exitCode = exitCodeOf(measurement);
  } catch (error) {
    if (!(error instanceof MeasuringEnded)) throw error;
    process.exitCode = error.exitCode;
  }
}

export function define(command: Command): void {
  command
    .description("run the paper's experiment on this machine: real programs under plain Linux and under policies")
    .argument("[WORKLOAD]", "a workload of real programs, or - for standard input")
    .option("--command <CMD>", "a program of the mix, as a line for sh -c (repeatable)", collect)
    .option(
      "--policy <POLICY>",
      `a built-in, a file or REV:PATH, beside none for plain Linux (repeatable; default: ${DEFAULT_USER_POLICY})`,
      collect,
    )
    .addOption(setOption("--set", "set a parameter of each policy that has it (repeatable)"))
    .option("--cores <LISTS>", "each core type's CPUs, fastest first, such as 4-7/0-3 (default: found)", parseCores)
    .option("--throttle <CPUS=FREQ>", "make small cores through cpufreq, such as 2-11=800MHz (needs sudo)", collect)
    .option("--target <TARGET>", "user for the runner (default), or kernel for the loaded module or patch", parseTarget)
    .option("--repeats <N>", "how often everything is measured (default: 6)", parseCount)
    .option("--runs <N>", "how often each program finishes in a mix, at least (default: 3)", parseCount)
    .option("--timeout <TIME>", "a run that takes longer has hung (default: by its time alone)", parseDuration)
    .option("-o, --output <DIR>", "the folder to write, or to resume (default: measurement-1, -2 and so on)")
    .addOption(new Option("--from <DIR>", "measure nothing, and report on this folder").conflicts(MEASURING_ONLY))
    .option("--report <FILE>", "also write a page with the charts of the paper's Fig. 1")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs measure --command 'xz -c a.tar' --command './solver' --command 'make -s -B -j2' --report out.html",
    "sudo acfs measure mix.yaml --throttle 2-11=800MHz --policy acfs-s --policy hsp -o throttled",
    "acfs measure --from board-results --report out.html",
  );
}

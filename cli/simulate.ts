import type { Command } from "commander";
import { startProgress } from "../io/progress.js";
import { formatLog } from "../replay/engine/language/logger.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import { formatResult } from "../replay/simulator/results/format-result.js";
import { simulate } from "../replay/simulator/simulate.js";
import { loadWorkload } from "../replay/simulator/workload/load.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, jsonOption, printResult, setOption } from "./conventions.js";

interface Options {
  policy: string;
  set?: ParameterSetting[];
  blind?: boolean;
  record?: string;
  json?: boolean;
}

async function run(typed: string, options: Options): Promise<void> {
  const workload = await loadWorkload(typed);
  const policy = await loadPolicy(options.policy);
  const progress = startProgress("simulating");
  const result = await simulate(workload, policy, {
    settings: options.set,
    blind: options.blind,
    record: options.record,
    onLog: (line) => process.stderr.write(`${formatLog(line)}\n`),
    // A progress line would be written over the log.
    onProgress: policy.logs ? undefined : (nowNs) => progress.update(`${Math.floor(nowNs / 1e9)} s`),
  }).finally(progress.done);
  printResult(options.json, result, () => formatResult(result, "simulated"));
}

export function define(command: Command): void {
  command
    .description("run a workload under a policy on a modelled machine")
    .argument("<WORKLOAD>", "a JSON or YAML file, - for standard input, or a name from the paper's Table 1")
    .option("--policy <POLICY>", "a built-in's name, a file, REV:PATH in git, or none for plain Linux", "acfs")
    .addOption(setOption())
    .option("--blind", "tell the policy no speedup factors: it gets counters, as on a real machine")
    .option("--record <FILE>", "write the run as an .amptrace")
    .addOption(jsonOption())
    .action(run);
  addExamples(
    command,
    "acfs simulate 2STH-2STL --policy acfs --set unfairnessFactor=1.2",
    "acfs simulate 2STH-2STL --policy none",
    "acfs simulate mix.yaml --policy mine.ts --blind --record run.amptrace",
  );
}

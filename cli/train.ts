import type { Command } from "commander";
import { addExamples, jsonOption, printResult } from "./conventions.js";

interface Options {
  output: string;
  mhz?: string;
  metrics?: string;
  note?: string[];
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("fit a model of the speedup factor to counter samples, as a module that a policy imports")
    .argument("<FILE...>", "CSV, perf stat -x or PMCTrack files, named like mcf.big.txt; or - for standard input")
    .requiredOption("-o, --output <FILE>", "the .ts file to write")
    .option("--mhz <BIG/SMALL>", "clock rates, for samples that count cycles but not time")
    .option(
      "--metrics <LIST>",
      "use only these of ipc, cache_mpki, br_mpki and faults_per_ms (default: all in the samples)",
    )
    .option(
      "--note <TEXT>",
      "a line for the module's opening comment, such as whose samples they are (repeatable)",
      (note: string, earlier: string[] = []) => [...earlier, note],
    )
    .addOption(jsonOption())
    .action(async (paths: string[], { output, mhz, metrics, note, json }: Options) => {
      const { trainFiles } = await import("../train/train-files.js");
      const { describeModels } = await import("../train/describe.js");
      const result = await trainFiles(paths, { output, mhz, metrics, notes: note });
      for (const warning of result.warnings) console.error(`warning: ${warning}`);
      printResult(
        json,
        result,
        () => `${describeModels(result.models)}\nWrote ${output}; export its onCounters from a policy.`,
      );
    });
  addExamples(
    command,
    "perf stat -x, -I 200 -e instructions,cycles,cache-misses,branch-misses -o mcf.big.txt taskset -c 4 ./mcf",
    "acfs train *.big.txt *.small.txt -o model.ts",
  );
}

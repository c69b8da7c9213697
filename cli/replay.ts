import type { Command } from "commander";
import { openBytes } from "../io/byte-source.js";
import { describeReplay } from "../replay/cross-check/describe.js";
import { replayTrace } from "../replay/cross-check/replay.js";
import { loadPolicy } from "../replay/policy/load.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import { addExamples, jsonOption, printResult, setOption, VERDICT_EXITS } from "./conventions.js";

interface Options {
  policy?: string[];
  set?: ParameterSetting[];
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("cross-check every recorded decision and digest against the policy's TypeScript")
    .argument("<trace>", "an .amptrace file, or - for standard input")
    .option(
      "--policy <policy>",
      "a built-in, a file or REV:PATH; repeat it for a trace that switches policy (default: the recorded built-in)",
      (policy: string, earlier: string[] = []) => [...earlier, policy],
    )
    .addOption(setOption())
    .addOption(jsonOption())
    .action(async (trace: string, options: Options) => {
      const policies = await Promise.all((options.policy ?? []).map(loadPolicy));
      const result = await replayTrace(await openBytes(trace), { policies, settings: options.set });
      printResult(options.json, result, () => describeReplay(result));
      process.exitCode = VERDICT_EXITS[result.verdict];
    });
  addExamples(command, "acfs replay examples/2b-2s.amptrace", "acfs replay run.amptrace --policy mine.ts");
}

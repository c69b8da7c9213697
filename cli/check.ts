import type { Command } from "commander";
import { addExamples, Exit, jsonOption, printResult } from "./conventions.js";

export function define(command: Command): void {
  command
    .description("check that policies keep to the policy language, without running them")
    .argument("<POLICY...>", "a built-in's name, a .ts file, or REV:PATH in git")
    .addOption(jsonOption())
    .action(async (policies: string[], options: { json?: boolean }) => {
      const { checkAll, checksAsJson, describeChecks } = await import("../generator/check/check-all.js");
      const result = await checkAll(policies);
      if (!result.ok) process.exitCode = Exit.BadInput;
      const { passed, failed } = describeChecks(result);
      if (options.json || passed) printResult(options.json, checksAsJson(result), () => passed);
      if (!options.json && failed) console.error(failed);
    });
  addExamples(command, "acfs check mine.ts", "acfs check acfs hsp HEAD~1:mine.ts --json");
}

import type { Command } from "commander";
import { newProject } from "../generator/project/new-project.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";

export function define(command: Command): void {
  command
    .description("start a policy project from a copy of ACFS")
    .argument("<DIR>", "the folder to make, which also names the policy")
    .addOption(jsonOption())
    .action((folder: string, options: { json?: boolean }) => {
      const policy = newProject(folder);
      printResult(options.json, { folder, policy }, () =>
        [
          `Started ${folder}. In that folder, edit ${policy} and run:`,
          `  acfs check ${policy}`,
          "  npm test",
          `  acfs stress ${policy}`,
          `  acfs diff acfs ${policy}`,
        ].join("\n"),
      );
    });
  addExamples(command, "acfs init mine");
}

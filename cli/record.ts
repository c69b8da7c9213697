import type { Command } from "commander";
import { controlFolder } from "../host/control-files.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";
import { parseDuration } from "./duration.js";

interface Options {
  output: string;
  duration?: number;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("save the trace of the policy that runs on this machine")
    .usage("-o <FILE> [options] [-- COMMAND...]")
    .argument("[COMMAND...]", "record while this runs; without it, until Ctrl-C")
    .requiredOption("-o, --output <FILE>", "the .amptrace to write")
    .option("--duration <TIME>", "stop after this long, and end the command", parseDuration)
    .addOption(jsonOption())
    .action(async (words: string[], { output, duration, json }: Options) => {
      const { describeRecording, record } = await import("../host/record.js");
      const options = { output, command: words, commandOutput: json ? 2 : 1, seconds: duration } as const;
      const recording = await record(controlFolder(), options);
      printResult(json, recording, () => describeRecording(recording));
    });
  addExamples(
    command,
    "sudo acfs record -o run.amptrace -- make -j8",
    "sudo acfs record -o run.amptrace --duration 30",
  );
}

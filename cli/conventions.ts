import { type Command, InvalidArgumentError, Option } from "commander";
import { jsonPieces } from "../io/json-pieces.js";
import { looseName } from "../io/suggest.js";
import { printable } from "../io/text.js";
import type { ParameterSetting } from "../replay/trace/records.js";

export enum Exit {
  Done = 0,
  Differ = 1,
  BadInput = 2,
  Inconclusive = 3,
  /** Kept apart from 1, so that a crash is never taken for a verdict. */
  Bug = 70,
}

export const VERDICT_EXITS = { agree: Exit.Done, differ: Exit.Differ, inconclusive: Exit.Inconclusive } as const;

export function addExamples(command: Command, ...lines: string[]): Command {
  return command.addHelpText("after", `\nExample:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}

export function jsonOption(): Option {
  return new Option("--json", "print one JSON object");
}

/** A repeatable `--set NAME=VALUE`. The option's value is a `ParameterSetting[]`, or undefined. */
export function setOption(flag = "--set", description = "set a policy parameter (repeatable)"): Option {
  return new Option(`${flag} <NAME=VALUE>`, description).argParser(
    (text: string, earlier: ParameterSetting[] = []): ParameterSetting[] => {
      const parts = /^([^=]+)=(.+)$/s.exec(text);
      if (!parts) throw new InvalidArgumentError("Write it as NAME=VALUE, such as unfairnessFactor=1.5.");
      const setting = { name: parts[1].trim(), value: parts[2].trim() };
      const others = earlier.filter(({ name }) => looseName(name) !== looseName(setting.name));
      if (others.length < earlier.length) {
        console.error(
          printable(`warning: ${flag} gives ${setting.name} more than once; the last value, ${setting.value}, is used`),
        );
      }
      return [...others, setting];
    },
  );
}

/** Lets a command that has one of `--out` and `--output` take the other too. */
export function acceptBothOutputFlags(command: Command): void {
  const [own, ...more] = command.options.filter(({ long }) => long === "--out" || long === "--output");
  if (!own || more.length > 0) return;
  const flag = own.long === "--out" ? "--output" : "--out";
  const other = new Option(own.flags.replace(/.*--out(put)?/, flag)).hideHelp();
  other.attributeName = (): string => own.attributeName();
  other.parseArg = own.parseArg;
  command.addOption(other);
}

export function printResult(json: boolean | undefined, result: object, text: () => string): void {
  for (const piece of json ? jsonPieces(result) : [text()]) process.stdout.write(piece);
  process.stdout.write("\n");
}

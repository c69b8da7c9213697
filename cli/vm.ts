import type { Command } from "commander";
import { counted } from "../io/format.js";
import { InputError } from "../io/input-error.js";
import { printable } from "../io/text.js";
import { formatResult } from "../replay/simulator/results/format-result.js";
import { findBuiltinWorkload, loadWorkload } from "../replay/simulator/workload/load.js";
import type { VmCommandOptions } from "../vm/vm.js";
import { addExamples, printResult } from "./conventions.js";
import { addVmOptions } from "./vm-options.js";

type Options = VmCommandOptions & { json?: boolean };

function announce(stage: string): void {
  console.error(stage);
}

function basisOf({ kernel, kernelTree, target }: Options): string {
  return `${kernelTree === undefined ? `Linux ${kernel}` : printable(kernelTree)} (${target}) with emulated core speeds`;
}

async function runWorkload(typed: string, options: Options): Promise<void> {
  if (options.cores) throw new InputError("--cores: is for a command after --; a workload has its own platform");
  if (options.sf) throw new InputError("--sf: is for a command after --; a workload's applications have their own");
  const { runInVm } = await import("../vm/vm.js");
  const result = await runInVm(await loadWorkload(typed), options, announce);
  printResult(options.json, result, () => formatResult(result, basisOf(options)));
}

async function runCommand(argv: string[], options: Options): Promise<void> {
  const { runCommandInVm } = await import("../vm/vm.js");
  const onOutput: Options["onOutput"] = (stream, bytes) => {
    if (stream === "stderr" || !options.json) process[stream].write(bytes);
  };
  const result = await runCommandInVm(argv, { ...options, onOutput }, announce);
  const { policy, seconds, moves } = result;
  if (options.json) printResult(true, result, String);
  else announce(`${printable(policy)}, ${basisOf(options)}: ${seconds.toFixed(3)} s, ${counted(moves, "move")}`);
}

/** `--` also lets a workload's name begin with a hyphen. */
function isWorkload([word, ...rest]: string[]): boolean {
  return rest.length === 0 && (/^-$|\.(json|ya?ml)$/i.test(word) || findBuiltinWorkload(word) !== undefined);
}

function run(words: string[], options: Options): Promise<void> {
  const dashes = process.argv.indexOf("--");
  const after = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  if (words.length === 0) throw new InputError("Give a workload, or a command after --. See acfs vm --help");
  if (after.length === 0 && words.length > 1) {
    throw new InputError(`Give one workload, or put -- before a command: acfs vm -- ${printable(words.join(" "))}`);
  }
  if (after.length > 0 && words.length > after.length) {
    throw new InputError(`${printable(words[0])}: stands before --. Give a workload or a command, not both`);
  }
  return after.length === 0 || isWorkload(words) ? runWorkload(words[0], options) : runCommand(words, options);
}

export function define(command: Command): void {
  command
    .description("run a workload or a command under a policy in a real kernel, in QEMU")
    .usage("[options] <WORKLOAD>\n       acfs vm [options] -- <COMMAND...>")
    .argument("[WORKLOAD...]", "a JSON or YAML file, or a name from the paper's Table 1; or, after --, a command");
  addVmOptions(command).action(run);
  addExamples(
    command,
    "acfs vm examples/2b-2s.json --policy acfs --record run.amptrace",
    "acfs vm examples/2b-2s.json --policy mine.ts --target module --kernel 6.12",
    "acfs vm --sf 3 --package xz-utils --copy data.tar -- xz -v -T4 data.tar",
  );
}

import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../io/input-error.js";
import { findName, looseName } from "../io/suggest.js";
import { parseSpeedup } from "../replay/import/activity/speedups.js";
import type { SpeedupSetting } from "../replay/trace/activity.js";
import { parseCpuList } from "../replay/trace/cpu-list.js";
import type { Architecture } from "../vm/boot/architectures.js";
import { jsonOption, setOption } from "./conventions.js";
import { parseDuration } from "./duration.js";

const MAX_THREADS_PER_CORE = 4;
const MAX_NODES = 8;
const ARCHITECTURE_NAMES: Record<string, Architecture> = {
  arm64: "arm64",
  aarch64: "arm64",
  "x86-64": "x86-64",
  amd64: "x86-64",
  x64: "x86-64",
};

function parseArchitecture(text: string): Architecture {
  const name = findName(looseName(text), Object.keys(ARCHITECTURE_NAMES));
  if (name === undefined) throw new InvalidArgumentError("Choose arm64 or x86-64.");
  return ARCHITECTURE_NAMES[name];
}

function parseCount(text: string, most: number, example: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give whole numbers from 1 to ${most}, such as ${example}.`);
}

function asArgument<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
  }
}

function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** The command's options are then a `VmCommandOptions`. */
export function addVmOptions(command: Command): Command {
  return command
    .option("--policy <POLICY>", "a built-in, a file, REV:PATH, or none for plain Linux", "acfs")
    .addOption(setOption())
    .option("--blind", "tell the policy no speedup factors; it gets counters, as on a real machine")
    .addOption(
      new Option("--target <TARGET>", "Debian's source with the patch, or the module in its binary kernel")
        .choices(["patch", "module"])
        .default("patch"),
    )
    .addOption(new Option("--kernel <VERSION>", "the Linux version").choices(["6.1", "6.12"]).default("6.1"))
    .addOption(
      new Option("--kernel-tree <DIR>", "build your own Linux source, out of tree and unchanged").conflicts("kernel"),
    )
    .option("--arch <ARCH>", "arm64 or x86-64 (default: arm64 for the patch, x86-64 for the module)", parseArchitecture)
    .option("--cores <LISTS>", "for a command: each core type's CPUs, fastest first (default: 0-1/2-3)", (text) =>
      asArgument(() => text.split("/").map(parseCpuList)),
    )
    .option(
      "--sf <SF>",
      "for a command: how many times slower small cores are (default: 2.5); NAME=SF is for one program (repeatable)",
      (text: string, earlier: SpeedupSetting[] = []) => [...earlier, asArgument(() => parseSpeedup(text))],
    )
    .option("--smt <COUNTS>", "threads to a physical core, for each core type, such as 2/1", (text) =>
      text.split("/").map((count) => parseCount(count, MAX_THREADS_PER_CORE, "2/1")),
    )
    .option("--nodes <N>", "NUMA nodes, each with an equal share of each core type", (text) =>
      parseCount(text, MAX_NODES, "2"),
    )
    .option("--copy <PATH>", "copy a file or folder to where real programs run (repeatable)", collect)
    .option("--package <NAME>", "bring a Debian package into the guest (repeatable)", collect)
    .option("--record <FILE>", "save the kernel's .amptrace")
    .option("--timeout <TIME>", "stop the guest after this long, and show its last output", parseDuration)
    .addOption(jsonOption());
}

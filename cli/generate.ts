import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { FolderOptions, GeneratedFolder } from "../generator/kernel/generate-folder.js";
import { FOLDER_TARGETS, type FolderTarget, findKernel, KERNELS, type Kernel } from "../generator/kernel/versions.js";
import { counted } from "../io/format.js";
import { findName, suggest } from "../io/suggest.js";
import { printable } from "../io/text.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";

function parseTarget(typed: string): FolderTarget {
  const target = findName(typed, FOLDER_TARGETS);
  if (!target) throw new InvalidArgumentError(suggest(typed, FOLDER_TARGETS));
  return target as FolderTarget;
}

function parseKernel(typed: string): Kernel {
  const kernel = findKernel(typed);
  if (!kernel)
    throw new InvalidArgumentError(`Choose from: ${KERNELS.join(", ")}. For another, try --kernel-tree DIR.`);
  return kernel;
}

function forShell(path: string): string {
  return printable(/^[\w./+-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);
}

function describe(generated: GeneratedFolder, isBuildable: boolean, tree?: string): string {
  const { target, kernel, out, policies, files, notes } = generated;
  const folder = forShell(resolve(out));
  const make = `make -C ${folder}${tree ? ` KDIR=${forShell(resolve(tree))}` : ""}`;
  const [what, next] = {
    patch: [
      `${counted(files.length, "patch", "patches")} for Linux ${kernel}`,
      `In the kernel tree: git am ${folder}/*.patch, then turn on CONFIG_SCHED_ACFS.`,
    ],
    module: ["the module's source", `Next: ${make} && sudo insmod ${folder}/acfs.ko`],
    "policy-module": ["policy modules for a patched kernel", `Next: ${make}, then insmod its acfs_policy_*.ko`],
    user: ["the source of acfs-run and acfs-measure", `Next: ${make} && ${folder}/acfs-run -- COMMAND`],
  }[target];
  return [
    `${printable(out)}: ${what}, with ${policies.map(({ name }) => name).join(", ")}`,
    ...(tree ? [`It fits ${printable(tree)}.`] : []),
    ...notes.map((note) => `Note: ${note}.`),
    isBuildable ? next : "Next: move or copy the folder to a plainer path, and run make there.",
  ].join("\n");
}

export function define(command: Command): void {
  command
    .description("compile policies into a CFS patch series, a module for an unmodified kernel, or a user-space runner")
    .argument("[POLICY...]", "a built-in's name, a file or REV:PATH (default: every built-in)")
    .addOption(new Option("--target <TARGET>", FOLDER_TARGETS.join(", ")).argParser(parseTarget).default("patch"))
    .option(
      "--kernel <VERSION>",
      `Debian's ${KERNELS.join(" or ")}, without a tree (default: ${KERNELS[0]})`,
      parseKernel,
    )
    .option("--kernel-tree <DIR>", "fit the patch to this kernel source, or check a module against this build folder")
    .requiredOption("-o, --out <DIR>", "the folder to write into")
    .addOption(jsonOption())
    .action(async (policies: string[], options: FolderOptions & { json?: boolean }): Promise<void> => {
      const { generateFolder, whyUnbuildable } = await import("../generator/kernel/generate-folder.js");
      const result = await generateFolder(policies, options);
      printResult(options.json, result, () =>
        describe(result, !whyUnbuildable(result.target, result.out), options.kernelTree),
      );
    });
  addExamples(
    command,
    "acfs generate --target patch --kernel-tree ~/linux --out patches",
    "acfs generate mine.ts hsp --target module --out acfs-module",
    "acfs generate --target user --out acfs-user",
  );
}

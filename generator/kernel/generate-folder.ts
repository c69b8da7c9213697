import { realpathSync } from "node:fs";
import { InputError } from "../../io/input-error.js";
import { findPolicy, type PolicySource } from "../policy-source.js";
import { builtinPolicies, compileForKernel, layOut } from "./generate.js";
import { whyKbuildCannotUse } from "./kbuild-path.js";
import { assertFits, openKernelTree } from "./kernel-tree.js";
import { type FolderTarget, KERNELS, type Kernel } from "./versions.js";
import { writeFolder } from "./write-folder.js";

export interface FolderOptions {
  target: FolderTarget;
  /** Used when there is no tree. By default the oldest. */
  kernel?: Kernel;
  kernelTree?: string;
  out: string;
}

export interface GeneratedFolder {
  target: FolderTarget;
  /** The version that a patch is for. Null for the other targets, which build against any that they support. */
  kernel: string | null;
  out: string;
  policies: { name: string; sourceHash: string }[];
  files: string[];
  /** Files of an earlier run that were no longer wanted. */
  removed: string[];
  notes: string[];
}

/** Why `make` cannot build a written folder where it lies. It may be meant for another machine, so this is no error. */
export function whyUnbuildable(target: FolderTarget, out: string): string | undefined {
  return target === "module" || target === "policy-module" ? whyKbuildCannotUse(realpathSync(out)) : undefined;
}

/** Generates for the policies as the user typed them, or for every built-in when there are none. */
export async function generateFolder(typed: readonly string[], options: FolderOptions): Promise<GeneratedFolder> {
  const { target, out } = options;
  if (out === "" || out === "-")
    throw new InputError("--out: name a folder to write into; the output is several files");
  if (target === "user" && options.kernelTree !== undefined) {
    throw new InputError("--kernel-tree: --target user needs no kernel source; leave the option out");
  }
  const tree = options.kernelTree === undefined ? undefined : openKernelTree(options.kernelTree);
  const stored = options.kernel ?? KERNELS[0];
  const { notes, hooks } =
    tree && target !== "user" ? assertFits(tree, target) : { notes: [] as string[], hooks: undefined };
  if (tree && options.kernel && options.kernel !== tree.version) {
    notes.push(`--kernel ${options.kernel} was not used, because the tree is Linux ${tree.version}`);
  }

  const sources: PolicySource[] = typed.length > 0 ? [] : await builtinPolicies(target);
  for (const name of typed) sources.push(await findPolicy(name));
  const policies = await compileForKernel(sources);
  const files = layOut(target, hooks ?? stored, policies);
  const { removed } = await writeFolder(
    out,
    files,
    policies.flatMap((policy) => policy.sourcePaths ?? []),
  );
  const unbuildable = whyUnbuildable(target, out);
  if (unbuildable) notes.push(unbuildable);
  return {
    target,
    kernel: target === "patch" ? (tree?.version ?? stored) : null,
    out,
    policies: policies.map(({ name, sourceHash }) => ({ name, sourceHash })),
    files: [...files.keys()],
    removed,
    notes,
  };
}

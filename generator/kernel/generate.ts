import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import type { CheckedPolicy } from "../check/check-policy.js";
import { builtinNames, findPolicy, type PolicySource } from "../policy-source.js";
import type { PatchBase } from "./hooks.js";
import { moduleFolder, policyModuleFolder } from "./modules.js";
import { patchSeries } from "./patch-series.js";
import type { KernelPolicy } from "./sources.js";
import { userFolder } from "./user.js";
import { DEFAULT_USER_POLICY, type FolderTarget } from "./versions.js";

export { KERNELS, type Kernel, TARGETS, type Target } from "./versions.js";

export const MAX_POLICIES = 64;
/** A module's name has 55 characters, and a policy's starts with `acfs_policy_`. */
export const MAX_POLICY_NAME = 40;
const DEFAULT_POLICY = "acfs";

export interface GenerateOptions {
  target: FolderTarget;
  /** Matters to `patch` alone: a module builds against either kernel. */
  kernel: PatchBase;
  /** A module starts the first as it is loaded. */
  policies: readonly PolicySource[];
}

/** Each file's text by its name within the output folder, in order of name. */
export type GeneratedFiles = Map<string, string>;

/** Every built-in policy. The first is the one that the target starts: `acfs`, or the runner's own default. */
export function builtinPolicies(target?: FolderTarget): Promise<PolicySource[]> {
  const first = target === "user" ? [DEFAULT_USER_POLICY, DEFAULT_POLICY] : [DEFAULT_POLICY];
  return Promise.all([...new Set([...first, ...builtinNames()])].map(findPolicy));
}

/** The name is typed into a control file, and stands in makefiles, C and commit messages. */
export function assertUsableName({ name, label }: Pick<PolicySource, "name" | "label">): void {
  if (/^[A-Za-z0-9][\w.-]*$/.test(name) && name.length <= MAX_POLICY_NAME && name !== "none") return;
  throw new InputError(
    `${printable(label)}: the kernel knows a policy by its file's name, which must be up to ${MAX_POLICY_NAME} ASCII ` +
      `letters, digits, "-", "_" or ".", start with a letter or digit, and not be "none"; rename the file`,
  );
}

/**
 * Checks the policies and compiles them to C. One that is given twice counts once, and a file that several import
 * is printed once, so lay them out together.
 */
export async function compileForKernel(sources: readonly PolicySource[]): Promise<KernelPolicy[]> {
  if (sources.length === 0 || sources.length > MAX_POLICIES) {
    throw new InputError(`${sources.length} policies were given; a kernel takes from 1 to ${MAX_POLICIES}`);
  }
  sources.forEach(assertUsableName);
  const { checkPolicy } = await import("../check/check-policy.js");
  const { compilePolicies, identifierOf } = await import("../c/compile-policy.js");
  const byIdentifier = new Map<string, CheckedPolicy & { label: string }>();
  for (const source of sources) {
    const policy = { ...checkPolicy(source), label: source.label };
    const identifier = identifierOf(policy.name);
    const earlier = byIdentifier.get(identifier) ?? policy;
    if (earlier.name !== policy.name || earlier.sourceHash !== policy.sourceHash) {
      throw new InputError(
        `${printable(earlier.label)} and ${printable(policy.label)} would both be "${identifier}" in C; rename one file`,
      );
    }
    byIdentifier.set(identifier, earlier);
  }
  const checked = [...byIdentifier.values()];
  return compilePolicies(checked).map((compiled, index) => {
    const { name, sourceHash, modules } = checked[index];
    return { name, sourceHash, sourcePaths: modules.map(({ path }) => path), ...compiled };
  });
}

export function layOut(target: FolderTarget, kernel: PatchBase, policies: readonly KernelPolicy[]): GeneratedFiles {
  if (target === "patch") return patchSeries(kernel, policies);
  if (target === "user") return userFolder(policies);
  return target === "module" ? moduleFolder(policies) : policyModuleFolder(policies);
}

/** Checks and compiles the policies, and lays out the target. The same input gives the same bytes. */
export async function generate({ target, kernel, policies }: GenerateOptions): Promise<GeneratedFiles> {
  return layOut(target, kernel, await compileForKernel(policies));
}

import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { builtinNames, findPolicy, type PolicySource } from "../policy-source.js";
import { moduleFolder, policyModuleFolder } from "./modules.js";
import { patchSeries } from "./patch-series.js";
import type { KernelPolicy } from "./sources.js";
import type { Kernel, Target } from "./versions.js";

export { KERNELS, type Kernel, TARGETS, type Target } from "./versions.js";

export const MAX_POLICIES = 64;
/** A module's name has 55 characters, and a policy's starts with `acfs_policy_`. */
export const MAX_POLICY_NAME = 40;
const DEFAULT_POLICY = "acfs";

export interface GenerateOptions {
  target: Target;
  /** Matters to `patch` alone: a module builds against either kernel. */
  kernel: Kernel;
  /** A module starts the first as it is loaded. */
  policies: readonly PolicySource[];
}

/** Each file's text by its name within the output folder, in order of name. */
export type GeneratedFiles = Map<string, string>;

/** Every built-in policy, `acfs` first. */
export function builtinPolicies(): Promise<PolicySource[]> {
  return Promise.all([...new Set([DEFAULT_POLICY, ...builtinNames()])].map(findPolicy));
}

/** The name is typed into a control file, and stands in makefiles, C and commit messages. */
export function assertUsableName({ name, label }: Pick<PolicySource, "name" | "label">): void {
  if (/^[A-Za-z0-9][\w.-]*$/.test(name) && name.length <= MAX_POLICY_NAME && name !== "none") return;
  throw new InputError(
    `${printable(label)}: the kernel knows a policy by its file's name, which must be up to ${MAX_POLICY_NAME} ASCII ` +
      `letters, digits, "-", "_" or ".", start with a letter or digit, and not be "none"; rename the file`,
  );
}

/** Checks the policies and compiles them to C. One that is given twice counts once. */
export async function compileForKernel(sources: readonly PolicySource[]): Promise<KernelPolicy[]> {
  if (sources.length === 0 || sources.length > MAX_POLICIES) {
    throw new InputError(`${sources.length} policies were given; a kernel takes from 1 to ${MAX_POLICIES}`);
  }
  sources.forEach(assertUsableName);
  const { checkPolicy } = await import("../check/check-policy.js");
  const { compilePolicy } = await import("../c/compile-policy.js");
  const byIdentifier = new Map<string, KernelPolicy & { label: string }>();
  for (const source of sources) {
    const checked = checkPolicy(source);
    const { name, label } = source;
    const policy = { name, label, sourceHash: checked.sourceHash, ...compilePolicy(checked) };
    const earlier = byIdentifier.get(policy.identifier) ?? policy;
    if (earlier.name !== name || earlier.sourceHash !== policy.sourceHash) {
      throw new InputError(
        `${printable(earlier.label)} and ${printable(label)} would both be "${policy.identifier}" in C; rename one file`,
      );
    }
    byIdentifier.set(policy.identifier, earlier);
  }
  return [...byIdentifier.values()];
}

export function layOut(target: Target, kernel: Kernel, policies: readonly KernelPolicy[]): GeneratedFiles {
  if (target === "patch") return patchSeries(kernel, policies);
  return target === "module" ? moduleFolder(policies) : policyModuleFolder(policies);
}

/** Checks and compiles the policies, and lays out the target. The same input gives the same bytes. */
export async function generate({ target, kernel, policies }: GenerateOptions): Promise<GeneratedFiles> {
  return layOut(target, kernel, await compileForKernel(policies));
}

import { createHash } from "node:crypto";
import { type Files, inNameOrder, readTemplate, sourcesIn } from "./templates.js";

export interface KernelPolicy {
  name: string;
  identifier: string;
  sourceHash: string;
  /** The C. */
  source: string;
}

/** All that a policy's C includes. */
export const POLICY_HEADERS = ["acfs_math.h", "acfs_policy.h"];

/** Changes with the headers' code but not their comments, so that the kernel can refuse a policy that would not fit. */
export function policyAbi(): string {
  const code = POLICY_HEADERS.map((name) => readTemplate(`engine/${name}`).replace(/\/\*.*?\*\/|\s/gs, ""));
  return `0x${createHash("sha256").update(code.join("")).digest("hex").slice(0, 8)}`;
}

export function policyFile(policy: KernelPolicy): string {
  return `policy_${policy.identifier}.c`;
}

/** The engine, the runtime, the policies and one target's steering, as they lie in one folder. */
export function kernelSources(target: "patch" | "module", policies: readonly KernelPolicy[]): Files {
  return inNameOrder([
    ...sourcesIn("engine"),
    ...sourcesIn("runtime", { policies, abi: policyAbi() }),
    ...sourcesIn(target),
    ...policies.map((policy): [string, string] => [policyFile(policy), policy.source]),
  ]);
}

export function objectsOf(sources: Files): string[] {
  return [...sources.keys()].filter((name) => name.endsWith(".c")).map((name) => name.replace(/c$/, "o"));
}

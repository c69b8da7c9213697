import { createHash } from "node:crypto";
import type { CompiledPolicy } from "../c/compile-policy.js";
import { type Files, inNameOrder, readTemplate, sourcesIn } from "./templates.js";

export interface KernelPolicy extends CompiledPolicy {
  name: string;
  sourceHash: string;
  /** The absolute paths of the TypeScript that it was compiled from. */
  sourcePaths?: string[];
}

/** All of the engine that a policy's C includes. */
export const POLICY_HEADERS = ["acfs_handles.h", "acfs_loops.h", "acfs_math.h", "acfs_policy.h"];

/** Changes with the headers' code but not their comments, so that the kernel can refuse a policy that would not fit. */
export function policyAbi(): string {
  const code = POLICY_HEADERS.map((name) => readTemplate(`engine/${name}`).replace(/\/\*.*?\*\/|\s/gs, ""));
  return `0x${createHash("sha256").update(code.join("")).digest("hex").slice(0, 8)}`;
}

/** Each policy's C, the headers that they share, and their TypeScript. */
export function policyFiles(policies: readonly KernelPolicy[]): Files {
  return inNameOrder(
    policies.flatMap(({ identifier, source, companions = [] }) => [[`policy_${identifier}.c`, source], ...companions]),
  );
}

/** The engine, the runtime, the policies and one target's steering, as they lie in one folder. */
export function kernelSources(target: "patch" | "module", policies: readonly KernelPolicy[]): Files {
  return inNameOrder([
    ...sourcesIn("engine"),
    ...sourcesIn("runtime", { policies, abi: policyAbi() }),
    ...sourcesIn(target),
    ...policyFiles(policies),
  ]);
}

export function objectsOf(sources: Files): string[] {
  return [...sources.keys()].filter((name) => name.endsWith(".c")).map((name) => name.replace(/c$/, "o"));
}

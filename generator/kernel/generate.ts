import type { PolicySource } from "../policy-source.js";

export const TARGETS = ["patch", "module", "policy-module"] as const;
export type Target = (typeof TARGETS)[number];
export const KERNELS = ["6.1", "6.12"] as const;
export type Kernel = (typeof KERNELS)[number];

export interface GenerateOptions {
  target: Target;
  /** Matters to `patch` alone: a module builds against either kernel. */
  kernel: Kernel;
  policies: readonly PolicySource[];
}

/** Each file's text by its path within the output folder, in order of path. */
export type GeneratedFiles = Map<string, string>;

/** Checks and compiles the policies, and lays out the target. The same input gives the same bytes. */
export async function generate(options: GenerateOptions): Promise<GeneratedFiles> {
  throw new Error(`${options.target}: the templates are not in this build`);
}

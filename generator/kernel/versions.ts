export const TARGETS = ["patch", "module", "policy-module"] as const;
export type Target = (typeof TARGETS)[number];

/** Each has its hook sites in templates/patch/sites/. The C's own differences are in templates/runtime/compat.h. */
export const KERNELS = ["6.1", "6.12"] as const;
export type Kernel = (typeof KERNELS)[number];

/** Takes a release as `uname -r` prints it, too: "6.1.0-59-amd64" is 6.1. */
export function findKernel(typed: string): Kernel | undefined {
  const version = /^(?:linux-?|v)?(\d+\.\d+)(?:$|[.+-])/i.exec(typed.trim())?.[1];
  return KERNELS.find((kernel) => kernel === version);
}

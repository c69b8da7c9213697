export const TARGETS = ["patch", "module", "policy-module"] as const;
export type Target = (typeof TARGETS)[number];

/** Each has its hook sites in templates/patch/sites/. The C's own differences are in templates/runtime/compat.h. */
export const KERNELS = ["6.1", "6.12"] as const;
export type Kernel = (typeof KERNELS)[number];

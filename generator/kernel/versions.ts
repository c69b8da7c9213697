export const TARGETS = ["patch", "module", "policy-module"] as const;
export type Target = (typeof TARGETS)[number];

/** What `acfs generate` can write: the kernel's targets, and the runner, which needs no kernel code. */
export const FOLDER_TARGETS = [...TARGETS, "user"] as const;
export type FolderTarget = (typeof FOLDER_TARGETS)[number];

/** The policy that runs in user space when none is named. */
export const DEFAULT_USER_POLICY = "acfs-learn";

/** Debian's versions, whose hook sites are stored in templates/patch/sites/. Any other needs its tree at hand. */
export const KERNELS = ["6.1", "6.12"] as const;
export type Kernel = (typeof KERNELS)[number];

export const OLDEST: Record<Target, string> = { patch: "6.1", module: "5.10", "policy-module": "6.1" };

/** As in the table of docs/results.md. */
export const BOOTED: Record<Target, readonly string[]> = {
  patch: ["6.1", "6.6", "6.12", "6.18", "7.0"],
  module: ["5.10", "5.15", "6.1", "6.6", "6.12", "6.18", "7.0"],
  "policy-module": KERNELS,
};

export function versionOrder(version: string): number {
  const [major, minor] = version.split(".").map(Number);
  return major * 1000 + minor;
}

/** Takes a release as `uname -r` prints it, too: "6.1.0-59-amd64" is 6.1. */
export function findKernel(typed: string): Kernel | undefined {
  const version = /^(?:linux-?|v)?(\d+\.\d+)(?:$|[.+-])/i.exec(typed.trim())?.[1];
  return KERNELS.find((kernel) => kernel === version);
}

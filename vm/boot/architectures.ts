import type { Needs } from "../tools.js";

export type Architecture = "arm64" | "x86-64";

interface Toolchain {
  /** Kbuild's ARCH. */
  kbuildName: string;
  debianName: string;
  /** In the header of an ELF program. */
  elfMachine: number;
  /** Debian installs the native compiler under its triplet too. */
  prefix: string;
  image: string;
  qemu: string;
  compilerNeeds: Needs;
  qemuNeeds: Needs;
}

export const ARCHITECTURES: Record<Architecture, Toolchain> = {
  arm64: {
    kbuildName: "arm64",
    debianName: "arm64",
    elfMachine: 183,
    prefix: "aarch64-linux-gnu-",
    image: "arch/arm64/boot/Image",
    qemu: "qemu-system-aarch64",
    compilerNeeds:
      process.arch === "arm64"
        ? { "aarch64-linux-gnu-gcc": "gcc", "/usr/lib/aarch64-linux-gnu/libc.a": "libc6-dev" }
        : {
            "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu",
            "/usr/aarch64-linux-gnu/lib/libc.a": "libc6-dev-arm64-cross",
          },
    qemuNeeds: { "qemu-system-aarch64": "qemu-system-arm", dtc: "device-tree-compiler" },
  },
  "x86-64": {
    kbuildName: "x86_64",
    debianName: "amd64",
    elfMachine: 62,
    prefix: "x86_64-linux-gnu-",
    image: "arch/x86/boot/bzImage",
    qemu: "qemu-system-x86_64",
    compilerNeeds: {
      "x86_64-linux-gnu-gcc": "gcc",
      "/usr/lib/x86_64-linux-gnu/libc.a": "libc6-dev",
      "/usr/include/libelf.h": "libelf-dev",
    },
    qemuNeeds: { "qemu-system-x86_64": "qemu-system-x86" },
  },
};

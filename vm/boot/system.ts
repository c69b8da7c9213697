import { type GenerateOptions, generate, type Kernel } from "../../generator/kernel/generate.js";
import type { PolicySource } from "../../generator/policy-source.js";
import { CONTROL_FOLDER } from "../../host/control-files.js";
import { buildModules, type GuestKernel } from "../build/kbuild.js";
import { type KernelSpec, sourceKernel, sourceKernelNeeds } from "../build/source-kernel.js";
import { stockKernel, stockKernelNeeds } from "../build/stock-kernel.js";
import type { Announce, Files } from "../cache.js";
import { requireInstalled } from "../tools.js";
import type { Architecture } from "./architectures.js";
import { type GuestStep, guestNeeds } from "./guest.js";
import { type Cores, cpuLists } from "./machine.js";

/** A kernel and whatever else a guest needs in order to run policies. */
export interface System {
  kernel: GuestKernel;
  /** Modules, by file name in the guest. */
  binaries: Record<string, string>;
}

export async function generateFiles(options: GenerateOptions): Promise<Files> {
  return Object.fromEntries(await generate(options));
}

/** Debian's source with the patch for `policies`. By default, for arm64 and with lockdep. */
export async function patchedSystem(
  version: Kernel,
  policies: readonly PolicySource[],
  announce: Announce,
  choices: Partial<KernelSpec> = {},
): Promise<System> {
  const spec: KernelSpec = { version, architecture: "arm64", debug: "lockdep", variant: "patched", ...choices };
  requireInstalled({ ...sourceKernelNeeds(spec), ...guestNeeds(spec.architecture) });
  const patches =
    spec.variant === "unpatched" ? {} : await generateFiles({ target: "patch", kernel: version, policies });
  return { kernel: await sourceKernel(spec, patches, announce), binaries: {} };
}

/** Adds the module that holds `policies` to a kernel. */
export async function withModule(
  kernel: GuestKernel,
  target: "module" | "policy-module",
  policies: readonly PolicySource[],
): Promise<System> {
  const modules = await buildModules(kernel, await generateFiles({ target, kernel: "6.1", policies }));
  return { kernel, binaries: Object.fromEntries(Object.entries(modules).map(([name, path]) => [`${name}.ko`, path])) };
}

/** Debian's unmodified kernel, with the module for `policies`. */
export async function stockSystem(
  version: Kernel,
  policies: readonly PolicySource[],
  announce: Announce,
  architecture: Architecture = "x86-64",
): Promise<System> {
  requireInstalled({ ...stockKernelNeeds(architecture), ...guestNeeds(architecture) });
  return withModule(await stockKernel(version, announce, architecture), "module", policies);
}

export function control(file: string, text: string | number): GuestStep {
  return ["write", `${CONTROL_FOLDER}/${file}`, String(text)];
}

/** Steps after which the control files exist, the kernel knows the core types, and no policy runs. */
export function setUp({ kernel, binaries }: System, cores: Cores): GuestStep[] {
  const steps = Object.keys(binaries).map((name): GuestStep => ["insmod", `/${name}`]);
  if ("acfs.ko" in binaries) steps.push(control("policy", "none"));
  // Only the arm64 board has capacities to find, and more than three would lie too close together.
  if (kernel.architecture !== "arm64" || cores.length > 3) steps.push(control("core_types", cpuLists(cores).join("/")));
  return steps;
}

/** Wraps steps so that they are recorded into the result `name`. */
export function recording(name: string, steps: GuestStep[]): GuestStep[] {
  return [
    ["record", `${CONTROL_FOLDER}/trace`, `/out/${name}`],
    ...steps,
    control("trace", "stop"),
    ["stop-recording"],
  ];
}

/** A step that brings back a control file's text, as the result of the same name. */
export function capture(file: string): GuestStep {
  return ["copy", `${CONTROL_FOLDER}/${file}`, `/out/${file}`];
}

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { printable, readText } from "../../io/text.js";
import type { Hook } from "./hooks.js";
import { type FoundHooks, findHooks } from "./hooks-in-tree.js";
import { SOURCE_FOLDER } from "./patch-series.js";
import { policyAbi } from "./sources.js";
import { BOOTED, OLDEST, type Target, versionOrder } from "./versions.js";

const MAX_TREE_FILE_BYTES = 2 ** 24;

/** The options that the module cannot do without. A built-in runtime selects its own. */
const MODULE_NEEDS = ["MODULES", "SMP", "64BIT", "PROC_FS", "TRACEPOINTS", "RT_MUTEXES", "IRQ_WORK", "CRC32"];
const PATCH_NEEDS = ["SMP", "64BIT", "PROC_FS"];

/** Out-of-tree schedulers that take the place of CFS, by their option. templates/patch/Kconfig excludes each. */
const OTHER_SCHEDULERS = { SCHED_ALT: "Project C's BMQ or PDS", SCHED_MUQSS: "MuQSS" };
const SCHEDULER_KCONFIGS = ["init/Kconfig", "kernel/Kconfig.preempt", "kernel/Kconfig.MuQSS"];

/** A user's kernel source, or the build folder or headers that modules are made against. */
export interface KernelTree {
  folder: string;
  /** Such as "6.1". */
  version: string;
}

export interface TreeReport {
  /** Each would stop the result from applying, building or loading. */
  problems: string[];
  notes: string[];
  /** For a patch, each hook with this tree's own lines around it. */
  hooks: Hook[];
}

function readFrom(folder: string, path: string): string | undefined {
  const file = join(folder, path);
  return existsSync(file) && statSync(file).isFile() ? readText(file, MAX_TREE_FILE_BYTES) : undefined;
}

/** A build folder's Makefile only includes the source's, so there the generated header tells. */
function versionIn(folder: string): string | undefined {
  const named = /^VERSION *= *(\d{1,3})[ \t]*\nPATCHLEVEL *= *(\d{1,3})\b/m.exec(readFrom(folder, "Makefile") ?? "");
  if (named) return `${named[1]}.${named[2]}`;
  const coded = /LINUX_VERSION_CODE (\d{6,7})\b/.exec(readFrom(folder, "include/generated/uapi/linux/version.h") ?? "");
  return coded ? `${Number(coded[1]) >> 16}.${(Number(coded[1]) >> 8) & 255}` : undefined;
}

export function openKernelTree(folder: string): KernelTree {
  if (!existsSync(folder)) throw new InputError(`${printable(folder)}: no such folder`);
  const version = versionIn(folder);
  if (!version) {
    throw new InputError(
      `${printable(folder)}: not a kernel tree; name the top folder of the source, or for a module /lib/modules/RELEASE/build`,
    );
  }
  return { folder, version };
}

function hooksIn(folder: string): FoundHooks {
  if (!existsSync(join(folder, SOURCE_FOLDER, "Kconfig"))) return findHooks((path) => readFrom(folder, path));
  const problem = `${SOURCE_FOLDER}: the tree is patched already; revert that series first, or use --target policy-module`;
  return { hooks: [], problems: [problem] };
}

function enabledOptions(folder: string): Set<string> | undefined {
  const config = readFrom(folder, ".config") ?? readFrom(folder, "include/config/auto.conf");
  return config === undefined ? undefined : new Set(config.match(/(?<=^CONFIG_)\w+(?==[ym][ \t]*$)/gm));
}

function missing(options: ReadonlySet<string>, needs: readonly string[]): string[] {
  return needs.filter((name) => !options.has(name)).map((name) => `.config: CONFIG_${name} is off, and is needed`);
}

/** The series still applies, and the option can be turned off, so these are only notes. */
function otherSchedulerNotes(folder: string, options?: ReadonlySet<string>): string[] {
  const kconfig = SCHEDULER_KCONFIGS.map((path) => readFrom(folder, path) ?? "").join("\n");
  return Object.entries(OTHER_SCHEDULERS).flatMap(([option, name]) => {
    const rule = `CONFIG_SCHED_ACFS depends on !${option}, since ${name} takes the place of CFS`;
    if (options?.has(option)) return `${rule}. It is on in .config, so first run scripts/config --disable ${option}`;
    const isOffered = new RegExp(`^(menu)?config\\s+${option}\\s`, "m").test(kconfig);
    return isOffered ? `${rule}. This tree has that option, so see that it is off` : [];
  });
}

function checkForModule(options: ReadonlySet<string>, { problems, notes }: TreeReport): void {
  problems.push(...missing(options, MODULE_NEEDS));
  if (options.has("SCHED_ACFS")) problems.push(".config: ACFS is built in already; use --target policy-module");
  if (options.has("PREEMPT_RT")) problems.push(".config: the module cannot run on PREEMPT_RT; use --target patch");
  for (const [option, name] of Object.entries(OTHER_SCHEDULERS)) {
    if (options.has(option))
      problems.push(`.config: CONFIG_${option} puts ${name} in the place of CFS, which the module needs; use acfs run`);
  }
  if (!options.has("KPROBES")) notes.push("without CONFIG_KPROBES, the module can miss a change of affinity");
}

function checkForPolicyModule(folder: string, options: ReadonlySet<string>, { problems }: TreeReport): void {
  problems.push(...missing(options, ["MODULES", "SCHED_ACFS"]));
  if (readFrom(folder, `${SOURCE_FOLDER}/acfs_register.h`)?.includes(policyAbi()) === false) {
    problems.push(`${SOURCE_FOLDER}: patched by another version of acfs; generate the patch again`);
  }
}

/** Reads the tree, and changes nothing in it. With `ownConfig` false, the caller configures the kernel itself. */
export function checkKernelTree({ folder, version }: KernelTree, target: Target, ownConfig = true): TreeReport {
  const report: TreeReport = { problems: [], notes: [], hooks: [] };
  const options = ownConfig ? enabledOptions(folder) : undefined;
  if (versionOrder(version) < versionOrder(OLDEST[target])) {
    const instead = versionOrder(version) < versionOrder(OLDEST.module) ? "acfs run" : "--target module or acfs run";
    report.problems.push(`Linux ${version} is too old: the ${target} needs ${OLDEST[target]} or later; use ${instead}`);
    return report;
  }
  if (!BOOTED[target].includes(version)) {
    report.notes.push(
      `Linux ${version} is untested; the ${target} has been booted on ${BOOTED[target].join(", ")}. ` +
        "Try yours with acfs vm --kernel-tree",
    );
  }
  if (target === "patch") {
    const { hooks, problems } = hooksIn(folder);
    report.hooks = hooks;
    report.notes.push(...otherSchedulerNotes(folder, options));
    report.problems.push(...problems, ...(options ? missing(options, PATCH_NEEDS) : []));
  } else if (options && target === "module") checkForModule(options, report);
  else if (options) checkForPolicyModule(folder, options, report);
  else if (ownConfig) report.problems.push(".config: missing; a module needs a built kernel, or its headers package");
  return report;
}

/** Returns the notes and the hooks, or throws with every problem. */
export function assertFits(tree: KernelTree, target: Target, ownConfig = true): TreeReport {
  const report = checkKernelTree(tree, target, ownConfig);
  if (report.problems.length === 0) return report;
  const heading = `${printable(tree.folder)}: the ${target} does not fit this Linux ${tree.version}, so nothing was written`;
  throw new InputError([heading, ...report.problems].join("\n  "));
}

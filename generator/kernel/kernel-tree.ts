import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { printable, readText } from "../../io/text.js";
import { type Hook, hooksFor } from "./hooks.js";
import { SOURCE_FOLDER } from "./patch-series.js";
import { policyAbi } from "./sources.js";
import { KERNELS, type Kernel, type Target } from "./versions.js";

const MAX_TREE_FILE_BYTES = 2 ** 24;

/** The options that the module cannot do without. A built-in runtime selects its own. */
const MODULE_NEEDS = ["MODULES", "SMP", "64BIT", "PROC_FS", "TRACEPOINTS", "RT_MUTEXES", "IRQ_WORK", "CRC32"];
const PATCH_NEEDS = ["SMP", "64BIT", "PROC_FS"];

/** A user's kernel source, or the build folder or headers that modules are made against. */
export interface KernelTree {
  folder: string;
  /** Such as "6.1". */
  version: string;
  /** The supported version to generate for: the newest that is not newer than the tree, else the oldest. */
  nearest: Kernel;
}

export interface TreeReport {
  /** Each would stop the result from applying, building or loading. */
  problems: string[];
  notes: string[];
}

function readFrom(folder: string, path: string): string | undefined {
  const file = join(folder, path);
  return existsSync(file) && statSync(file).isFile() ? readText(file, MAX_TREE_FILE_BYTES) : undefined;
}

function versionOrder(version: string): number {
  const [major, minor] = version.split(".").map(Number);
  return major * 1000 + minor;
}

/** A build folder's Makefile only includes the source's, so there the generated header tells. */
function versionIn(folder: string): string | undefined {
  const found =
    /^VERSION *= *(\d{1,3})[ \t]*\nPATCHLEVEL *= *(\d{1,3})\b/m.exec(readFrom(folder, "Makefile") ?? "") ??
    /LINUX_VERSION_MAJOR (\d{1,3})\n#define LINUX_VERSION_PATCHLEVEL (\d{1,3})\b/.exec(
      readFrom(folder, "include/generated/uapi/linux/version.h") ?? "",
    );
  return found ? `${found[1]}.${found[2]}` : undefined;
}

export function openKernelTree(folder: string): KernelTree {
  if (!existsSync(folder)) throw new InputError(`${printable(folder)}: no such folder`);
  const version = versionIn(folder);
  if (!version) {
    throw new InputError(
      `${printable(folder)}: not a kernel tree; name the top folder of the source, or for a module /lib/modules/RELEASE/build`,
    );
  }
  const nearest = KERNELS.findLast((kernel) => versionOrder(kernel) <= versionOrder(version)) ?? KERNELS[0];
  return { folder, version, nearest };
}

/** As `patch --fuzz=0` and `git am` have it: the context is there unchanged, at whatever line. */
function misfit(hook: Hook, lines: readonly string[]): string | undefined {
  const context = [...hook.before, ...hook.after];
  const matchesAt = (start: number): number => context.filter((line, index) => lines[start + index] === line).length;
  let best = 0;
  let bestMatches = 0;
  for (let start = 0; start < lines.length; start++) {
    const matches = matchesAt(start);
    if (matches === context.length) return undefined;
    if (matches > bestMatches) [best, bestMatches] = [start, matches];
  }
  const differing = context.findIndex((line, index) => lines[best + index] !== line);
  const place = bestMatches * 2 >= context.length ? `${hook.path}:${best + differing + 1}` : hook.path;
  const expected = context[bestMatches * 2 >= context.length ? differing : context.findIndex(Boolean)];
  return `${place}: the "${hook.name}" hook does not fit; it expects the line \`${expected.trim()}\``;
}

function hookProblems(folder: string, kernel: Kernel): string[] {
  if (existsSync(join(folder, SOURCE_FOLDER, "Kconfig"))) {
    return [`${SOURCE_FOLDER}: the tree is patched already; revert that series first, or use --target policy-module`];
  }
  const problems = hooksFor(kernel).map((hook) => {
    const text = readFrom(folder, hook.path);
    if (text !== undefined) return misfit(hook, text.split("\n"));
    return `${hook.path}: missing, so the "${hook.name}" hook does not fit; a patch needs the whole source`;
  });
  return problems.filter((problem) => problem !== undefined);
}

function enabledOptions(folder: string): Set<string> | undefined {
  const config = readFrom(folder, ".config") ?? readFrom(folder, "include/config/auto.conf");
  return config === undefined ? undefined : new Set(config.match(/(?<=^CONFIG_)\w+(?==[ym][ \t]*$)/gm));
}

function missing(options: ReadonlySet<string>, needs: readonly string[]): string[] {
  return needs.filter((name) => !options.has(name)).map((name) => `.config: CONFIG_${name} is off, and is needed`);
}

function checkForModule(options: ReadonlySet<string>, { problems, notes }: TreeReport): void {
  problems.push(...missing(options, MODULE_NEEDS));
  if (options.has("SCHED_ACFS")) problems.push(".config: ACFS is built in already; use --target policy-module");
  if (options.has("PREEMPT_RT")) problems.push(".config: the module cannot run on PREEMPT_RT; use --target patch");
  if (!options.has("KPROBES")) notes.push("without CONFIG_KPROBES, the module can miss a change of affinity");
}

function checkForPolicyModule(folder: string, options: ReadonlySet<string>, { problems }: TreeReport): void {
  problems.push(...missing(options, ["MODULES", "SCHED_ACFS"]));
  if (readFrom(folder, `${SOURCE_FOLDER}/acfs_register.h`)?.includes(policyAbi()) === false) {
    problems.push(`${SOURCE_FOLDER}: patched by another version of acfs; generate the patch again`);
  }
}

/** Reads the tree, and changes nothing in it. */
export function checkKernelTree({ folder, version }: KernelTree, target: Target, kernel: Kernel): TreeReport {
  const report: TreeReport = { problems: [], notes: [] };
  const options = enabledOptions(folder);
  if (versionOrder(version) < versionOrder(KERNELS[0])) {
    report.problems.push(`Linux ${version} is too old; acfs needs ${KERNELS[0]} or later`);
    return report;
  }
  if (!KERNELS.includes(version as Kernel)) {
    report.notes.push(`Linux ${version} is untested; acfs is built and run on ${KERNELS.join(" and ")}`);
  }
  if (target === "patch") {
    report.problems.push(...hookProblems(folder, kernel), ...(options ? missing(options, PATCH_NEEDS) : []));
    if (report.problems.length > 0 && version !== kernel && KERNELS.includes(version as Kernel)) {
      report.problems.push(`the tree is Linux ${version}; use --kernel ${version}`);
    }
  } else if (!options) report.problems.push(".config: missing; a module needs a built kernel, or its headers package");
  else if (target === "module") checkForModule(options, report);
  else checkForPolicyModule(folder, options, report);
  return report;
}

/** Returns the notes, or throws with every problem. */
export function assertFits(tree: KernelTree, target: Target, kernel: Kernel): string[] {
  const { problems, notes } = checkKernelTree(tree, target, kernel);
  if (problems.length === 0) return notes;
  const what = target === "patch" ? `patch for ${kernel}` : target;
  const heading = `${printable(tree.folder)}: the ${what} does not fit this Linux ${tree.version}, so nothing was written`;
  throw new InputError([heading, ...problems].join("\n  "));
}

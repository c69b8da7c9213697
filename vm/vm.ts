import { builtinPolicies, type Kernel } from "../generator/kernel/generate.js";
import { findPolicy, type PolicySource } from "../generator/policy-source.js";
import { InputError } from "../io/input-error.js";
import { assertReplaceable, writeOutput } from "../io/output.js";
import { looseName } from "../io/suggest.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import type { Workload } from "../replay/simulator/workload/workload.js";
import type { SpeedupSetting } from "../replay/trace/activity.js";
import { isAmptrace, type ParameterSetting } from "../replay/trace/records.js";
import type { Architecture } from "./boot/architectures.js";
import { assertQuietKernel } from "./boot/guest.js";
import { assertWholeMachine, type Topology } from "./boot/machine.js";
import { assertFitsBoard } from "./boot/qemu.js";
import { assertCanSlow, speedsFrom } from "./boot/speeds.js";
import { patchedSystem, type System, stockSystem } from "./boot/system.js";
import { assertCacheSuitsKbuild } from "./build/kbuild.js";
import { ownTreeSystem } from "./build/own-tree.js";
import { fetchPackages } from "./build/packages.js";
import type { Announce } from "./cache.js";
import { assertCanStart, isCopied } from "./command.js";
import { markEmulated } from "./mark-emulated.js";
import { type CommandRun, type CommandSetting, runCommand } from "./run-command.js";
import type { PolicyChoice, PolicyOutcome } from "./under-policy.js";
import { findCopies } from "./workload/copies.js";
import { topologyOf, unemulatedKeys } from "./workload/emulated-workload.js";
import {
  assertFitsGuest,
  choosePolicy,
  hasRealPrograms,
  runWorkload,
  type WorkloadRun,
} from "./workload/run-workload.js";

const DEFAULT_CORES = [2, 2];

export interface VmOptions {
  /** A built-in's name, a file, `REV:PATH`, or `none` for plain CFS. */
  policy: string;
  target: "patch" | "module";
  kernel: Kernel;
  /** A Linux source tree to build in place of Debian's. It is left unchanged. */
  kernelTree?: string;
  /** By default arm64 for the patch, and x86-64 for the module. */
  arch?: Architecture;
  set?: ParameterSetting[];
  /** Tells the policy no speedup factor, and makes the cores really slower so that its counters see them. */
  blind?: boolean;
  /** Threads to a physical core, for each core type. */
  smt?: number[];
  nodes?: number;
  /** Files, folders and Debian packages for real programs. */
  copy?: string[];
  package?: string[];
  /** A file to write the kernel's trace to. It is kept when the policy faults, the kernel warns or a command fails. */
  record?: string;
  /** Seconds of the host's time that a guest may take. Builds do not count. */
  timeout?: number;
}

export interface VmCommandOptions extends VmOptions, Pick<CommandSetting, "onOutput"> {
  /** Each core type's CPUs, fastest first. */
  cores?: number[][];
  sf?: SpeedupSetting[];
}

export function architectureOf({ arch, target }: Pick<VmOptions, "arch" | "target">): Architecture {
  return arch ?? (target === "patch" ? "arm64" : "x86-64");
}

async function findSource(options: VmOptions): Promise<PolicySource | undefined> {
  if (looseName(options.policy) !== "none") return findPolicy(options.policy);
  if (options.record !== undefined) throw new InputError("--record: plain CFS writes no trace; name a policy");
  if (options.set) throw new InputError("--set: plain CFS has no parameters; name a policy");
  return undefined;
}

function assertSound(topology: Topology, options: VmOptions): void {
  assertFitsBoard(architectureOf(options), topology);
  if (options.record !== undefined) assertReplaceable(options.record, isAmptrace);
  assertCacheSuitsKbuild();
}

/**
 * Fetches the packages, and refuses a program that cannot start, before a build takes minutes. Returns the packages
 * for the guest: undefined when none was asked for, busybox is out of reach, and the copies may do without it.
 */
async function preparePrograms(
  programs: readonly string[],
  names: readonly string[],
  options: VmOptions,
  announce: Announce,
): Promise<string[] | undefined> {
  const architecture = architectureOf(options);
  const copies = findCopies(options.copy ?? []);
  const fetched = await fetchPackages(architecture, names, announce).catch((error) => {
    if (names.length > 0 || !programs.every((program) => isCopied(program, copies))) throw error;
    announce(`warning: the guest has no shell or C library, so only a static program can run. ${error.message}`);
  });
  for (const program of programs) assertCanStart(program, architecture, copies, fetched ?? { mayHave: () => false });
  return fetched ? [...names] : undefined;
}

async function buildSystem(source: PolicySource | undefined, options: VmOptions, announce: Announce): Promise<System> {
  // One build serves every built-in. Any other policy goes in alone, since it may share a built-in's name.
  const builtins = await builtinPolicies();
  const policies = !source || builtins.some(({ label }) => label === source.label) ? builtins : [source];
  const { target, kernel, kernelTree } = options;
  const architecture = architectureOf(options);
  if (kernelTree !== undefined) return ownTreeSystem(kernelTree, { target, architecture, policies }, announce);
  if (target === "module") return stockSystem(kernel, policies, announce, architecture);
  return patchedSystem(kernel, policies, announce, { architecture });
}

function warnOfNoCounters(choice: PolicyChoice | undefined, options: VmOptions, announce: Announce): void {
  if (choice?.blind && architectureOf(options) === "x86-64") {
    announce("An x86-64 guest has no counters, so the policy cannot learn speedup factors. With --arch arm64 it can");
  }
}

/** Saves the trace, and then fails if the kernel or the policy did. */
async function conclude({ guest, trace, fault }: PolicyOutcome, options: VmOptions, policy: string): Promise<void> {
  if (options.record !== undefined && trace) {
    await writeOutput(options.record, isAmptrace, async (write) => write(await markEmulated(trace)));
  }
  assertQuietKernel(guest);
  if (fault) throw new InputError(`${policy} faulted in the guest: ${fault}. Try acfs simulate for the line`);
}

/** Builds what is not cached, and runs a workload in a guest. */
export async function runInVm(
  workload: Workload,
  options: VmOptions,
  announce: Announce,
): Promise<WorkloadRun["result"]> {
  const source = await findSource(options);
  const choice = source && choosePolicy(await loadPolicy(source), options.set, options.blind);
  assertFitsGuest(workload, source !== undefined, choice?.blind);
  if (!hasRealPrograms(workload) && (options.copy || options.package)) {
    throw new InputError(`${options.copy ? "--copy" : "--package"}: no application in ${workload.name} has a command`);
  }
  const programs = workload.apps.flatMap(({ command }) => command?.[0] ?? []);
  const layout = { threadsPerCore: options.smt, nodes: options.nodes };
  assertSound(topologyOf(workload, layout), options);
  const names = [...(workload.packages ?? []), ...(options.package ?? [])];
  const packages = programs.length > 0 ? await preparePrograms(programs, names, options, announce) : undefined;
  const leftOut = unemulatedKeys(workload, choice?.blind ?? false);
  if (leftOut.length > 0) announce(`${workload.name}: warning: a guest does not emulate ${leftOut.join(", ")}`);
  warnOfNoCounters(choice, options, announce);

  const run = await runWorkload(await buildSystem(source, options, announce), { ...workload, packages }, choice, {
    timeoutSeconds: options.timeout,
    copies: options.copy,
    bare: packages === undefined,
    ...layout,
    announce,
  });
  await conclude(run, options, run.result.policy);
  return run.result;
}

/** Builds what is not cached, and runs a command in a guest. A command that fails is an error. */
export async function runCommandInVm(
  argv: readonly string[],
  options: VmCommandOptions,
  announce: Announce,
): Promise<CommandRun["result"]> {
  const source = await findSource(options);
  // As on a real machine, the policy is told nothing, unless the user asks for static speedup factors.
  const chosen = source && choosePolicy(await loadPolicy(source), options.set, true);
  const choice = chosen && { ...chosen, blind: options.blind === true || chosen.sfSource !== "static" };
  const cores = options.cores ?? DEFAULT_CORES;
  const speeds = speedsFrom(options.sf ?? []);
  if (options.cores) assertWholeMachine(options.cores, source !== undefined);
  assertCanSlow(cores, [], "--cores");
  assertCanSlow([], [speeds.sf, ...Object.values(speeds.byName ?? {})], "--sf");
  const topology = { cores, threadsPerCore: options.smt, nodes: options.nodes };
  assertSound(topology, options);
  const packages = await preparePrograms([argv[0]], options.package ?? [], options, announce);
  warnOfNoCounters(choice, options, announce);

  const run = await runCommand(await buildSystem(source, options, announce), argv, choice, {
    ...topology,
    speeds,
    packages,
    copies: options.copy,
    timeoutSeconds: options.timeout,
    onOutput: options.onOutput,
  });
  await conclude(run, options, run.result.policy);
  if (run.failure) throw run.failure;
  return run.result;
}

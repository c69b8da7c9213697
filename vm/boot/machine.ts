import { counted } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { formatCpuList } from "../../replay/trace/cpu-list.js";
import { MAX_CORE_TYPES } from "../../replay/trace/records.js";

/** NR_CPUS in guest/config/base.config. */
export const MAX_GUEST_CPUS = 64;

/** For each core type, fastest first: how many CPUs it has, which are then numbered in that order, or which. */
export type Cores = number[] | number[][];

export interface GuestMachine {
  cores: Cores;
  /** For each core type, what the arm64 board tells Linux. By default, from 1024 down to 446. */
  capacities?: number[];
  /** For each core type, how many neighbouring CPUs share one physical core. By default, 1. */
  threadsPerCore?: number[];
  /** NUMA nodes. Each gets an equal share of each core type's physical cores, and has a cache of its own. */
  nodes?: number;
  /**
   * `counted`: CPUs take turns, and the clock advances 1 ns for each instruction, so the host's load changes no result.
   * `parallel`: a host thread for each CPU and the host's clock, which is what finds races. On x86-64 the CPUs take turns
   * all the same: see `acceleratorOptions`.
   */
  clock: "counted" | "parallel";
  memoryMiB?: number;
  /** More words for the kernel's command line. */
  bootParameters?: string[];
}

export type Topology = Pick<GuestMachine, "cores" | "capacities" | "threadsPerCore" | "nodes">;

export interface PhysicalCore {
  rank: number;
  node: number;
  cpus: number[];
}

/** Each core type's CPUs. */
export function cpusByRank(cores: Cores): number[][] {
  let next = 0;
  return cores.map((each) => (Array.isArray(each) ? each : Array.from({ length: each }, () => next++)));
}

/** The rank of each CPU. */
export function cpuRanks(cores: Cores): number[] {
  const ranks: number[] = [];
  for (const [rank, cpus] of cpusByRank(cores).entries()) for (const cpu of cpus) ranks[cpu] = rank;
  return ranks;
}

/** Each core type's CPUs as the kernel writes them: "0-1", "2". */
export function cpuLists(cores: Cores): string[] {
  return cpusByRank(cores).map(formatCpuList);
}

/** Refuses lists that do not name CPUs 0 to N once each, or that leave a policy nothing to decide. */
export function assertWholeMachine(cores: number[][], hasPolicy: boolean): void {
  if (hasPolicy && cores.length < 2) {
    throw new InputError("--cores: gives one core type, and the kernel leaves such a machine to CFS. Try 0-1/2-3");
  }
  if (cores.length > MAX_CORE_TYPES) throw new InputError(`--cores: gives more than ${MAX_CORE_TYPES} core types`);
  const cpus = cores.flat().sort((a, b) => a - b);
  const twice = cpus.find((cpu, index) => cpu === cpus[index - 1]);
  if (twice !== undefined) throw new InputError(`--cores: CPU ${twice} is in two core types`);
  const missing = cpus.findIndex((cpu, index) => cpu !== index);
  if (missing >= 0) throw new InputError(`--cores: CPU ${missing} is in no core type; a guest's CPUs count from 0`);
}

/** The machine's physical cores. It is an error when the CPUs do not divide into them, or they into the nodes. */
export function physicalCores({ cores, threadsPerCore = [], nodes = 1 }: Topology): PhysicalCore[] {
  if (threadsPerCore.length > cores.length) {
    throw new InputError(`--smt: gives ${threadsPerCore.length} numbers for ${counted(cores.length, "core type")}`);
  }
  return cpusByRank(cores).flatMap((cpus, rank) => {
    const threads = threadsPerCore[rank] ?? 1;
    const count = cpus.length / threads;
    const these = `the core type with CPUs ${formatCpuList(cpus)}`;
    if (count % 1 !== 0) throw new InputError(`--smt: ${these} does not divide into cores of ${threads} threads`);
    if (count % nodes !== 0) throw new InputError(`--nodes: ${these} does not divide evenly among ${nodes} nodes`);
    return Array.from({ length: count }, (_, index) => ({
      rank,
      node: Math.floor((index * nodes) / count),
      cpus: cpus.slice(index * threads, (index + 1) * threads),
    }));
  });
}

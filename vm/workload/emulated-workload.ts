import type { Phase, Workload } from "../../replay/simulator/workload/workload.js";
import type { Topology } from "../boot/machine.js";

/** The guest for a workload's platform. A core type with no cores is left out. */
export function topologyOf(
  { cores, capacities, physicalCores }: Workload,
  { threadsPerCore, nodes }: Pick<Topology, "threadsPerCore" | "nodes">,
): Topology {
  const present = (byRank: number[]): number[] => byRank.filter((_, rank) => cores[rank] > 0);
  const threads = physicalCores?.map((count, rank) => Math.ceil(cores[rank] / count));
  return {
    cores: present(cores),
    capacities: capacities && present(capacities),
    threadsPerCore: threadsPerCore ?? (threads && present(threads)),
    nodes,
  };
}

/** What a workload sets that only the simulator models, and that would change its result. */
export function unemulatedKeys(workload: Workload, blind: boolean): string[] {
  const { clocks, coldCache, pmu, counterNoise, physicalCores, apps } = workload;
  const inAnyPhase = (has: (phase: Phase) => unknown): boolean => apps.some(({ phases }) => phases.some(has));
  const isSet = {
    clocks,
    coldCacheMs: coldCache,
    pmu: pmu !== undefined && pmu !== "working",
    counterNoise,
    "the cost of sharing a physical core": physicalCores,
    share: apps.some(({ share }) => share !== undefined),
    spinSeconds: inAnyPhase(({ spinSeconds }) => spinSeconds),
    "IPC that varies": blind && (apps.some(({ ipcVariation }) => ipcVariation) || inAnyPhase(({ ipc }) => ipc)),
  };
  return Object.entries(isSet).flatMap(([name, value]) => (value ? [name] : []));
}

/** The workload as a guest runs it, so that the simulator's baselines fit. */
export function asEmulated(workload: Workload): Workload {
  const apps = workload.apps.map((app) => ({
    ...app,
    phases: app.phases.some(({ spinSeconds }) => spinSeconds)
      ? app.phases.map((phase) => ({ ...phase, spinSeconds: undefined }))
      : app.phases,
  }));
  return { ...workload, apps, coldCache: undefined, physicalCores: undefined };
}

/** The names that a workload, or a command in place of one, may use. */
import { type FigureBasis, wholeRunSf } from "../workload.js";
import { MACHINES } from "./catalogue.js";
import { TABLE_1 } from "./paper.js";

export interface WorkloadListing {
  name: string;
  platform: string;
  apps: { name: string; threads: number }[];
}

export interface MachineListing {
  name: string;
  /** Of each core type, fastest first. */
  cores: number[];
  programs: { name: string; sf: number; sfBasis: FigureBasis }[];
}

export function listWorkloads(): WorkloadListing[] {
  return Object.entries(TABLE_1).map(([name, { platform, threads }]) => ({
    name,
    platform,
    apps: Object.entries(threads).map(([program, count]) => ({ name: program, threads: count })),
  }));
}

export function listCatalogue(): MachineListing[] {
  return Object.entries(MACHINES).map(([machine, { cores, programs }]) => ({
    name: machine,
    cores,
    programs: programs.map(({ name, phases, basis }) => ({
      name,
      sf: Number(wholeRunSf(phases).toFixed(3)),
      sfBasis: basis.sf,
    })),
  }));
}

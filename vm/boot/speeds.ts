import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { slowdownAt } from "../../replay/simulator/workload/workload.js";
import type { SpeedupSetting } from "../../replay/trace/activity.js";
import { type Cores, cpuRanks } from "./machine.js";
import type { GuestStep } from "./script.js";

const DEFAULT_SF = 2.5;
// The limits of guest/slow-cores/.
const MAX_SLOW_CPUS = 16;
const MAX_SF = 10;
const MAX_NAMES = 64;

export const SLOW_CORES_FILE = "slow_cores.ko";
const PARAMETERS = "/sys/module/slow_cores/parameters";

/** How many times slower the slowest core type is. Those between lie evenly, as in the simulator. */
export interface Speeds {
  sf: number;
  /** For tasks of these names and their descendants. The nearest name counts. */
  byName?: Record<string, number>;
}

export function assertCanSlow(cores: Cores, sfs: readonly number[], what: string): void {
  const cpus = cpuRanks(cores).length;
  const refuse = (why: string): never => {
    throw new InputError(`${printable(what)}: ${why}`);
  };
  if (cpus > MAX_SLOW_CPUS)
    refuse(`has ${cpus} CPUs, and a guest with really slower cores has at most ${MAX_SLOW_CPUS}`);
  const tooSlow = sfs.find((sf) => sf > MAX_SF);
  if (tooSlow) refuse(`has a speedup factor of ${tooSlow}, and a guest's cores can be at most ${MAX_SF} times slower`);
}

/** Reads `--sf`. A later setting wins over an earlier one. */
export function speedsFrom(settings: readonly SpeedupSetting[]): Speeds {
  const named = new Map(settings.filter(({ name }) => name).map(({ name, speedupFactor }) => [name, speedupFactor]));
  if (named.size > MAX_NAMES) throw new InputError(`--sf: takes at most ${MAX_NAMES} names`);
  return { sf: settings.findLast(({ name }) => !name)?.speedupFactor ?? DEFAULT_SF, byName: Object.fromEntries(named) };
}

export function slowingSteps(cores: Cores, { sf, byName = {} }: Speeds): GuestStep[] {
  const ranks = cpuRanks(cores);
  const speed = (own: number): string =>
    ranks.map((rank) => Math.round(slowdownAt(rank, cores.length, own) * 1000)).join();
  return [
    ["insmod", `/${SLOW_CORES_FILE}`, `ranks=${ranks} others=${speed(sf)}`],
    ...Object.entries(byName).map(
      ([name, own]): GuestStep => ["write", `${PARAMETERS}/named`, `${speed(own)} ${name}`],
    ),
  ];
}

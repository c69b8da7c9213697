/** Plays both sides of a diff on one workload. */
import { isDeepStrictEqual } from "node:util";
import { baselines } from "../../simulator/baselines.js";
import type { Contender } from "../../simulator/what-if/contenders.js";
import { play } from "../../simulator/what-if/play.js";
import type { Run } from "../../simulator/what-if/scenario.js";
import type { Workload } from "../../simulator/workload/workload.js";
import { MoveLog } from "../parting.js";

export interface Duellists {
  sides: readonly Contender[];
  blind?: boolean;
}

export interface Duel {
  /** They decide differently, or only one faults. */
  parted: boolean;
  a: Run;
  b: Run;
}

export async function duel({ sides, blind }: Duellists, workload: Workload): Promise<Duel> {
  const scenario = { kind: "workload", workload, baselines: await baselines(workload) } as const;
  const logs = [new MoveLog(), new MoveLog()];
  const a = await play(scenario, sides[0], { blind, observers: [logs[0]] });
  const b = await play(scenario, sides[1], { blind, observers: [logs[1]] });
  // Holding every thread from its entry is a decision too.
  const holdAlike = sides[0].policy.releases === sides[1].policy.releases;
  return { parted: !holdAlike || !isDeepStrictEqual(logs[0].values, logs[1].values), a, b };
}

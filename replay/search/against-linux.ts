/** Sets a policy's run of a workload beside plain Linux's. */
import { NONE } from "../engine/load/load.js";
import type { Policy } from "../engine/policy.js";
import { baselines } from "../simulator/baselines.js";
import { type Baseline, geometricMean, type RunResult } from "../simulator/results/metrics.js";
import type { RunOptions } from "../simulator/run-demand.js";
import { simulate } from "../simulator/simulate.js";
import type { Workload } from "../simulator/workload/workload.js";

/** A policy does harm when its worst slowdown is over this many times Linux's. */
export const HARM_LIMIT = 1.1;
/** A run is restless with more moves than this for each thread and second. */
export const RESTLESS_MOVES = 3;

export interface Standing {
  /** The policy's worst weight × slowdown, and whose it is. */
  worst: number;
  victim: string;
  /** Linux's, with the applications in the order given and in the reverse. */
  linux: [number, number];
  /** `worst` over the worse of Linux's two. */
  harm: number;
  /** `worst` over the geometric mean of the two, so lower is better. */
  gain: number;
  movesPerThreadSecond: number;
}

export interface Score {
  /** How many workloads were set beside Linux. */
  compared: number;
  /** On how many of them the policy does harm. */
  harmed: number;
  harmedShare: number;
  /** The highest ratio to Linux, which may be below the limit. Null, as is `gain`, if none was compared. */
  worstHarm: number | null;
  /** The geometric mean over the workloads. */
  gain: number | null;
  /** On how many it makes over three moves a thread a second. */
  restless: number;
  restlessShare: number;
}

/** The application with the highest weight × slowdown, and that figure. */
export function worstSlowed({ apps }: Pick<RunResult, "apps">): { name: string; slowdown: number } {
  return apps
    .map(({ name, weight = 1, slowdown }) => ({ name, slowdown: weight * slowdown }))
    .reduce((worst, app) => (app.slowdown > worst.slowdown ? app : worst), { name: "", slowdown: 0 });
}

export function reversed(workload: Workload): Workload {
  return { ...workload, apps: workload.apps.toReversed() };
}

/** Linux never swaps two running threads, so its result depends on who starts where. */
export async function linuxSlowdowns(workload: Workload, alone: readonly Baseline[]): Promise<[number, number]> {
  const given = await simulate(workload, NONE, { baselines: alone });
  const other = await simulate(reversed(workload), NONE, { baselines: alone.toReversed() });
  return [worstSlowed(given).slowdown, worstSlowed(other).slowdown];
}

export function standingOf(workload: Workload, run: RunResult, linux: [number, number]): Standing {
  const { name, slowdown } = worstSlowed(run);
  const threads = workload.apps.reduce((sum, app) => sum + app.threads, 0);
  return {
    worst: slowdown,
    victim: name,
    linux,
    harm: slowdown / Math.max(...linux),
    gain: slowdown / geometricMean(linux),
    movesPerThreadSecond: (run.moves ?? 0) / threads / run.seconds,
  };
}

/** A fault of the policy is a `PolicyFaulted`. */
export async function againstLinux(workload: Workload, policy: Policy, options: RunOptions = {}): Promise<Standing> {
  const alone = await baselines(workload);
  const run = await simulate(workload, policy, { ...options, baselines: alone });
  return standingOf(workload, run, await linuxSlowdowns(workload, alone));
}

/** Sums standings up in constant memory. */
export class Scorer {
  private compared = 0;
  private harmed = 0;
  private restless = 0;
  private worstHarm = 0;
  private logGain = 0;

  add({ harm, gain, movesPerThreadSecond }: Standing): void {
    this.compared++;
    if (harm > HARM_LIMIT) this.harmed++;
    if (movesPerThreadSecond > RESTLESS_MOVES) this.restless++;
    this.worstHarm = Math.max(this.worstHarm, harm);
    this.logGain += Math.log(gain);
  }

  score(): Score {
    const { compared, harmed, restless } = this;
    return {
      compared,
      harmed,
      harmedShare: harmed / Math.max(compared, 1),
      worstHarm: compared > 0 ? this.worstHarm : null,
      gain: compared > 0 ? Math.exp(this.logGain / compared) : null,
      restless,
      restlessShare: restless / Math.max(compared, 1),
    };
  }
}

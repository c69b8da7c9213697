/** Other windows on the same input, in which a finding must hold too. */
import type { Workload } from "../workload/workload.js";
import { spread } from "./applications.js";
import type { Window } from "./policy-facts.js";

/** Where a window starts and ends, as shares of the work in the whole one. */
export type Shift = readonly [from: number, to: number];

/** Where threads take only a few turns, the figures swing with the window. Such runs are cheap, so they get more. */
const SHORT_SECONDS = 20;
const OF_SHORT_RUNS: readonly Shift[] = [
  [0, 0.8],
  [0.1, 1],
  [0, 0.95],
  [0.15, 1],
];
const OF_LONG_RUNS = OF_SHORT_RUNS.slice(0, 2);
const PROFILE_BINS = 512;
/** With fewer rounds than this, dropping one would change a run too much, so its phases are shortened instead. */
const MANY_REPEATS = 10;

export function shiftsFor(seconds: number): readonly Shift[] {
  return seconds <= SHORT_SECONDS ? OF_SHORT_RUNS : OF_LONG_RUNS;
}

/** When a trace's CPU time was spent. Shifts go by it, since cutting off an idle stretch would test nothing. */
export class WorkProfile {
  private readonly bins = new Float64Array(2 * PROFILE_BINS);

  constructor(private readonly window: Window) {}

  add(startNs: number, endNs: number): void {
    spread(this.bins, this.window, startNs, endNs, endNs - startNs);
  }

  shifted([from, to]: Shift): Window {
    return { fromNs: this.timeAt(from), toNs: this.timeAt(to) };
  }

  private timeAt(share: number): number {
    const { fromNs, toNs } = this.window;
    if (share === 0 || share === 1) return share === 0 ? fromNs : toNs;
    const work = this.bins.filter((_, at) => at % 2 === 1);
    let leftNs = share * work.reduce((sum, ranNs) => sum + ranNs);
    let bin = 0;
    while (bin < PROFILE_BINS - 1 && leftNs > work[bin]) leftNs -= work[bin++];
    return Math.round(fromNs + ((bin + (work[bin] > 0 ? leftNs / work[bin] : 0)) * (toNs - fromNs)) / PROFILE_BINS);
  }
}

/**
 * A workload's window is the length of its runs. It has no later start, so in place of one the applications start in
 * the opposite order and with another seed: what Linux does depends on who starts where.
 */
export function shiftedWorkload(workload: Workload, [from, to]: Shift): Workload {
  const share = to - from;
  const shortened = new Map(
    workload.apps.map(({ phases }) => [phases, phases.map((phase) => ({ ...phase, seconds: share * phase.seconds }))]),
  );
  const apps = workload.apps.map((app) => ({
    ...app,
    arrivalSeconds: share * app.arrivalSeconds,
    ...(app.repeat >= MANY_REPEATS
      ? { repeat: Math.round(share * app.repeat) }
      : { phases: shortened.get(app.phases) ?? app.phases }),
  }));
  return from === 0 ? { ...workload, apps } : { ...workload, apps: apps.reverse(), seed: workload.seed + 1 };
}

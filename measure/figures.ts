/** The paper's figures from the times in a folder. Each repeat has its own times alone, so repeats are independent. */
import { type Baseline, geometricMean, type Metrics, summarize } from "../replay/simulator/results/metrics.js";
import { allowsRank } from "../replay/simulator/workload/workload.js";
import type { Folder, Repeat, Timing } from "./folder.js";
import { CONFIDENCE, type Estimate, estimateMean, estimateRatio, type Interval, mean, sum } from "./statistics.js";

/** Two figures are tested, and between them they may raise a false alarm once in twenty times. */
export const VERDICT_CONFIDENCE = 1 - (1 - CONFIDENCE) / 2;
/** A smaller difference is a tie, however steady it is. */
export const LEAST_DIFFERENCE = 0.01;

export interface ProgramFigures {
  name: string;
  command: string;
  /** Time on the slowest type over that on the fastest. For a parallel program it is CPU time. */
  sf: number;
  sfInterval: Interval | null;
  parallel: boolean;
  /** Alone on each core type, fastest first. */
  seconds: number[];
  cpuSeconds: number[];
  /** For a parallel program, alone on all the cores that it may use. */
  wholeMachineSeconds: number | null;
  /** The most CPUs that it kept busy, on average over a run. */
  busyCpus: number;
}

export interface RepeatFigures extends Metrics {
  repeat: number;
  /** Indexes of `apps`, in the order of starting. */
  order: number[];
  seconds: number;
  joules: number | null;
  /** Joules times seconds, each scaled down to the work that was asked for, as in the simulator. */
  energyDelay: number | null;
  apps: ({ slowdown: number } & Baseline & Pick<Timing, "seconds" | "runs" | "bigShare">)[];
}

export type Verdict = "better" | "worse" | "tie";

export interface Difference extends Estimate {
  /** Null with one repeat. */
  verdict: Verdict | null;
}

export interface AgainstNone {
  verdict: "difference" | "tie" | null;
  /** The policy's over that of `none`. */
  unfairness: Difference;
  /** The policy's less that of `none`. */
  asp: Difference;
}

export function timingsAlone({ repeats }: Folder, program: number, rank: number): Timing[] {
  return repeats.map(({ alone }) => alone[program][rank].timings[0]);
}

function timingsOnWholeMachine({ repeats }: Folder, program: number): Timing[] {
  return repeats.flatMap(({ wholeMachine }) => wholeMachine[program]?.timings ?? []);
}

export function programFigures(folder: Folder, program: number): ProgramFigures {
  const { coreTypes, programs } = folder.experiment;
  const byRank = coreTypes.map((_, rank) => timingsAlone(folder, program, rank));
  const whole = timingsOnWholeMachine(folder, program);
  const parallel = whole.length > 0;
  const typical = (timings: Timing[]): number => geometricMean(timings.map(({ seconds }) => seconds));
  const cpuTime = (timings: Timing[]): number => mean(timings.map(({ cpuSeconds }) => cpuSeconds));
  const time = ({ seconds, cpuSeconds }: Timing): number => (parallel && cpuSeconds) || seconds;
  const sf = estimateRatio(byRank[byRank.length - 1].map((small, at) => time(small) / time(byRank[0][at])));
  return {
    name: programs[program].name,
    command: programs[program].command,
    sf: sf.value,
    sfInterval: sf.interval,
    parallel,
    seconds: byRank.map(typical),
    cpuSeconds: byRank.map(cpuTime),
    wholeMachineSeconds: parallel ? typical(whole) : null,
    busyCpus: Math.max(...[...byRank, ...(parallel ? [whole] : [])].map((each) => cpuTime(each) / typical(each))),
  };
}

/** As in a guest, the shorter of a parallel program's two times counts. It is chosen once, and not by each repeat's noise. */
function baselineIn(repeat: Repeat, program: number, figures: ProgramFigures, affinity: number): Baseline {
  const alone = repeat.alone[program];
  const rank = alone.findIndex((_, each) => allowsRank(affinity, each));
  const spreads = (figures.wholeMachineSeconds ?? Infinity) < figures.seconds[rank];
  const best = (spreads && repeat.wholeMachine[program]) || alone[Math.max(rank, 0)];
  return { aloneSeconds: best.timings[0].seconds, smallOnlySeconds: alone[alone.length - 1].timings[0].seconds };
}

export function repeatFigures(folder: Folder, programs: readonly ProgramFigures[], policy: number): RepeatFigures[] {
  const { experiment } = folder;
  return folder.repeats.map((repeat) => {
    const { timings, seconds, joules } = repeat.mixes[policy];
    const observed = experiment.programs.map(({ name, weight, affinity, once }, program) => ({
      ...(timings.find((timing) => timing.program === program) as Timing),
      ...baselineIn(repeat, program, programs[program], affinity),
      name,
      weight,
      runsAsked: once ? 1 : experiment.runs,
    }));
    const asked = sum(observed.map((app) => app.runsAsked * app.aloneSeconds));
    const done = sum(observed.map((app) => (app.runs + app.unfinishedSeconds / app.seconds) * app.aloneSeconds));
    const { unfairness, asp, apps } = summarize(observed.map((app) => ({ ...app, bigShare: 0 })));
    return {
      repeat: repeat.number,
      order: timings.map(({ program }) => program),
      unfairness,
      asp,
      seconds,
      joules,
      energyDelay: joules === null ? null : joules * seconds * (asked / done) ** 2,
      apps: observed.map(({ seconds, aloneSeconds, smallOnlySeconds, runs, bigShare }, program) => ({
        slowdown: apps[program].slowdown,
        seconds,
        aloneSeconds,
        smallOnlySeconds,
        runs,
        bigShare,
      })),
    };
  });
}

function judge(estimate: Estimate, same: number, margin: number, higher: Verdict, lower: Verdict): Difference {
  const { value, interval } = estimate;
  if (!interval) return { ...estimate, verdict: null };
  const isTie = (interval[0] <= same && same <= interval[1]) || Math.abs(value - same) < margin;
  return { ...estimate, verdict: isTie ? "tie" : value > same ? higher : lower };
}

/** Repeat by repeat, since the two sides of one have the same order of starting and the same times alone. */
export function againstNone(own: readonly RepeatFigures[], none: readonly RepeatFigures[]): AgainstNone {
  const ratios = own.map((each, at) => each.unfairness / none[at].unfairness);
  const gains = own.map((each, at) => each.asp - none[at].asp);
  // ASP is a sum of speeds less one each, and can be near 0, so its margin is a share of the speeds.
  const speeds = mean(none.map(({ asp, apps }) => asp + apps.length));
  const unfairness = judge(estimateRatio(ratios, VERDICT_CONFIDENCE), 1, LEAST_DIFFERENCE, "worse", "better");
  const asp = judge(estimateMean(gains, VERDICT_CONFIDENCE), 0, LEAST_DIFFERENCE * speeds, "better", "worse");
  const isTie = unfairness.verdict === "tie" && asp.verdict === "tie";
  return { verdict: unfairness.verdict && (isTie ? "tie" : "difference"), unfairness, asp };
}

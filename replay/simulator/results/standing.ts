/**
 * The one rule for naming a winner. A scheduler beats another only if it leads by more than a tie in every trial: the
 * run that is shown, and the same with its window shifted.
 */

/** A lead of up to this share is a tie. */
export const TIE = 0.02;
/** A what-if is not exact enough to tell a smaller gain over a recording. */
export const RECORDING_MARGIN = 0.1;

/** For each thread. With fewer, unfairness depends on whose turn it is when the window ends. */
const FEW_SWAPS = 4;
/** One turn more or less can then change it by about this share. */
const ONE_TURN = 1 / 3;

export const RANKED_FIGURES = ["unfairness", "weightedUnfairness", "asp", "joules", "energyDelay"] as const;
export type RankedFigure = (typeof RANKED_FIGURES)[number];

/** One scheduler's figures in one trial. Without a figure, as after a fault, it neither beats nor is beaten. */
export type Entrant = { readonly [Figure in RankedFigure]?: number | null } & {
  readonly apps: readonly unknown[];
  readonly swaps?: number | null;
  readonly held?: { readonly threads: number };
  /** Its figures are those of a recording, and the others' are simulated. */
  readonly isRecording?: boolean;
};

/** Each trial has the same schedulers in the same order. The first is the one whose figures are shown. */
export type Trials = readonly (readonly Entrant[])[];

export interface Standing {
  /**
   * `winner`: one beats all the others. `tie`: the leaders' figures are within a tie of one another. `unsettled`: they
   * differ, but their order does not last through the trials, or rests on too few swaps.
   */
  outcome: "winner" | "tie" | "unsettled";
  /** The places in a trial of those that nobody beats. */
  leaders: number[];
}

/** It has threads take turns, but each has had only a few. */
export function hasFewSwaps({ swaps, held, apps }: Entrant): boolean {
  return !!swaps && swaps < FEW_SWAPS * (held?.threads || apps.length);
}

function swings(one: Entrant, other: Entrant, figure: RankedFigure): boolean {
  return (figure === "unfairness" || figure === "weightedUnfairness") && hasFewSwaps(one) && hasFewSwaps(other);
}

function leads(one: Entrant, other: Entrant, figure: RankedFigure, least = TIE): boolean {
  const [own, rival] = [one[figure], other[figure]];
  if (typeof own !== "number" || typeof rival !== "number") return false;
  const margin = one.isRecording || other.isRecording ? RECORDING_MARGIN : least;
  if (figure !== "asp") return rival - own > margin * rival;
  // ASP is a sum of speeds less one each, and can be near 0, so the speeds must gain by the margin too.
  return own - rival > margin * Math.max(Math.abs(rival), rival + other.apps.length);
}

export function beats(trials: Trials, figure: RankedFigure, one: number, other: number): boolean {
  const least = swings(trials[0][one], trials[0][other], figure) ? ONE_TURN : TIE;
  return trials.every((trial) => leads(trial[one], trial[other], figure, least));
}

/** Among the schedulers at `places`, by default all. Undefined unless two of them have the figure. */
export function standing(
  trials: Trials,
  figure: RankedFigure,
  places: readonly number[] = [...trials[0].keys()],
): Standing | undefined {
  const [shown] = trials;
  const field = places.filter((place) => typeof shown[place][figure] === "number");
  if (field.length < 2) return undefined;
  const leaders = field.filter((place) => !field.some((other) => beats(trials, figure, other, place)));
  // Figures that swing are close only by chance, unless they are the same.
  const differ = (one: Entrant, other: Entrant): boolean =>
    leads(one, other, figure, swings(one, other, figure) ? 0 : TIE);
  const apart = leaders.some((place) => leaders.some((other) => differ(shown[place], shown[other])));
  return { outcome: leaders.length === 1 ? "winner" : apart ? "unsettled" : "tie", leaders };
}

/** The figures in which the scheduler at `place` wins, or ties for the lead ahead of some other. */
export function figuresLed(trials: Trials, place: number): RankedFigure[] {
  return RANKED_FIGURES.filter((figure) => {
    const found = standing(trials, figure);
    if (!found || found.outcome === "unsettled" || !found.leaders.includes(place)) return false;
    return trials[0].some((other, index) => typeof other[figure] === "number" && !found.leaders.includes(index));
  });
}

/** False once every pair is tied or unsettled in every figure, which no further trial can change. */
export function anyoneWins(trials: Trials): boolean {
  const places = [...trials[0].keys()];
  return RANKED_FIGURES.some((figure) =>
    places.some((one) => places.some((other) => beats(trials, figure, one, other))),
  );
}

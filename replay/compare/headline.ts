/** What a reader of a comparison needs first. */
import { counted } from "../../io/format.js";
import { figure } from "../simulator/results/format-result.js";
import type { Metrics } from "../simulator/results/metrics.js";
import {
  beats,
  hasFewSwaps,
  RECORDING_MARGIN,
  type Standing,
  standing,
  type Trials,
} from "../simulator/results/standing.js";
import { percent } from "../simulator/what-if/describe.js";
import type { FinishedRun, RecordedRun, Run } from "../simulator/what-if/scenario.js";

/** Of the CPU time, run on another core type than it was. */
const LITTLE_DISPLACED = 0.05;
const RECORDING = 0;

/** A run, and its place in each trial. */
interface Placed extends FinishedRun {
  place: number;
}

interface Contest {
  key: keyof Metrics;
  name: string;
  better: string;
  /** For one policy, and for several. */
  best: [string, string];
}

const CONTESTS: Contest[] = [
  { key: "unfairness", name: "unfairness", better: "is fairer", best: ["is fairest", "tie as fairest"] },
  {
    key: "asp",
    name: "ASP",
    better: "has a higher ASP",
    best: ["has the highest ASP", "tie for the highest ASP"],
  },
];

function both({ unfairness, asp }: Metrics): string {
  return `unfairness ${figure(unfairness)} and ASP ${figure(asp)}`;
}

function names(runs: readonly Placed[], all: readonly Placed[]): string {
  if (runs.length === all.length && runs.length > 2) return `all ${runs.length} policies`;
  const labels = runs.map(({ policy }) => policy);
  return labels.length === 1 ? labels[0] : `${labels.slice(0, -1).join(", ")} and ${labels.at(-1)}`;
}

/** Such as "is fairest (unfairness 1.041)" or "tie for the highest ASP (5.790 to 5.800)". */
function claim(phrase: string, runs: readonly Placed[], { key, name }: Contest, recorded?: RecordedRun): string {
  const [least, most] = [Math.min, Math.max].map((pick) => figure(pick(...runs.map((run) => run[key]))));
  const range = least === most ? least : `${least} to ${most}`;
  const against = recorded ? ` against the recorded ${figure(recorded[key])}` : "";
  return `${phrase} (${phrase.includes(name) ? "" : `${name} `}${range}${against})`;
}

function holding(runs: readonly Placed[]): string {
  const most = runs.reduce((leader, run) => ((run.held?.cpuShare ?? 0) > (leader.held?.cpuShare ?? 0) ? run : leader));
  const { threads = 0, ofThreads = 0, cpuShare = 0 } = most.held ?? {};
  const all = counted(ofThreads, "thread");
  if (runs.every(({ held }) => !held?.threads)) {
    return `${runs.length > 1 ? "No policy would have held any" : `${most.policy} would have held none`} of the ${all}.`;
  }
  const alike = runs.every(({ held }) => held?.threads === threads && percent(held.cpuShare) === percent(cpuShare));
  const subject = runs.length === 1 ? most.policy : alike ? "Each policy" : `${most.policy}, which holds the most,`;
  return `${subject} would have held ${threads} of ${all}, for ${percent(cpuShare)} of the CPU time.`;
}

function rank(runs: readonly Placed[], { key }: Contest, trials: Trials): [Standing["outcome"], Placed[]] {
  const places = runs.map(({ place }) => place);
  const { outcome = "winner", leaders = places } = standing(trials, key, places) ?? {};
  return [outcome, runs.filter(({ place }) => leaders.includes(place))];
}

function amongPolicies(runs: readonly Placed[], contest: Contest, trials: Trials): string {
  const [outcome, leaders] = rank(runs, contest, trials);
  const says = (phrase: string): string => `${names(leaders, runs)} ${claim(phrase, leaders, contest)}`;
  if (outcome === "winner") return says(contest.best[0]);
  if (outcome === "tie") return says(leaders.length < runs.length ? contest.best[1] : "tie");
  const why = leaders.some(hasFewSwaps)
    ? "the runs hold too few swaps"
    : "their order changes with small changes to the runs";
  return `${says("cannot be ranked")}, since ${why}`;
}

/** Nothing when no policy beats the recording. */
function gainsOver(recorded: RecordedRun, runs: readonly Placed[], contest: Contest, trials: Trials): string[] {
  const gainers = runs.filter(({ place }) => beats(trials, contest.key, place, RECORDING));
  if (gainers.length === 0) return [];
  const says = (some: Placed[], phrase: string): string =>
    `${names(some, runs)} ${claim(phrase, some, contest, recorded)}.`;
  const [outcome, leaders] = rank(runs, contest, trials);
  if (runs.length > 1 && outcome === "winner" && gainers.includes(leaders[0])) return [says(leaders, contest.best[0])];
  if (gainers.length === 1) return [says(gainers, contest.better)];
  const gain = says(gainers, "beat the recording");
  const who = gainers.every((run) => leaders.includes(run)) ? "" : names(leaders, runs);
  if (outcome === "tie")
    return [gain, who ? `Of the policies, ${who} ${contest.best[1]}.` : "It is a tie between them."];
  return [
    gain,
    leaders.some(hasFewSwaps)
      ? `The window holds too few swaps to rank ${who || "them"}.`
      : `The order of ${who || "these"} changes when the window is shifted.`,
  ];
}

function againstRecording(recorded: RecordedRun, runs: readonly Placed[], trials: Trials): string {
  const gains = CONTESTS.map((contest) => gainsOver(recorded, runs, contest, trials)).filter(
    ({ length }) => length > 0,
  );
  if (gains.length > 0)
    return `In simulation, ${gains.map((sentences) => sentences.join(" ")).join(" As for throughput, ")}`;
  const subject = runs.length > 1 ? "no policy beats" : `${runs[0].policy} does not beat`;
  const finding = `${subject} the recorded ${both(recorded)} by ${percent(RECORDING_MARGIN)}`;
  if (runs.some(({ place }) => CONTESTS.some(({ key }) => beats(trials.slice(0, 1), key, place, RECORDING))))
    return `In simulation, ${finding} once the window is shifted, so the gain below says little.`;
  const little = runs.every(
    ({ held, unfairness }) =>
      (held?.displacedShare ?? 1) < LITTLE_DISPLACED && unfairness <= (1 + RECORDING_MARGIN) * recorded.unfairness,
  );
  return `${little ? "So little would change:" : "In simulation,"} ${finding}.`;
}

/** Each of `trials` has the recording, where there is one, and then the runs of `results`. */
export function headline(results: readonly Run[], recorded: RecordedRun | null, trials: Trials): string {
  const finished = results.flatMap((run, index) =>
    run.unfairness === null ? [] : { ...run, place: index + (recorded ? 1 : 0) },
  );
  if (finished.length === 0) return "Every policy faulted.";
  if (!recorded) {
    if (finished.length === 1) return `In simulation, ${finished[0].policy} has ${both(finished[0])}.`;
    const [fairness, throughput] = CONTESTS.map((contest) => amongPolicies(finished, contest, trials));
    return `In simulation, ${fairness}. As for throughput, ${throughput}.`;
  }
  const policies = finished.filter(({ policy }) => policy !== "none");
  if (policies.length === 0)
    return `In simulation, none has ${both(finished[0])}. The recording has ${both(recorded)}.`;
  // On a capture, `none` is the recording itself.
  return `${holding(policies)} ${againstRecording(recorded, recorded.simulated ? policies : finished, trials)}`;
}

/** What a reader of a comparison needs first. */
import { counted } from "../../io/format.js";
import { figure } from "../simulator/results/format-result.js";
import type { Metrics } from "../simulator/results/metrics.js";
import { percent } from "../simulator/what-if/describe.js";
import type { FinishedRun, RecordedRun, Run } from "../simulator/what-if/scenario.js";

/** A what-if is not exact enough to tell a smaller gain over the recording. */
const MARGIN = 0.1;
/** Of the CPU time, run on another core type than it was. */
const LITTLE_DISPLACED = 0.05;

function both({ unfairness, asp }: Metrics): string {
  return `unfairness ${figure(unfairness)} and ASP ${figure(asp)}`;
}

function best(runs: readonly FinishedRun[], score: (run: FinishedRun) => number): FinishedRun {
  return runs.reduce((leader, run) => (score(run) > score(leader) ? run : leader));
}

function holding(runs: readonly FinishedRun[]): string {
  const most = best(runs, ({ held }) => held?.cpuShare ?? 0);
  const { threads = 0, ofThreads = 0, cpuShare = 0 } = most.held ?? {};
  const all = counted(ofThreads, "thread");
  if (runs.every(({ held }) => !held?.threads)) {
    return `${runs.length > 1 ? "No policy would have held any" : `${most.policy} would have held none`} of the ${all}.`;
  }
  const alike = runs.every(({ held }) => held?.threads === threads && percent(held.cpuShare) === percent(cpuShare));
  const subject = runs.length === 1 ? most.policy : alike ? "Each policy" : `${most.policy}, which holds the most,`;
  return `${subject} would have held ${threads} of ${all}, for ${percent(cpuShare)} of the CPU time.`;
}

/** ASP is a sum of speeds less one each, and can be near 0, so the speeds must gain by the margin too. */
function isFaster({ asp, apps }: FinishedRun, than: Metrics): boolean {
  return asp - than.asp >= MARGIN * Math.max(Math.abs(than.asp), than.asp + apps.length);
}

function againstRecording(runs: readonly FinishedRun[], recorded: RecordedRun): string {
  // Where the simulator is kinder than the recording, the gain must hold against its account as well.
  const bars = [recorded, recorded.simulated ?? recorded];
  const fairest = best(runs, ({ unfairness }) => -unfairness);
  const fastest = best(runs, ({ asp }) => asp);
  const fairer = bars.every(({ unfairness }) => fairest.unfairness <= (1 - MARGIN) * unfairness);
  const faster = bars.every((bar) => isFaster(fastest, bar));
  const [isFairest, hasHighest] =
    runs.length > 1 ? ["is fairest", "has the highest ASP"] : ["is fairer", "has a higher ASP"];
  const wins = [
    fairer &&
      `${fairest.policy} ${isFairest} (unfairness ${figure(fairest.unfairness)} against the recorded ${figure(recorded.unfairness)})`,
    faster && `${fastest.policy} ${hasHighest} (${figure(fastest.asp)} against the recorded ${figure(recorded.asp)})`,
  ].filter(Boolean);
  if (wins.length > 0) return `In simulation, ${wins.join(", and ")}.`;
  const little = runs.every(
    ({ held, unfairness }) =>
      (held?.displacedShare ?? 1) < LITTLE_DISPLACED && unfairness <= (1 + MARGIN) * recorded.unfairness,
  );
  const subject = runs.length > 1 ? "no policy beats" : `${runs[0].policy} does not beat`;
  return `${little ? "So little would change:" : "In simulation,"} ${subject} the recorded ${both(recorded)} by 10%.`;
}

export function headline(results: readonly Run[], recorded: RecordedRun | null): string {
  const finished = results.filter((run) => run.unfairness !== null);
  if (finished.length === 0) return "Every policy faulted.";
  if (!recorded) {
    const [fairest, fastest] = [best(finished, ({ unfairness }) => -unfairness), best(finished, ({ asp }) => asp)];
    if (finished.length === 1) return `In simulation, ${fairest.policy} has ${both(fairest)}.`;
    return `In simulation, ${fairest.policy} is fairest (unfairness ${figure(fairest.unfairness)}) and ${fastest.policy} has the highest ASP (${figure(fastest.asp)}).`;
  }
  const policies = finished.filter(({ policy }) => policy !== "none");
  if (policies.length === 0)
    return `In simulation, none has ${both(finished[0])}. The recording has ${both(recorded)}.`;
  // On a capture, `none` is the recording itself.
  return `${holding(policies)} ${againstRecording(recorded.simulated ? policies : finished, recorded)}`;
}

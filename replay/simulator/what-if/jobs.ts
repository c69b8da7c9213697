/** Counts a script or a build as one application. Each of its processes is too short to count by itself. */
import { ancestorsOf } from "./ancestry.js";
import { type Application, giveBins, spread } from "./applications.js";
import type { Histories } from "./histories.js";
import type { Window } from "./policy-facts.js";

/** A process that starts and ends within this time is a step of its nearest ancestor that does not. */
const LONGEST_STEP_NS = 1e9;
const FEWEST_STEPS = 3;
/** A process that does more of the CPU time itself is a program with helpers, and counts alone. */
const MOST_OWN_SHARE = 0.25;
const SUMS = ["runnableNs", "workNs", "ranNs", "bigNs", "smallWorkNs", "weightNs"] as const;

function isStep({ parent, ended, threads }: Application): boolean {
  if (!parent || !ended) return false;
  return threads.every(({ lastNs }) => lastNs - threads[0].firstNs < LONGEST_STEP_NS);
}

function isJob(owner: Application, steps: readonly Application[]): boolean {
  const ranNs = steps.reduce((sum, step) => sum + step.ranNs, owner.ranNs);
  return steps.length >= FEWEST_STEPS && owner.ranNs <= MOST_OWN_SHARE * ranNs;
}

function merged(owner: Application, steps: readonly Application[]): Application {
  const members = [owner, ...steps];
  const job = { ...owner, threads: members.flatMap(({ threads }) => threads), steps: steps.map(({ id }) => id) };
  for (const step of steps) {
    for (const key of SUMS) job[key] += step[key];
    job.affinity |= step.affinity;
    job.lastRunnableNs = Math.max(job.lastRunnableNs, step.lastRunnableNs);
    if (job.sfBasis !== "assumed") job.sfBasis = step.sfBasis ?? job.sfBasis;
  }
  return job;
}

/** `active`, with a job in place of each process that `mayOwn` allows and its steps. */
export function withJobs(
  active: readonly Application[],
  mayOwn: (owner: Application) => boolean,
  histories: Histories,
  window: Window,
): Application[] {
  const stepsOf = new Map<Application, Application[]>();
  for (const step of active.filter(isStep)) {
    const owner = [...ancestorsOf(step)].find((ancestor) => !isStep(ancestor));
    if (!owner || !mayOwn(owner)) continue;
    const steps = stepsOf.get(owner) ?? [];
    stepsOf.set(owner, steps);
    steps.push(step);
  }
  const families = [...stepsOf].filter(([owner, steps]) => isJob(owner, steps));
  const jobs = families.map(([owner, steps]) => merged(owner, steps));
  giveBins(jobs, window);
  for (const { threads, bins } of jobs) {
    for (const { startNs, runnableNs, workNs } of threads.flatMap(
      ({ index }) => histories.byThread.get(index)?.bursts ?? [],
    ))
      if (bins) spread(bins, window, startNs, startNs + runnableNs, workNs);
  }
  const members = new Set(families.flat(2));
  return [...active.filter((application) => !members.has(application)), ...jobs];
}

/** Counts a script or a build as one application. Each of its processes is too short to count by itself. */
import type { ThreadDemand } from "../workload/demand.js";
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
/** A step that starts later than this after another ended was not waiting for it. */
const LONGEST_GAP_NS = 100e6;
const MOST_AT_ONCE = 256;

export interface Job {
  owner: Application;
  steps: Application[];
}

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

export function findJobs(active: readonly Application[]): Job[] {
  const stepsOf = new Map<Application, Application[]>();
  for (const step of active.filter(isStep)) {
    const owner = [...ancestorsOf(step)].find((ancestor) => !isStep(ancestor));
    if (!owner) continue;
    const steps = stepsOf.get(owner) ?? [];
    stepsOf.set(owner, steps);
    steps.push(step);
  }
  return [...stepsOf].flatMap(([owner, steps]) => (isJob(owner, steps) ? { owner, steps } : []));
}

/**
 * `active`, with one application in place of each job's processes. A policy's trace has a step arrive at the start of
 * its epoch, up to `slackNs` early, and that time is no wait.
 */
export function withJobs(
  active: readonly Application[],
  jobs: readonly Job[],
  histories: Histories,
  window: Window,
  slackNs: number,
): Application[] {
  const wholes = jobs.map(({ owner, steps }) => merged(owner, steps));
  giveBins(wholes, window);
  for (const [place, whole] of wholes.entries()) {
    const { owner, steps } = jobs[place];
    for (const member of [owner, ...steps]) {
      for (const { index } of member.threads) {
        for (const [order, burst] of (histories.byThread.get(index)?.bursts ?? []).entries()) {
          const { startNs, runnableNs, ranNs, workNs } = burst;
          const earlyNs = order === 0 && member !== owner ? Math.min(slackNs, runnableNs - ranNs) : 0;
          whole.runnableNs -= earlyNs;
          if (whole.bins) spread(whole.bins, window, startNs + earlyNs, startNs + runnableNs, workNs);
        }
      }
    }
  }
  const members = new Set(jobs.flatMap(({ owner, steps }) => [owner, ...steps]));
  return [...active.filter((application) => !members.has(application)), ...wholes];
}

/**
 * Has each step of a job follow the one that had just ended when it started. At their recorded times, the steps of a job
 * that a policy slows would pile up. `slackNs` is how far the trace's times may be off.
 */
export function inSequence(
  threads: readonly ThreadDemand[],
  jobs: readonly Job[],
  { fromNs }: Window,
  slackNs: number,
): ThreadDemand[] {
  const byApplication = new Map(threads.map((thread) => [thread.application, thread]));
  const follows = new Map<ThreadDemand, ThreadDemand["follows"]>();
  for (const { steps } of jobs) {
    const links = steps.flatMap(({ id, threads: own, lastRunnableNs }) => {
      const thread = byApplication.get(id);
      // A shell that only waits for its command keeps its times, and the command is the link.
      const isPaced = thread?.steps.some(({ sleepUntilNs }) => sleepUntilNs !== undefined);
      return thread && own.length === 1 && !isPaced ? { thread, endNs: lastRunnableNs - fromNs } : [];
    });
    let unfollowed: typeof links = [];
    for (const link of links.sort((a, b) => a.thread.arrivalNs - b.thread.arrivalNs)) {
      const { arrivalNs } = link.thread;
      unfollowed = unfollowed.filter(({ endNs }) => endNs >= arrivalNs - LONGEST_GAP_NS).slice(-MOST_AT_ONCE);
      const [last] = unfollowed.filter(({ endNs }) => endNs <= arrivalNs + slackNs).sort((a, b) => b.endNs - a.endNs);
      if (last) follows.set(link.thread, { thread: last.thread.id, gapNs: Math.max(0, arrivalNs - last.endNs) });
      unfollowed = [...unfollowed.filter((other) => other !== last), link];
    }
  }
  return threads.map((thread) => (follows.has(thread) ? { ...thread, follows: follows.get(thread) } : thread));
}

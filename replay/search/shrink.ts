import { counted } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { startProgress } from "../../io/progress.js";
import type { Workload } from "../simulator/workload/workload.js";
import { type Draft, resolveDraft, withOwnNames } from "./draft.js";
import { unlessInterrupted } from "./pool.js";
import { simpler } from "./simplify.js";

/** A count, where a time limit would make findings depend on the machine. */
const MOST_TRIES = 200;

/** A workload, and what it showed. */
export interface Case<Shown> {
  draft: Draft;
  shown: Shown;
}

function resolved(draft: Draft): Workload | undefined {
  try {
    return resolveDraft(draft);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * Takes each step towards a simpler workload on which `shows` still gives something, until none is left. If the search
 * is interrupted, it gives the simplest so far. `shorten` also lets the run get shorter.
 */
export async function shrink<Shown>(
  start: Case<Shown>,
  shows: (workload: Workload) => Promise<Shown | undefined>,
  { shorten }: { shorten: boolean },
): Promise<Case<Shown>> {
  let best = start;
  const tried = new Set([JSON.stringify(start.draft)]);
  const holds = async (step: Draft): Promise<boolean> => {
    const draft = { ...step, apps: withOwnNames(step.apps) };
    const text = JSON.stringify(draft);
    const workload = tried.has(text) || tried.size > MOST_TRIES ? undefined : resolved(draft);
    if (!workload) return false;
    tried.add(text);
    const shown = await shows(workload);
    if (shown !== undefined) best = { draft, shown };
    return shown !== undefined;
  };
  const pass = async (): Promise<void> => {
    let steps = [...simpler(best.draft, shorten)];
    // After a step that holds, the next of its kind stands in its place.
    for (let at = 0; at < steps.length; ) {
      if (await holds(steps[at])) steps = [...simpler(best.draft, shorten)];
      else at++;
    }
  };
  try {
    for (let before: Case<Shown> | undefined; before !== best; ) {
      before = best;
      await pass();
    }
  } catch (error) {
    unlessInterrupted(error);
  }
  return best;
}

/** Waits for shrinkings that are under way. */
export function withShrinkProgress<Shrunk>(all: readonly Promise<Shrunk>[]): Promise<Shrunk[]> {
  const progress = startProgress("shrinking");
  let done = 0;
  const ticker = setInterval(() => progress.update(`${done} of ${counted(all.length, "finding")}`), 200);
  return Promise.all(all.map((one) => one.finally(() => done++))).finally(() => {
    clearInterval(ticker);
    progress.done();
  });
}

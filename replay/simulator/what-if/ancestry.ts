/** Tells the simulator which of a trace's processes started which. */
import { MAX_ID } from "../../trace/records.js";
import type { Demand, Sleeper, ThreadDemand } from "../workload/demand.js";
import type { Application } from "./applications.js";

/** Also ends a circle, which reused ids can make. */
const MOST_GENERATIONS = 64;

/** Nearest first. */
export function* ancestorsOf(application: Application): Generator<Application> {
  let ancestor = application.parent;
  for (let generation = 0; ancestor && ancestor !== application && generation < MOST_GENERATIONS; generation++) {
    yield ancestor;
    ancestor = ancestor.parent;
  }
}

/** The trace first shows it later, but it was there, asleep. */
function presentFrom(thread: ThreadDemand, arrivalNs: number): ThreadDemand {
  const { steps, repeatFrom } = thread;
  const asleep = { workNs: 0, sf: steps[0].sf, sleepUntilNs: thread.arrivalNs };
  return {
    ...thread,
    arrivalNs,
    steps: [asleep, ...steps],
    repeatFrom: repeatFrom === undefined ? undefined : repeatFrom + 1,
  };
}

/** An ancestor with no work to simulate becomes a sleeper, and one that has some is there before its descendants. */
export function withParents(
  threads: readonly ThreadDemand[],
  applications: readonly Application[],
): Pick<Demand, "threads" | "sleepers"> {
  const firstThreads = new Map<number, ThreadDemand>();
  for (const thread of threads) {
    if (thread.arrivalNs < (firstThreads.get(thread.application)?.arrivalNs ?? Infinity))
      firstThreads.set(thread.application, thread);
  }
  const taken = new Set(threads.flatMap(({ id, application }) => [id, application]));
  const sleepers = new Map<Application, Sleeper>();
  let spare = MAX_ID;
  const idOf = (application: Application): number => {
    if (firstThreads.has(application.id)) return application.id;
    const known = sleepers.get(application);
    if (known) return known.id;
    let { id } = application;
    while (taken.has(id)) id = spare--;
    taken.add(id);
    sleepers.set(application, { id, name: application.name });
    return id;
  };
  const parentOf = (application: Application): number | undefined => {
    for (const ancestor of ancestorsOf(application))
      if (firstThreads.has(ancestor.id) || !ancestor.ended) return idOf(ancestor);
    return undefined;
  };

  const parents = new Map<number, number | undefined>();
  const neededFromNs = new Map<ThreadDemand, number>();
  for (const application of applications) {
    const first = firstThreads.get(application.id);
    if (!first) continue;
    parents.set(application.id, parentOf(application));
    for (const { id } of ancestorsOf(application)) {
      const elder = firstThreads.get(id);
      // Of two that arrive together, either may enter first.
      const byNs = Math.max(0, first.arrivalNs - 1);
      if (elder && byNs < (neededFromNs.get(elder) ?? elder.arrivalNs)) neededFromNs.set(elder, byNs);
    }
  }
  // The loop also reaches the sleepers that it adds.
  for (const [application, sleeper] of sleepers) sleeper.parent = parentOf(application);
  return {
    threads: threads.map((thread) => {
      const [parent, fromNs] = [parents.get(thread.application), neededFromNs.get(thread)];
      const timed = fromNs === undefined ? thread : presentFrom(thread, fromNs);
      return parent === undefined ? timed : { ...timed, parent };
    }),
    sleepers: [...sleepers.values()],
  };
}

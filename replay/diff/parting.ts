/**
 * Finds where the two what-if runs part. Lockstep can miss that: its inputs hold only the moves that were recorded, so
 * code that reacts to a side's own moves may never run there.
 */
import { ThreadLabels } from "../cross-check/thread-labels.js";
import type { Engine } from "../engine/engine.js";
import { netMoves } from "../engine/world/decisions.js";
import type { Observer } from "../simulator/run-demand.js";
import { play } from "../simulator/what-if/play.js";
import type { PolicyRun } from "../simulator/what-if/play-all.js";
import type { Scenario } from "../simulator/what-if/scenario.js";
import type { Batch } from "../trace/batch.js";
import { type FirstDifference, takeDifference } from "./first-difference.js";
import { hashMoves } from "./hash-moves.js";

const FAULT = -1;

/** Notes two values for each epoch that moves, holds or frees a thread: its time, and a hash of that. */
export class MoveLog implements Observer {
  readonly values: number[] = [];

  batch({ timeNs }: Batch, { fault, decisions, world }: Engine): void {
    if (fault) this.values.push(timeNs, FAULT);
    if (decisions.length === 0) return;
    const moves = netMoves(decisions, world);
    if (moves.size > 0) this.values.push(timeNs, hashMoves(moves));
  }
}

class Arrived extends Error {}

/** Stops a run at the epoch that ends at `timeNs`. Lines of source are noted only from `alikeUntilNs` on. */
class Stop implements Observer {
  readonly labels = new ThreadLabels();
  last: { engine: Engine; batch: Batch } | undefined;
  epoch = 0;
  decisionsBefore = 0;
  private tracing = false;

  constructor(
    private readonly alikeUntilNs: number,
    private readonly timeNs: number,
  ) {}

  start(engine: Engine): void {
    this.traceFrom(0, engine);
  }

  names(names: Parameters<ThreadLabels["learn"]>[0]): void {
    this.labels.learn(names);
  }

  batch(batch: Batch, engine: Engine): void {
    this.last = { engine, batch };
    this.epoch++;
    if (batch.timeNs >= this.timeNs) throw new Arrived();
    this.decisionsBefore += engine.decisions.length;
    this.traceFrom(batch.timeNs, engine);
  }

  private traceFrom(nowNs: number, engine: Engine): void {
    if (this.tracing || nowNs < this.alikeUntilNs) return;
    this.tracing = true;
    engine.traceDecisions(true);
  }
}

/** Runs both sides again as far as one epoch, which costs less than noting lines of source all along. */
async function differenceAt(
  scenario: Scenario,
  policyRuns: readonly PolicyRun[],
  alikeUntilNs: number,
  timeNs: number,
): Promise<FirstDifference | null> {
  const stops = policyRuns.map(() => new Stop(alikeUntilNs, timeNs));
  for (const [side, { contender, options }] of policyRuns.entries()) {
    await play(scenario, contender, { ...options, observers: [stops[side]] }).catch((error) => {
      if (!(error instanceof Arrived)) throw error;
    });
  }
  const ends = stops.flatMap(({ last }) => last ?? []);
  if (ends.length < 2) return null;
  const reachedNs = Math.min(...ends.map(({ batch }) => (batch.timeNs >= timeNs ? batch.timeNs : Infinity)));
  // A side that has no epoch then decides nothing.
  const there = ends.filter(({ batch }) => batch.timeNs === reachedNs);
  for (const end of ends) if (!there.includes(end)) end.engine.instance.log.clear();
  const { batch } = there.find(({ engine }) => engine.fault) ?? there[0];
  const { epoch, labels } = stops[ends.indexOf(there[0])];
  const engines = ends.map(({ engine }) => engine);
  return {
    view: "what-if",
    timeNs: reachedNs,
    epoch,
    matchingDecisionsBefore: stops[0].decisionsBefore,
    ...takeDifference(engines, batch, labels),
  };
}

/** Holding every thread from its entry is a decision too, though no code makes it. */
async function differenceInHolding(scenario: Scenario, runs: readonly PolicyRun[]): Promise<FirstDifference | null> {
  const first = await differenceAt(scenario, runs, 0, 0);
  if (!first) return null;
  const [a, b] = [first.a, first.b].map((side, index) => {
    const text = runs[index].contender.policy.releases
      ? "leave each thread free as it enters, so that Linux places it"
      : "hold each thread on its core type as it enters, since the policy never calls release";
    return { ...side, decisions: [{ text, source: [] }], decisionCount: 1 };
  });
  return { ...first, a, b };
}

/** `logs` have watched `policyRuns` to their ends. Null when both made the same decisions throughout. */
export async function findParting(
  scenario: Scenario,
  policyRuns: readonly PolicyRun[],
  logs: readonly MoveLog[],
): Promise<FirstDifference | null> {
  const [a, b] = logs.map(({ values }) => values);
  for (let at = 0; at < a.length || at < b.length; at += 2) {
    if (a[at] === b[at] && a[at + 1] === b[at + 1]) continue;
    return differenceAt(scenario, policyRuns, a[at - 2] ?? 0, Math.min(a[at] ?? Infinity, b[at] ?? Infinity));
  }
  const [first, second] = policyRuns.map(({ contender }) => contender.policy.releases);
  return first === second ? null : differenceInHolding(scenario, policyRuns);
}

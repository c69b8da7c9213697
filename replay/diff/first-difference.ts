/** Takes down all there is to say of the first epoch in which two policies part. */
import { coreTypeName } from "../../io/format.js";
import { describeDecisions, describeFaultAt } from "../cross-check/differences.js";
import type { Moment } from "../cross-check/result.js";
import type { ThreadLabels } from "../cross-check/thread-labels.js";
import type { Engine } from "../engine/engine.js";
import type { SourceLine } from "../engine/source-lines.js";
import type { StateValue } from "../engine/state/state-table.js";
import { netMoves } from "../engine/world/decisions.js";
import type { Batch } from "../trace/batch.js";

const KEPT_THREADS = 8;
const KEPT_DECISIONS = 6;

/** A decision or a fault, with the policy's lines behind it, innermost first. */
export interface Act {
  text: string;
  source: SourceLine[];
}

/** Rows of a policy's state by their owner, such as `mcf[212]` or `global`. */
export type StateRows = Record<string, Record<string, StateValue>>;

export interface SideAtDifference {
  /** The first few of the epoch's decisions that move a thread involved, or else the fault. */
  decisions: Act[];
  /** How many such there are. */
  decisionCount: number;
  /** As that epoch left it, for the threads involved and what they share. */
  state: StateRows;
}

export interface FirstDifference extends Moment {
  /** Where it showed: on the same inputs, or only once each side ran by itself. */
  view: "lockstep" | "what-if";
  matchingDecisionsBefore: number;
  /** The first few threads that the two sides place, hold or release differently, and where each was. */
  threads: { tid: number; name: string; coreType: string; held: boolean }[];
  threadCount: number;
  a: SideAtDifference;
  b: SideAtDifference;
}

/** Threads that the sides' last batch leaves in different places, or that one of them faulted on. */
export function threadsInvolved(engines: readonly Engine[], batch: Batch): number[] {
  const faulted = engines.filter(({ fault }) => fault);
  if (faulted.length > 0) {
    const ids = faulted.map(({ faultIndex }) => (faultIndex < batch.length ? batch.threads[faultIndex] : 0));
    return [...new Set(ids)].filter(Boolean);
  }
  const [a, b] = engines.map(({ decisions, world }) => netMoves(decisions, world));
  return [...new Set([...a.keys(), ...b.keys()])].filter((thread) => a.get(thread) !== b.get(thread));
}

/** The state of some threads, their applications, the core types and the whole. Rows with no fields are left out. */
export function stateAround(engine: Engine, threads: readonly number[], labels: ThreadLabels): StateRows {
  const { world } = engine;
  const applications = threads.flatMap((thread) => world.thread(thread)?.app.id ?? []);
  const rows = [
    ...threads.map((id) => [labels.of(id), engine.stateOf("thread", id)] as const),
    ...applications.map((id) => [`application ${labels.of(id)}`, engine.stateOf("application", id)] as const),
    ...world.coreTypes.map(
      ({ rank }) => [`${coreTypeName(rank, world.coreTypes.length)} cores`, engine.stateOf("coreType", rank)] as const,
    ),
    ["global", engine.stateOf("global")] as const,
  ];
  return Object.fromEntries(rows.filter(([, fields]) => Object.keys(fields).length > 0));
}

function sideAt(engine: Engine, batch: Batch, involved: readonly number[], labels: ThreadLabels): SideAtDifference {
  const state = stateAround(engine, involved.slice(0, KEPT_THREADS), labels);
  if (engine.fault) {
    const text = describeFaultAt(engine.fault, batch, engine.faultIndex, labels);
    return { decisions: [{ text, source: engine.faultSource() }], decisionCount: 1, state };
  }
  const wanted = new Set(involved);
  const texts = describeDecisions(engine.decisions, engine.world, labels);
  const indexes = engine.decisions.flatMap(({ thread, other }, index) =>
    wanted.size === 0 || wanted.has(thread) || wanted.has(other) ? index : [],
  );
  const decisions = indexes
    .slice(0, KEPT_DECISIONS)
    .map((index) => ({ text: texts[index], source: engine.decisionSource(index) }));
  return { decisions, decisionCount: indexes.length, state };
}

/** The engines have just taken `batch`, with their decisions traced. */
export function takeDifference(
  engines: readonly Engine[],
  batch: Batch,
  labels: ThreadLabels,
): Pick<FirstDifference, "threads" | "threadCount" | "a" | "b"> {
  const involved = threadsInvolved(engines, batch);
  const { world } = engines[0];
  const threads = involved.slice(0, KEPT_THREADS).map((tid) => ({
    tid,
    name: labels.of(tid).replace(/\[\d+\]$/, ""),
    coreType: coreTypeName(world.thread(tid)?.coreType.rank ?? 0, world.coreTypes.length),
    held: world.thread(tid)?.held ?? true,
  }));
  const [a, b] = engines.map((engine) => sideAt(engine, batch, involved, labels));
  return { threads, threadCount: involved.length, a, b };
}

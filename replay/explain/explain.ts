import { coreTypeName, counted, formatSeconds } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { suggest } from "../../io/suggest.js";
import { printable } from "../../io/text.js";
import type { ReplayObserver } from "../cross-check/cross-check.js";
import { describeDecisions, describeFaultAt } from "../cross-check/differences.js";
import { ThreadLabels } from "../cross-check/thread-labels.js";
import { type StateRows, stateAround } from "../diff/first-difference.js";
import type { Engine } from "../engine/engine.js";
import { type FreeRule, freeBecause } from "../engine/free-rules.js";
import type { SourceLine } from "../engine/source-lines.js";
import type { StateValue } from "../engine/state/state-table.js";
import type { Batch } from "../trace/batch.js";
import {
  EventKind,
  Hold,
  type ParameterSetting,
  type PolicyRecord,
  type Snapshot,
  type ThreadName,
} from "../trace/records.js";
import { type ExplainedLine, probeStep, type Test } from "./probe.js";

const KEPT_DECISIONS = 4;
const KEPT_THREADS = 24;
const KEPT_INPUTS = 12;
/** Times are printed to the millisecond, and one copied from the output should find its epoch again. */
const ROUNDING_NS = 500_000;

export interface ExplainedThread {
  tid: number;
  label: string;
  coreType: string;
  runnable: boolean;
  held: boolean;
  /** The library's rule that left it free. */
  freeBecause: FreeRule | null;
  state: Record<string, StateValue>;
}

/** What a policy knew and did in one epoch. Its lists hold the first few, and the counts beside them all. */
export interface Explanation {
  policy: string;
  /** When the epoch ended. */
  timeNs: number;
  /** False when the time asked for lies in a gap before this epoch. */
  covered: boolean;
  parameters: ParameterSetting[];
  /** Inputs other than run time and counters. */
  inputs: string[];
  inputCount: number;
  /** Those asked for, those in a decision, the runnable ones and then the sleepers, as the epoch left them. */
  threads: ExplainedThread[];
  threadCount: number;
  /** The state of those threads' applications, the core types and the whole. */
  shared: StateRows;
  decisions: { text: string; path: ExplainedLine[] }[];
  decisionCount: number;
  /** The tests that kept the policy from a decision, when it made none. */
  heldBackBy: Test[];
  fault: { text: string; source: SourceLine[] } | null;
  /** What the trace holds for this epoch, when that is something else. */
  recorded: string[] | null;
  previousDecisionNs: number | null;
  nextDecisionNs: number | null;
}

function describeInputs(batch: Batch, coreTypeCount: number, labels: ThreadLabels): string[] {
  const inputs: string[] = [];
  for (let index = 0; index < batch.length; index++) {
    const thread = labels.of(batch.threads[index]);
    const coreType = coreTypeName(batch.coreTypes[index], coreTypeCount);
    const value = batch.values[index];
    const words: Partial<Record<number, string>> = {
      [EventKind.Enter]: `${thread} entered on ${coreType}`,
      [EventKind.EnterFree]: `${thread} entered free, on ${coreType}`,
      [EventKind.Leave]: `${thread} left`,
      [EventKind.Wake]: `${thread} woke`,
      [EventKind.Sleep]: `${thread} went to sleep`,
      [EventKind.Weight]: `${thread}'s weight became ${value}`,
      [EventKind.Affinity]: `${thread}'s affinity became 0x${value.toString(16)}`,
      [EventKind.StaticSf]: `${thread}'s speedup factor became ${value === 0 ? "unknown" : value / 1000}`,
      [EventKind.Cores]: `${coreType} cores now number ${value}`,
      [EventKind.Outcome]: `${thread} is now ${value === Hold.Free ? "free" : "held"} on ${coreType}`,
      [EventKind.Share]: `${thread}'s share became ${value}`,
      [EventKind.Parent]: value === 0 ? `${thread} has no parent` : `${thread} was started by ${labels.of(value)}`,
      [EventKind.Tag]: `${thread}'s tag became ${value}`,
      [EventKind.WakeUps]: `${thread} woke ${counted(value, "time")}`,
      [EventKind.Waited]: `${thread} waited ${(value / 1e6).toFixed(3)} ms for a CPU`,
      [EventKind.PhysicalCores]: `${coreType} physical cores now number ${value}`,
      [EventKind.Capacity]: `the capacity of ${coreType} cores became ${value}`,
      [EventKind.Power]: `the power of a ${coreType} core became ${value} mW`,
    };
    const text = words[batch.kinds[index]];
    if (text) inputs.push(text);
  }
  return inputs;
}

/** Takes `mcf`, `212` or `mcf[212]`. */
function findThreads(typed: string, engine: Engine, labels: ThreadLabels, timeNs: number): number[] {
  const wanted = typed.trim().toLowerCase();
  const found = engine.world.threads.filter(({ id }) => {
    const label = labels.of(id).toLowerCase();
    return label === wanted || label === `${wanted}[${id}]` || String(id) === wanted;
  });
  if (found.length > 0) return found.map(({ id }) => id);
  const names = new Set(engine.world.threads.map(({ id }) => labels.of(id).replace(/\[\d+\]$/, "")));
  throw new InputError(
    `--thread ${printable(typed)}: the policy has no such thread at ${formatSeconds(timeNs)}. ${suggest(typed, [...names])}`,
  );
}

function threadsOf(
  engine: Engine,
  batch: Batch,
  labels: ThreadLabels,
  asked: readonly string[],
): Pick<Explanation, "threads" | "threadCount" | "shared"> {
  const { world } = engine;
  const named = asked.flatMap((typed) => findThreads(typed, engine, labels, batch.timeNs));
  const moved = engine.decisions.flatMap(({ thread, other }) => [thread, other || thread]);
  // Sleepers that ran in this epoch come before those that did not.
  const active = [...batch.threads.subarray(0, batch.length)].filter((id) => world.thread(id));
  const ids = (threads: readonly { id: number }[]): number[] => threads.map(({ id }) => id);
  const all = [...new Set([...named, ...moved, ...ids(world.runnableThreads), ...active, ...ids(world.threads)])];
  const kept = all.slice(0, KEPT_THREADS);
  const threads = kept.map((tid) => ({
    tid,
    label: labels.of(tid),
    coreType: coreTypeName(world.thread(tid)?.coreType.rank ?? 0, world.coreTypes.length),
    runnable: world.thread(tid)?.runnable ?? false,
    held: world.thread(tid)?.held ?? true,
    freeBecause: world.thread(tid)?.held ? null : freeBecause(engine.stateOf("thread", tid)),
    state: engine.stateOf("thread", tid),
  }));
  const shared = stateAround(engine, kept, labels);
  for (const { label } of threads) delete shared[label];
  return { threads, threadCount: all.length, shared };
}

/** Watches a replay for the epoch that holds `timeNs`. */
export class Explainer implements ReplayObserver {
  private readonly labels = new ThreadLabels();
  private explanation: Explanation | undefined;
  private previousDecisionNs: number | null = null;
  private startNs = 0;
  private lastNs: number | undefined;

  /** `threads` are names or ids, whose state is shown first. */
  constructor(
    private readonly timeNs: number,
    private readonly threads: readonly string[] = [],
  ) {}

  names(names: readonly ThreadName[]): void {
    if (!this.explanation) this.labels.learn(names);
  }

  start(_engine: Engine, _recorded: PolicyRecord, snapshot: Snapshot): void {
    this.startNs = snapshot.timeNs;
  }

  beforeStep(batch: Batch, engine: Engine): void {
    if (this.explanation || !(batch.endsEpoch || batch.fault)) return;
    this.lastNs = batch.timeNs;
    if (batch.timeNs + ROUNDING_NS >= this.timeNs && !engine.fault) this.explanation = this.explain(batch, engine);
  }

  afterStep({ timeNs }: Batch, { decisions }: Engine): void {
    const { explanation } = this;
    if (decisions.length === 0) return;
    if (!explanation) this.previousDecisionNs = timeNs;
    else if (timeNs > explanation.timeNs) explanation.nextDecisionNs ??= timeNs;
  }

  /** Undefined when the trace had no epoch to replay, which the verdict explains. */
  finish(traceName: string): Explanation | undefined {
    if (this.explanation || this.lastNs === undefined) return this.explanation;
    throw new InputError(
      `${traceName}: --explain ${formatSeconds(this.timeNs)} is past the last epoch replayed, which ends at ${formatSeconds(this.lastNs)}`,
    );
  }

  private explain(batch: Batch, original: Engine): Explanation {
    const { labels } = this;
    const { engine, paths, closed } = probeStep(original, batch, labels, KEPT_DECISIONS);
    const inputs = describeInputs(batch, engine.world.coreTypes.length, labels);
    const made = describeDecisions(engine.decisions, engine.world, labels);
    const recorded = describeDecisions(batch.decisions, engine.world, labels);
    return {
      policy: engine.policy.label,
      timeNs: batch.timeNs,
      covered: this.timeNs >= this.startNs,
      parameters: engine.parameters(),
      inputs: inputs.slice(0, KEPT_INPUTS),
      inputCount: inputs.length,
      ...threadsOf(engine, batch, labels, this.threads),
      decisions: made.slice(0, KEPT_DECISIONS).map((text, index) => ({ text, path: paths[index] })),
      decisionCount: made.length,
      heldBackBy: made.length === 0 && !engine.fault ? closed : [],
      fault: engine.fault
        ? { text: describeFaultAt(engine.fault, batch, engine.faultIndex, labels), source: engine.faultSource() }
        : null,
      recorded: recorded.join() === made.join() ? null : recorded.slice(0, KEPT_DECISIONS),
      previousDecisionNs: this.previousDecisionNs,
      nextDecisionNs: null,
    };
  }
}

import { OPTIONAL_INPUTS, type OptionalInput } from "../../generator/optional-inputs.js";
import { counted, formatSeconds } from "../../io/format.js";
import { printable } from "../../io/text.js";
import { Ending } from "../cross-check/ending.js";
import type { Verdict } from "../cross-check/result.js";
import { ThreadLabels } from "../cross-check/thread-labels.js";
import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import { sameEffect } from "../engine/world/decisions.js";
import type { RunLog } from "../run-log/run-log.js";
import { type Contender, inherit } from "../simulator/what-if/contenders.js";
import type { Window } from "../simulator/what-if/policy-facts.js";
import { Batch } from "../trace/batch.js";
import { type Damage, describeDamage, type TraceSink } from "../trace/reader.js";
import type { Header, ParameterSetting, PolicyRecord, Snapshot, ThreadName } from "../trace/records.js";
import { type FirstDifference, takeDifference, threadsInvolved } from "./first-difference.js";
import { Rewind } from "./rewind.js";
import { startSides } from "./start-sides.js";

const MAX_NOTES = 12;
export const SIDE_NAMES = ["A", "B"] as const;

export interface LockstepResult {
  verdict: Verdict;
  /** Why the verdict is inconclusive. */
  reason: string | null;
  /** Epochs in which the sides' decisions leave some thread placed or held differently, or only one side faults. */
  differing: number;
  first: FirstDifference | null;
  epochs: number;
  events: number;
  decisions: { a: number; b: number };
  /** Each side's first fault. */
  faults: { a: string | null; b: string | null };
  /** The first place where records are missing. */
  damage: string | null;
  notes: string[];
}

/** Gives two policies the same inputs, and compares their decisions epoch by epoch. */
export class Lockstep implements TraceSink {
  done = false;
  /** Whether the sides ever had a snapshot to start from. */
  started = false;
  /** What each side was last started with. */
  settings: (readonly ParameterSetting[])[];
  /** The optional inputs that the trace holds throughout. */
  inputs: readonly OptionalInput[] = OPTIONAL_INPUTS;
  private readonly ending = new Ending();
  private readonly window: Window;
  private readonly labels = new ThreadLabels();
  private readonly notes = new Set<string>();
  protected readonly decisions = { a: 0, b: 0 };
  private readonly faults: LockstepResult["faults"] = { a: null, b: null };
  /** Parameters that were set while the trace ran. They are no mere defaults, so both sides take them. */
  private readonly setLive = new Set<string>();
  private recorded: PolicyRecord | undefined;
  /** Undefined while waiting for a snapshot to start from. */
  private engines: Engine[] | undefined;
  /** Undefined once the first difference is found. */
  private rewind: Rewind | undefined;
  protected first: FirstDifference | null = null;
  private firstDoubt: string | null = null;
  private firstDamage: string | null = null;
  protected differing = 0;
  protected epochNumber = 0;
  private epochs = 0;
  private skippedEpochs = 0;
  private busyEpochs = 0;
  private events = 0;

  /** The sides run from the start of the trace, but are compared only within `window`. */
  constructor(
    private readonly sides: readonly Contender[],
    private readonly log?: RunLog,
    { fromNs = 0, toNs = Infinity }: Partial<Window> = {},
  ) {
    this.window = { fromNs, toNs };
    this.settings = sides.map(({ settings }) => settings);
    const [a, b] = sides.map(({ policy }) => policy.releases);
    if (a === b) return;
    const [freeing, holding] = a ? SIDE_NAMES : SIDE_NAMES.toReversed();
    this.note(
      `Threads start free under ${freeing} and held under ${holding}. Here both sides find them as the inputs have them.`,
    );
  }

  get differs(): boolean {
    return this.first !== null;
  }

  header(header: Header): void {
    this.ending.start(header);
  }

  end(): void {
    this.ending.accountedFor = true;
  }

  /** What is amiss with the trace without changing the verdict. */
  warnings(): string[] {
    return this.done ? [] : this.ending.warnings();
  }

  policy(recorded: PolicyRecord): void {
    if (this.recorded && this.recorded.sourceHash !== recorded.sourceHash) {
      this.note(`The trace switches to ${printable(recorded.name)}, and both sides start again there.`);
      this.setLive.clear();
    }
    this.recorded = recorded;
    this.inputs = this.inputs.filter((input) => recorded.inputs.includes(input));
    this.engines = undefined;
    this.log?.machine(recorded.coreTypes);
  }

  names(names: readonly ThreadName[]): void {
    this.labels.learn(names);
    this.log?.names(names);
  }

  parameter({ name, value }: ParameterSetting): void {
    for (const [side, { policy, settings }] of this.sides.entries()) {
      if (policy.parameters.some((spec) => spec.name === name)) this.setLive.add(name);
      if (!settings.some((setting) => setting.name === name)) this.engines?.[side].setParameter(name, value);
    }
    if (this.engines) this.rewind?.checkpoint();
  }

  snapshot(snapshot: Snapshot): void {
    this.labels.prune(snapshot);
    this.ending.accountedFor = false;
    this.log?.holds(snapshot);
    if (this.engines || !this.recorded) return;
    const live = snapshot.parameters.filter(({ name }) => this.setLive.has(name));
    const { settings, notes } = inherit(
      this.sides,
      snapshot.parameters.filter(({ name }) => !this.setLive.has(name)),
    );
    this.settings = settings.map((own) => [...live, ...own]);
    const policies = this.sides.map(({ policy }) => policy);
    const { engines, cold } = startSides(policies, this.settings, this.recorded, snapshot);
    for (const note of notes) this.note(note);
    if (cold) this.note("Threads were already under way, and both sides met them with fresh state.");
    this.engines = engines;
    this.started = true;
    this.rewind = this.first ? undefined : new Rewind(engines);
    if (engines.some(({ fault }) => fault)) {
      this.compareFaults(Object.assign(new Batch(), { timeNs: snapshot.timeNs }), engines);
    }
  }

  batch(batch: Batch): void {
    const { engines, log, window } = this;
    const { timeNs, endsEpoch } = batch;
    this.done = timeNs > window.toNs;
    if (this.done) return;
    this.ending.accountedFor = false;
    const early = timeNs < window.fromNs;
    if (endsEpoch) this.epochNumber++;
    if (early) log?.follow(batch);
    else log?.batch(batch);
    if (!engines) {
      if (endsEpoch && !early) this.skippedEpochs++;
      return;
    }
    const a = engines[0];
    const b = engines[1];
    this.step(batch, engines);
    if (!early) this.events += batch.length;
    if (endsEpoch && !early) this.epochs++;
    if (a.fault || b.fault) {
      this.compareFaults(batch, engines);
      return;
    }
    if (!endsEpoch || early) return;
    if (a.world.runnableThreads.length > 0 || a.decisions.length > 0) this.busyEpochs++;
    this.compareEpoch(batch, engines);
    this.decisions.a += a.decisions.length;
    this.decisions.b += b.decisions.length;
    if (log) for (const [side, engine] of engines.entries()) log.state(SIDE_NAMES[side], engine, batch.timeNs);
  }

  protected step(batch: Batch, engines: Engine[]): void {
    this.rewind?.keep(batch);
    engines[0].step(batch);
    engines[1].step(batch);
  }

  protected compareEpoch(batch: Batch, engines: Engine[]): void {
    if (!sameEffect(engines[0].decisions, engines[1].decisions, engines[0].world)) this.differ(batch, engines);
  }

  damage(damage: Damage): void {
    this.ending.accountedFor = true;
    this.firstDamage ??= describeDamage(damage);
    this.engines = undefined;
    this.log?.gap(describeDamage(damage));
  }

  /** Gives a reason not to call the sides alike, even if no difference shows. */
  doubt(reason: string): void {
    this.firstDoubt ??= reason;
  }

  finish(): LockstepResult {
    const { differing, first, epochs, events, decisions, faults, skippedEpochs, firstDamage: damage } = this;
    const skipped = skippedEpochs > 0 ? `${counted(skippedEpochs, "epoch")} could not be compared` : null;
    const doubts = [damage, first ? null : this.firstDoubt, skipped].filter((doubt) => doubt !== null);
    if (!first && doubts.length === 0 && this.busyEpochs === 0) {
      doubts.push("there is nothing to compare: no epoch has a runnable thread");
    }
    const doubt = doubts.join(", and ") || null;
    const notes = [...this.notes];
    for (const [side, fault] of [faults.a, faults.b].entries()) {
      if (first && fault) notes.push(`${SIDE_NAMES[side]} faults: ${fault}.`);
    }
    if (first && doubt) notes.push(`Also, ${doubt}.`);
    if (!first && !doubt && decisions.a + decisions.b === 0) notes.push("Neither side ever chose to move a thread.");
    const verdict = first ? "differ" : doubt ? "inconclusive" : "agree";
    return {
      verdict,
      reason: first ? null : doubt,
      differing,
      first,
      epochs,
      events,
      decisions,
      faults,
      damage,
      notes,
    };
  }

  private note(text: string): void {
    if (this.notes.size < MAX_NOTES) this.notes.add(text);
  }

  /** A fault ends a policy, so both sides wait for the next snapshot. */
  protected compareFaults(batch: Batch, engines: Engine[]): void {
    const [a, b] = engines;
    const when = formatSeconds(batch.timeNs);
    this.engines = undefined;
    if (a.fault) this.faults.a ??= `${describeFault(a.fault)} at ${when}`;
    if (b.fault) this.faults.b ??= `${describeFault(b.fault)} at ${when}`;
    if (a.fault && b.fault && a.faultIndex === b.faultIndex) {
      this.doubt(`both sides fault at ${when} (${describeFault(a.fault)})`);
      return;
    }
    this.differ(batch, engines);
  }

  private differ(batch: Batch, engines: Engine[]): void {
    const { log, rewind } = this;
    this.differing++;
    log?.difference(batch.timeNs, threadsInvolved(engines, batch), () =>
      engines
        .map(({ fault, decisions }, side) => {
          return `${SIDE_NAMES[side]}: ${fault ? `fault: ${describeFault(fault)}` : log.describe(decisions)}`;
        })
        .join("\n"),
    );
    if (!rewind) return;
    const traced = engines.map((engine, side) => (engine.decisions.length > 0 ? rewind.again(side) : engine));
    this.first = {
      view: "lockstep",
      timeNs: batch.timeNs,
      epoch: this.epochNumber,
      matchingDecisionsBefore: this.decisions.a,
      ...takeDifference(traced, batch, this.labels),
    };
    this.rewind = undefined;
  }
}

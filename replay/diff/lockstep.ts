import { counted, formatSeconds } from "../../io/format.js";
import { printable } from "../../io/text.js";
import type { Verdict } from "../cross-check/result.js";
import { ThreadLabels } from "../cross-check/thread-labels.js";
import { sameEffect } from "../engine/decisions.js";
import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import type { RunLog } from "../report/run-log.js";
import { Batch } from "../trace/batch.js";
import { type Damage, describeDamage, type TraceSink } from "../trace/reader.js";
import type { ParameterSetting, PolicyRecord, Snapshot, ThreadName } from "../trace/records.js";
import { type Contender, inherit } from "../what-if/contenders.js";
import { type FirstDifference, takeDifference, threadsInvolved } from "./first-difference.js";
import { Rewind } from "./rewind.js";
import { startSides } from "./start-sides.js";

const MAX_NOTES = 12;
export const SIDE_NAMES = ["A", "B"] as const;

export interface LockstepResult {
  verdict: Verdict;
  /** Why the verdict is inconclusive. */
  reason: string | null;
  /** Epochs in which the sides' decisions leave some thread on different core types, or only one side faults. */
  differing: number;
  first: FirstDifference | null;
  epochs: number;
  events: number;
  decisions: { a: number; b: number };
  notes: string[];
}

/** Gives two policies the same inputs, and compares their decisions epoch by epoch. */
export class Lockstep implements TraceSink {
  /** What each side was last started with. */
  settings: (readonly ParameterSetting[])[];
  private readonly labels = new ThreadLabels();
  private readonly notes = new Set<string>();
  private readonly decisions = { a: 0, b: 0 };
  /** Parameters that were set while the trace ran. They are no mere defaults, so both sides take them. */
  private readonly setLive = new Set<string>();
  private recorded: PolicyRecord | undefined;
  /** Undefined while waiting for a snapshot to start from. */
  private engines: Engine[] | undefined;
  /** Undefined once the first difference is found. */
  private rewind: Rewind | undefined;
  private first: FirstDifference | null = null;
  private doubt: string | null = null;
  private differing = 0;
  private epochs = 0;
  private skippedEpochs = 0;
  private busyEpochs = 0;
  private events = 0;

  constructor(
    private readonly sides: readonly Contender[],
    private readonly log?: RunLog,
  ) {
    this.settings = sides.map(({ settings }) => settings);
  }

  policy(recorded: PolicyRecord): void {
    if (this.recorded && this.recorded.sourceHash !== recorded.sourceHash) {
      this.note(`The trace switches to ${printable(recorded.name)}, and both sides start again there.`);
      this.setLive.clear();
    }
    this.recorded = recorded;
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
    this.rewind = this.first ? undefined : new Rewind(engines);
    if (engines.some(({ fault }) => fault)) {
      this.compareFaults(Object.assign(new Batch(), { timeNs: snapshot.timeNs }), engines);
    }
  }

  batch(batch: Batch): void {
    const { engines, log } = this;
    log?.batch(batch);
    if (!engines) {
      if (batch.endsEpoch) this.skippedEpochs++;
      return;
    }
    const a = engines[0];
    const b = engines[1];
    this.rewind?.keep(batch);
    a.step(batch);
    b.step(batch);
    this.events += batch.length;
    if (batch.endsEpoch) this.epochs++;
    if (a.fault || b.fault) {
      this.compareFaults(batch, engines);
      return;
    }
    if (!batch.endsEpoch) return;
    if (a.world.runnableThreads.length > 0 || a.decisions.length > 0) this.busyEpochs++;
    if (!sameEffect(a.decisions, b.decisions, a.world)) this.differ(batch, engines);
    this.decisions.a += a.decisions.length / 3;
    this.decisions.b += b.decisions.length / 3;
    if (log) for (const [side, engine] of engines.entries()) log.state(SIDE_NAMES[side], engine, batch.timeNs);
  }

  damage(damage: Damage): void {
    this.doubt ??= describeDamage(damage);
    this.engines = undefined;
    this.log?.gap(describeDamage(damage));
  }

  finish(): LockstepResult {
    const { differing, first, epochs, events, decisions, skippedEpochs } = this;
    const skipped = `${counted(skippedEpochs, "epoch")} could not be compared`;
    let doubt = this.doubt && skippedEpochs > 0 ? `${this.doubt}, and ${skipped}` : this.doubt;
    if (skippedEpochs > 0) doubt ??= `${skipped}, for want of a snapshot to start from`;
    if (this.busyEpochs === 0) doubt ??= "no epoch has a runnable thread, so there is nothing to compare";
    const notes = [...this.notes];
    if (first && (this.doubt || skippedEpochs > 0)) notes.push(`Also, ${doubt}.`);
    if (!first && !doubt && decisions.a + decisions.b === 0) notes.push("Neither side ever chose to move a thread.");
    const verdict = first ? "differ" : doubt ? "inconclusive" : "agree";
    return { verdict, reason: first ? null : doubt, differing, first, epochs, events, decisions, notes };
  }

  private note(text: string): void {
    if (this.notes.size < MAX_NOTES) this.notes.add(text);
  }

  /** A fault ends a policy, so both sides wait for the next snapshot. */
  private compareFaults(batch: Batch, engines: Engine[]): void {
    const [a, b] = engines;
    const when = formatSeconds(batch.timeNs);
    this.engines = undefined;
    if (a.fault && b.fault && a.faultIndex === b.faultIndex) {
      this.doubt ??= `both sides fault at ${when} (${describeFault(a.fault)})`;
      return;
    }
    if (this.first) {
      const side = a.fault ? 0 : 1;
      this.note(`${SIDE_NAMES[side]} faults at ${when}: ${describeFault(engines[side].fault)}.`);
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
      timeNs: batch.timeNs,
      epoch: this.epochs + this.skippedEpochs,
      matchingDecisionsBefore: this.decisions.a,
      ...takeDifference(traced, batch, this.labels),
    };
    this.rewind = undefined;
  }
}

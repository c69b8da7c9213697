import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import type { LogLine } from "../engine/language/logger.js";
import { findParameter, parseValue, resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import { resume } from "../engine/resume.js";
import type { SourceLine } from "../engine/source-lines.js";
import { sameDecision, sameDecisions, sameEffect } from "../engine/world/decisions.js";
import type { Batch } from "../trace/batch.js";
import { type Damage, describeDamage, InvalidRecord, type TraceSink } from "../trace/reader.js";
import {
  type Decision,
  FaultKind,
  type Header,
  type ParameterSetting,
  type PolicyRecord,
  type Snapshot,
  type ThreadName,
} from "../trace/records.js";
import { absentInputs, describeAbsent, HOW_TO_RECORD } from "./absent-inputs.js";
import { choosePolicy, type PolicyChoices } from "./choose-policy.js";
import { describeDecisions, describeFaultAt, snapshotDifferences } from "./differences.js";
import { Ending } from "./ending.js";
import { emptyResult, type PolicyUse, type ReplayResult, type StateMismatch } from "./result.js";
import { ThreadLabels } from "./thread-labels.js";

const KEPT_EXAMPLES = 8;
// Noting a decision's line of source is slow. Sides that agree on this many are likely to go on agreeing.
const MOST_TRACED_DECISIONS = 20_000;

/** Watches a replay, for a report or an explanation. */
export interface ReplayObserver {
  header?(header: Header): void;
  /** Gives a copy of a policy to replay in its place. */
  instrument?(policy: Policy): Promise<Policy>;
  names?(names: readonly ThreadName[]): void;
  /** A new engine has started at a snapshot. */
  start?(engine: Engine, recorded: PolicyRecord, snapshot: Snapshot): void;
  /** A later snapshot, under the same engine. */
  snapshot?(snapshot: Snapshot): void;
  damage?(damage: Damage): void;
  /** A batch that no engine can take, as none has started since the last damage or fault. */
  skip?(batch: Batch): void;
  beforeStep?(batch: Batch, engine: Engine): void;
  /** `batch` holds what was recorded, and `engine` what replay did. */
  afterStep?(batch: Batch, engine: Engine, differs: boolean): void;
}

/** One observer that passes everything on to both. */
export function bothObservers(first?: ReplayObserver, second?: ReplayObserver): ReplayObserver | undefined {
  if (!first || !second) return first ?? second;
  const both =
    (hook: keyof ReplayObserver) =>
    (...given: unknown[]): void => {
      for (const observer of [first, second]) if (observer[hook]) Reflect.apply(observer[hook], observer, given);
    };
  const hooks = ["header", "names", "start", "snapshot", "damage", "skip", "beforeStep", "afterStep"] as const;
  const instrument = first.instrument?.bind(first) ?? second.instrument?.bind(second);
  return { ...Object.fromEntries(hooks.map((hook) => [hook, both(hook)])), instrument };
}

export interface CrossCheckOptions extends PolicyChoices {
  /** These win over recorded parameters. */
  settings?: readonly ParameterSetting[];
  observer?: ReplayObserver;
  /** Hears what the policy logs, in order. */
  onLog?: (line: LogLine) => void;
}

const TALLIED = ["events", "epochs", "decisions", "digests", "snapshots"] as const;

/** The counts of a part of a trace in which all agreed. */
export type Tally = Pick<ReplayResult, (typeof TALLIED)[number]> & { tellingEpochs: number; ended: boolean };

interface Stretch {
  recorded: PolicyRecord;
  policy: Policy;
  settings: ParameterSetting[];
  use: PolicyUse;
  /** The policy reads an input that the recorded one did not, and the trace lacks. */
  doubtful: boolean;
}

/** Steps a policy through a trace's inputs, and compares all that the trace says of it. */
export class CrossCheck implements TraceSink {
  readonly result: ReplayResult = emptyResult("kernel");
  /** Epochs in which there was a thread to decide about and a digest or decision to compare. */
  private tellingEpochs = 0;
  private skippedEpochs = 0;
  private readonly labels = new ThreadLabels();
  private readonly ending = new Ending();
  /** Mismatches under a policy that was given zeros for an input, which prove nothing. */
  private doubtfulMismatches = 0;
  private stretch: Stretch | undefined;
  /** Undefined while waiting for a snapshot to start from. */
  private engine: Engine | undefined;
  private matchingDecisions = 0;
  private settingsFit = false;
  private policyRecords = 0;

  constructor(
    private readonly traceName: string,
    private readonly options: CrossCheckOptions,
  ) {}

  header(header: Header): void {
    this.result.source = header.source;
    this.ending.start(header);
    this.options.observer?.header?.(header);
  }

  async policy(recorded: PolicyRecord): Promise<void> {
    const { policy: chosen, release } = await choosePolicy(recorded, this.options, this.traceName);
    const policy = (await this.options.observer?.instrument?.(chosen)) ?? chosen;
    this.policyRecords++;
    const sameSource = policy.sourceHash === recorded.sourceHash;
    // In a trace that switches policy, a setting is for whichever has that parameter.
    const typed = this.options.settings?.filter(({ name }) => findParameter(policy, name));
    this.settingsFit ||= typed?.length === this.options.settings?.length;
    const { policies } = this.result;
    let use = policies.find(
      (old) =>
        old.recorded === recorded.name &&
        old.replayed === policy.label &&
        old.sameSource === sameSource &&
        old.release === release,
    );
    if (!use) {
      use = {
        recorded: recorded.name,
        replayed: policy.label,
        release,
        sameSource,
        stateCompared: sameSource,
        coldStart: false,
        inherited: [],
        absentInputs: [],
      };
      policies.push(use);
    }
    const absent = absentInputs(policy, recorded.inputs);
    use.absentInputs = [...new Set([...use.absentInputs, ...absent])];
    // The recorded source was given the same zeros, so its cross-check stands.
    const doubtful = absent.length > 0 && !sameSource;
    this.stretch = { recorded, policy, doubtful, settings: resolveSettings(policy, typed), use };
    this.engine = undefined;
  }

  names(names: ThreadName[]): void {
    this.labels.learn(names);
    this.options.observer?.names?.(names);
  }

  parameter({ name, value }: ParameterSetting): void {
    const { engine, stretch } = this;
    if (!engine || !stretch) return;
    if (stretch.settings.some((setting) => setting.name === name)) {
      if (!engine.hasParameter(name, value)) stretch.use.stateCompared = false;
    } else if (!engine.setParameter(name, value) && stretch.use.sameSource) {
      throw new InvalidRecord("it sets a parameter that the policy lacks, or to a value out of range");
    }
  }

  snapshot(snapshot: Snapshot): void {
    this.labels.prune(snapshot);
    this.ending.accountedFor = false;
    if (!this.stretch) return;
    if (this.engine) this.compareSnapshot(snapshot, this.engine, this.stretch.use);
    else this.start(snapshot, this.stretch);
  }

  batch(batch: Batch): void {
    const { engine, stretch, result } = this;
    const { endsEpoch } = batch;
    this.ending.accountedFor = false;
    if (!engine || !stretch) {
      if (endsEpoch) this.skippedEpochs++;
      this.options.observer?.skip?.(batch);
      return;
    }
    const { observer } = this.options;
    observer?.beforeStep?.(batch, engine);
    engine.step(batch);
    result.events += batch.length;
    let differs = false;
    if (batch.fault !== FaultKind.None || engine.fault !== FaultKind.None) differs = this.compareFaults(batch, engine);
    else if (endsEpoch) differs = this.compareEpoch(batch, engine, stretch.use);
    else if (batch.decisions.length > 0) throw new InvalidRecord("it has decisions, but no epoch ends in it");
    if (differs) this.countMismatch();
    observer?.afterStep?.(batch, engine, differs);
  }

  end(): void {
    this.ending.accountedFor = true;
  }

  damage(damage: Damage): void {
    this.ending.accountedFor = true;
    if (this.result.damage.length < KEPT_EXAMPLES) this.result.damage.push(damage);
    this.options.observer?.damage?.(damage);
    this.engine = undefined;
  }

  /** Undefined unless one policy has run all along, its whole state has agreed, and a snapshot could stand for it. */
  cleanTally(): Tally | undefined {
    const { result, engine, tellingEpochs } = this;
    const unbroken = this.policyRecords === 1 && this.skippedEpochs + result.damage.length + result.faults.length === 0;
    const agreed = result.mismatches === 0 && this.stretch?.use.stateCompared;
    const ended = this.ending.accountedFor;
    return unbroken && agreed && engine?.instance.steps.used === 0 ? { ...result, tellingEpochs, ended } : undefined;
  }

  add(tally: Tally): void {
    for (const key of TALLIED) this.result[key] += tally[key];
    this.tellingEpochs += tally.tellingEpochs;
    this.ending.accountedFor = tally.ended;
  }

  finish(): ReplayResult {
    const { result, stretch } = this;
    if (stretch && !this.settingsFit) {
      const { policy, use } = stretch;
      const released = `${policy.label}, as release ${use.release} shipped it (--current takes today's),`;
      resolveSettings(use.release ? { ...policy, label: released } : policy, this.options.settings);
    }
    const differs = result.mismatches > this.doubtfulMismatches;
    result.reason = differs ? null : this.doubt();
    result.verdict = differs ? "differ" : result.reason === null ? "agree" : "inconclusive";
    result.warnings = this.ending.warnings();
    return result;
  }

  private countMismatch(): void {
    this.result.mismatches++;
    if (this.stretch?.doubtful) this.doubtfulMismatches++;
  }

  private doubt(): string | null {
    const { damage, source, faults, policies } = this.result;
    if (source === "import") return NO_DECISIONS;
    const lacking = policies.find((use) => !use.sameSource && use.absentInputs.length > 0);
    if (lacking) return `${describeAbsent(lacking.replayed, lacking.absentInputs)}; ${HOW_TO_RECORD}`;
    if (damage.length > 0) return describeDamage(damage[0]);
    if (this.skippedEpochs > 0) return `${this.skippedEpochs} of the trace's epochs have no snapshot to start from`;
    if (this.tellingEpochs > 0 || faults.length > 0) return null;
    return "the trace holds no decision or digest to compare";
  }

  private start(snapshot: Snapshot, { policy, recorded, settings, use }: Stretch): void {
    const { engine, cold } = resume(policy, recorded, snapshot, settings);
    use.coldStart ||= cold;
    for (const { name, value } of snapshot.parameters) {
      const spec = policy.parameters.find((known) => known.name === name);
      if (!engine.hasParameter(name, value)) use.stateCompared = false;
      else if (
        !use.sameSource &&
        spec &&
        parseValue(spec, value) !== spec.default &&
        !use.inherited.includes(`${name}=${value}`)
      ) {
        use.inherited.push(`${name}=${value}`);
      }
    }
    engine.traceDecisions(!use.stateCompared && this.result.firstDecision === null);
    engine.onLog = this.options.onLog;
    this.engine = engine;
    this.options.observer?.start?.(engine, recorded, snapshot);
  }

  private compareEpoch(batch: Batch, engine: Engine, use: PolicyUse): boolean {
    const { result } = this;
    const { decisions } = engine;
    const count = batch.decisions.length;
    result.epochs++;
    result.decisions += count;
    let differs = false;
    if (use.stateCompared) {
      result.digests++;
      differs = engine.digest() !== batch.digest;
      if (differs) this.stateParted(batch.timeNs, engine);
    }
    if (count > 0 || (use.stateCompared && engine.world.threads.length > 0)) this.tellingEpochs++;
    if (
      sameDecisions(batch.decisions, decisions) ||
      (!use.sameSource && sameEffect(batch.decisions, decisions, engine.world))
    ) {
      this.matchingDecisions += count;
      if (count > 0 && this.matchingDecisions > MOST_TRACED_DECISIONS && !differs) this.stopTracing(engine);
      return differs;
    }
    if (result.firstDecision === null) {
      const parting = decisions.findIndex((decision, index) => !sameDecision(decision, batch.decisions[index]));
      const words = (list: readonly Decision[]): string[] => describeDecisions(list, engine.world, this.labels);
      this.decisionsParted(batch, words(batch.decisions), words(decisions), engine.decisionSource(parting));
      this.stopTracing(engine);
    }
    return true;
  }

  private compareFaults(batch: Batch, engine: Engine): boolean {
    const { result, labels } = this;
    this.engine = undefined;
    result.epochs++;
    const last = batch.length - 1;
    if (batch.fault !== FaultKind.None && engine.fault !== FaultKind.None && engine.faultIndex === last) {
      const fault = { timeNs: batch.timeNs, epoch: this.epoch, kind: describeFault(batch.fault) };
      if (result.faults.length < KEPT_EXAMPLES) result.faults.push({ ...fault, source: engine.faultSource() });
      return false;
    }
    const side = (kind: FaultKind, index: number, decisions: readonly Decision[]): string[] =>
      kind === FaultKind.None
        ? describeDecisions(decisions, engine.world, labels)
        : [describeFaultAt(kind, batch, index, labels)];
    const recorded = side(batch.fault, last, batch.decisions);
    this.decisionsParted(
      batch,
      recorded,
      side(engine.fault, engine.faultIndex, engine.decisions),
      engine.faultSource(),
    );
    return true;
  }

  private compareSnapshot(snapshot: Snapshot, engine: Engine, use: PolicyUse): void {
    const { result } = this;
    result.snapshots++;
    this.options.observer?.snapshot?.(snapshot);
    const differences = snapshotDifferences(snapshot, engine, use.stateCompared, this.labels);
    if (differences.length === 0) return;
    this.countMismatch();
    const { timeNs } = snapshot;
    this.stateParted(timeNs, engine).snapshot ??= {
      timeNs,
      differences: differences.slice(0, KEPT_EXAMPLES),
      count: differences.length,
    };
  }

  private stopTracing(engine: Engine): void {
    // An observer that steps in may have its own use for it.
    if (!this.options.observer?.beforeStep) engine.traceDecisions(false);
  }

  private get epoch(): number {
    return this.result.epochs + this.skippedEpochs;
  }

  private stateParted(timeNs: number, engine: Engine): StateMismatch {
    // A decision is likely to follow, and is worth its line of source.
    if (this.result.firstState === null && this.result.firstDecision === null) engine.traceDecisions(true);
    this.result.firstState ??= { timeNs, epoch: this.epoch, snapshot: null };
    return this.result.firstState;
  }

  private decisionsParted({ timeNs }: Batch, recorded: string[], replayed: string[], source: SourceLine[]): void {
    const matchingDecisionsBefore = this.matchingDecisions;
    this.result.firstDecision ??= { timeNs, epoch: this.epoch, matchingDecisionsBefore, recorded, replayed, source };
  }
}

export const NO_DECISIONS =
  "the trace was not recorded under a policy, so it has no decisions to cross-check; see what a policy would have done with `acfs compare`";

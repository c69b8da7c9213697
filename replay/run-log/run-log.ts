import { coreTypeName } from "../../io/format.js";
import type { Engine } from "../engine/engine.js";
import type { Basis } from "../trace/basis.js";
import type { Batch } from "../trace/batch.js";
import { type Decision, EventKind, type Scope, type Snapshot, type ThreadName } from "../trace/records.js";
import { DecidingField } from "./deciding-field.js";
import { Marks } from "./marks.js";
import { Placements } from "./placements.js";
import { StateLog } from "./state-log.js";
import { Timeline } from "./timeline.js";

const MAX_NAME_LENGTH = 64;
const MAX_NAMES = 2 ** 18;
const MAX_STATE_LOGS = 8;
const DESCRIBED_DECISIONS = 4;

/** Collects one run, recorded or simulated, for a report. Its memory is bounded however long the run is. */
export class RunLog {
  readonly timeline = new Timeline();
  /** The epochs in which each thread ran while it was free, as if on one core type. */
  readonly free = new Timeline();
  readonly decisions = new Marks(4000);
  readonly differences = new Marks(4000);
  readonly gaps = new Marks(200);
  readonly states = new Map<string, StateLog>();
  readonly threadNames = new Map<number, string>();
  /** The CPUs of each core type, fastest first; empty lists where they are not known. */
  cpus: readonly (readonly number[])[] = [];
  /** When the last epoch ended; 0 for a run of context switches. */
  epochEndNs = 0;
  private readonly placements = new Placements();
  private readonly deciding = new Map<string, DecidingField>();

  constructor(
    readonly label: string,
    readonly basis: Basis,
  ) {}

  /** Takes each core type's CPUs, or just the number of core types. */
  machine(coreTypes: number | readonly (readonly number[])[]): void {
    this.cpus = typeof coreTypes === "number" ? Array.from({ length: coreTypes }, () => []) : coreTypes;
    this.timeline.widen(this.cpus.length);
  }

  names(names: readonly ThreadName[]): void {
    for (const { thread, name } of names) this.threadNames.set(thread, name.slice(0, MAX_NAME_LENGTH));
    if (this.threadNames.size <= MAX_NAMES) return;
    for (const thread of this.threadNames.keys()) {
      if (this.threadNames.size <= MAX_NAMES / 2) return;
      if (!this.timeline.threads.has(thread)) this.threadNames.delete(thread);
    }
  }

  /** Takes a batch's run times, which are spread evenly over its epoch, and the decisions that it holds. */
  batch(batch: Batch, decisions = batch.decisions): void {
    const { kinds, threads, coreTypes, values, length, timeNs, endsEpoch } = batch;
    const startNs = endsEpoch ? Math.max(this.epochEndNs, timeNs - values[length - 1]) : this.epochEndNs;
    for (let index = 0; index < length; index++) {
      if (kinds[index] !== EventKind.Ran) {
        this.placements.take(batch, index);
        continue;
      }
      const endNs = timeNs > startNs ? timeNs : startNs + values[index];
      this.timeline.add(threads[index], coreTypes[index], startNs, endNs, values[index]);
      if (this.placements.of(threads[index])?.held === false)
        this.free.add(threads[index], 0, startNs, endNs, endNs - startNs);
    }
    if (endsEpoch) this.epochEndNs = timeNs;
    if (decisions.length > 0) this.decisions.add(timeNs, [], () => this.describe(decisions), decisions.length);
  }

  /** Learns which threads are free from a recorded snapshot. */
  holds(snapshot: Snapshot): void {
    this.placements.restore(snapshot);
  }

  /** Learns the same from a batch that lies outside the window, and is not drawn. */
  follow(batch: Batch): void {
    for (let index = 0; index < batch.length; index++) this.placements.take(batch, index);
  }

  /** For a trace with context switches, in place of `batch`. A thread's intervals come in order of time. */
  ran(thread: number, coreType: number, startNs: number, endNs: number): void {
    this.timeline.add(thread, coreType, startNs, endNs, endNs - startNs);
  }

  /** Offers an engine's state after a step; most offers cost nothing. `label` tells engines apart. */
  state(label: string, engine: Engine, timeNs: number): void {
    if (!this.deciding.has(label) && this.deciding.size < MAX_STATE_LOGS) this.deciding.set(label, new DecidingField());
    this.deciding.get(label)?.observe(engine);
    if (this.states.get(label)?.wants(timeNs) === false) return;
    this.snapshot(label, engine.policy.fields, engine.snapshot(timeNs));
  }

  /** The field of thread state that an engine's decisions follow, where one stands out. */
  decidingField(label: string): string | undefined {
    return this.deciding.get(label)?.best();
  }

  /** Offers recorded state, where no engine runs. */
  snapshot(label: string, fields: Record<Scope, readonly string[]>, snapshot: Snapshot): void {
    if (!this.states.has(label) && this.states.size < MAX_STATE_LOGS) {
      this.states.set(label, new StateLog(label, fields));
    }
    this.states.get(label)?.add(snapshot);
  }

  /** Marks an epoch that differs. `describe` gives a line or two, and is not called for most of a long run. */
  difference(timeNs: number, threads: readonly number[], describe: () => string): void {
    this.differences.add(timeNs, threads, describe);
  }

  /** Marks missing records, at the last time seen unless another is given. */
  gap(text: string, timeNs = this.epochEndNs): void {
    this.gaps.add(timeNs, [], () => text);
  }

  threadLabel(thread: number): string {
    return `${this.threadNames.get(thread) ?? "thread"}[${thread}]`;
  }

  describe(decisions: readonly Decision[]): string {
    const lines = decisions.slice(0, DESCRIBED_DECISIONS).map(({ kind, thread, other, coreType }) => {
      if (kind === "release") return `release ${this.threadLabel(thread)}`;
      const [name, to] = [this.threadLabel(thread), coreTypeName(coreType, this.timeline.coreTypeCount)];
      if (kind === "swap") return `swap ${name} to ${to} with ${this.threadLabel(other)}`;
      return this.placements.of(thread)?.coreType === coreType ? `hold ${name} on ${to}` : `move ${name} to ${to}`;
    });
    const more = decisions.length - lines.length;
    return [...lines, ...(more > 0 ? [`and ${more} more`] : [])].join("; ") || "no decision";
  }
}

import { SCOPES, type Scope, type Snapshot } from "../trace/records.js";

const MAX_VALUES = 1_000_000;
const MAX_SAMPLES = 6000;
/** Of one sample, so that a machine with very many threads still gets several. */
const MAX_VALUES_A_SCOPE = 16_000;

export interface StateRows {
  ids: number[];
  /** Row after row, each in the order of the scope's fields. */
  values: Float64Array;
}

export interface StateSample {
  timeNs: number;
  rows: Record<Scope, StateRows>;
  /** For each application in `rows`, a thread to name it after. */
  leaders: number[];
}

/** A policy's state over time, in bounded memory: when full it drops samples and asks for fewer. */
export class StateLog {
  samples: StateSample[] = [];
  /** The least time between samples; 0 while every one offered is kept. */
  periodNs = 0;
  /** True once a sample had more rows than it may keep. */
  lacksRows = false;
  private valueCount = 0;

  constructor(
    readonly label: string,
    readonly fields: Record<Scope, readonly string[]>,
  ) {}

  wants(timeNs: number): boolean {
    const last = this.samples.at(-1);
    return !last || (timeNs > last.timeNs && timeNs >= last.timeNs + this.periodNs);
  }

  add({ timeNs, threads, cores, state }: Snapshot): void {
    if (!this.wants(timeNs)) return;
    const leaders = new Map<number, number>();
    for (const { id, application } of threads) if (!leaders.has(application)) leaders.set(application, id);
    const applications = [...leaders.keys()].sort((a, b) => a - b);
    const awake = new Set(threads.filter(({ runnable }) => runnable).map(({ application }) => application));
    const threadIds = threads.map(({ id }) => id);
    const rows = {
      global: this.rows("global", [0], state.global, () => true),
      coreType: this.rows("coreType", [...cores.keys()], state.coreType, () => true),
      application: this.rows("application", applications, state.application, (row) => awake.has(applications[row])),
      thread: this.rows("thread", threadIds, state.thread, (row) => threads[row].runnable),
    };
    const sample = { timeNs, rows, leaders: rows.application.ids.map((id) => leaders.get(id) ?? id) };
    this.samples.push(sample);
    this.valueCount += sizeOf(sample);
    while (this.valueCount > MAX_VALUES || this.samples.length > MAX_SAMPLES) this.coarsen(2);
  }

  /** Multiplies the time between samples, and drops those that are now too close. */
  coarsen(factor: number): void {
    const all = this.samples;
    if (all.length < 2) return;
    const meanGapNs = (all[all.length - 1].timeNs - all[0].timeNs) / all.length;
    this.periodNs = Math.ceil((this.periodNs || meanGapNs) * factor);
    this.samples = [];
    for (const sample of all) if (this.wants(sample.timeNs)) this.samples.push(sample);
    this.valueCount = this.samples.reduce((sum, sample) => sum + sizeOf(sample), 0);
  }

  private rows(scope: Scope, ids: number[], values: number[], isAwake: (row: number) => boolean): StateRows {
    const width = this.fields[scope].length;
    if (width === 0 || values.length !== ids.length * width) return { ids: [], values: new Float64Array() };
    if (values.length <= MAX_VALUES_A_SCOPE) return { ids, values: Float64Array.from(values) };
    this.lacksRows = true;
    const kept = [...ids.keys()]
      .sort((a, b) => Number(isAwake(b)) - Number(isAwake(a)))
      .slice(0, MAX_VALUES_A_SCOPE / width);
    return {
      ids: kept.map((row) => ids[row]),
      values: Float64Array.from(kept.flatMap((row) => values.slice(row * width, (row + 1) * width))),
    };
  }
}

function sizeOf({ rows }: StateSample): number {
  return SCOPES.reduce((sum, scope) => sum + rows[scope].ids.length + rows[scope].values.length, 0);
}

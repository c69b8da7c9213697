/** What a policy's trace tells of a whole window, which the demand is then built on. */

import type { ActivitySink, CoreTypeFacts, EpochActivity, ThreadSettings, TraceSummary } from "../../trace/activity.js";
import type { ParameterSetting } from "../../trace/records.js";
import { HiddenSleep } from "./hidden-sleep.js";

export interface Window {
  fromNs: number;
  toNs: number;
}

/** Instructions and nanoseconds on the fastest core type, then on the slowest. */
type Rates = [number, number, number, number];

const LONGEST_EPOCH_MS = 1000;

/** What changes over the window is given as its commonest value. */
class Commonest<Value> {
  private readonly scores = new Map<Value, number>();

  add(value: Value, score: number): void {
    this.scores.set(value, (this.scores.get(value) ?? 0) + score);
  }

  get value(): Value | undefined {
    let best: [Value, number] | undefined;
    for (const entry of this.scores) if (!best || entry[1] >= best[1]) best = entry;
    return best?.[0];
  }
}

export class PolicyFacts implements ActivitySink {
  readonly untilNs: number;
  /** As the simulator counts them: pairs of moves in one epoch, one to a faster core type and one to a slower. */
  swaps = 0;
  moves = 0;
  readonly hiddenSleep: HiddenSleep;
  private readonly parameterValues = new Map<string, { now: string; sinceNs: number; usual: Commonest<string> }>();
  private readonly coreCounts: Commonest<number>[];
  private lastCoreTypes: readonly CoreTypeFacts[] = [];
  private readonly epochLengthsMs = new Commonest<number>();
  /** These two are by the thread's index. */
  private readonly affinities: number[] = [];
  private readonly rates: Rates[] = [];
  private nowNs: number;

  constructor(
    { coreTypes, inputs, source }: TraceSummary,
    private readonly window: Window,
  ) {
    this.nowNs = window.fromNs;
    this.untilNs = window.toNs;
    this.coreCounts = coreTypes.cpus.map(() => new Commonest());
    this.hiddenSleep = new HiddenSleep(inputs.includes("waitedNs"), source === "simulator");
  }

  interval(): void {}

  parameter({ name, value }: ParameterSetting): void {
    const { now, sinceNs, usual } = this.parameterValues.get(name) ?? {
      now: value,
      sinceNs: this.nowNs,
      usual: new Commonest(),
    };
    usual.add(now, this.nowNs - sinceNs);
    this.parameterValues.set(name, { now: value, sinceNs: this.nowNs, usual });
  }

  settings(thread: number, { affinity }: ThreadSettings): void {
    this.affinities[thread] = affinity;
  }

  sample(thread: number, rank: number, instructions: number, ranNs: number): void {
    if (rank !== 0 && rank !== this.coreCounts.length - 1) return;
    this.rates[thread] ??= [0, 0, 0, 0];
    this.rates[thread][rank === 0 ? 0 : 2] += instructions;
    this.rates[thread][rank === 0 ? 1 : 3] += ranNs;
  }

  epoch(epoch: EpochActivity): void {
    const { endNs, lengthNs, coreTypes, movesUp, movesDown } = epoch;
    this.lastCoreTypes = coreTypes;
    if (endNs <= this.window.fromNs) return;
    this.hiddenSleep.epoch(epoch);
    for (const [rank, { cores }] of coreTypes.entries()) this.coreCounts[rank].add(cores, endNs - this.nowNs);
    this.nowNs = endNs;
    this.epochLengthsMs.add(Math.min(Math.max(Math.round(lengthNs / 1e6), 1), LONGEST_EPOCH_MS), 1);
    this.swaps += Math.min(movesUp, movesDown);
    this.moves += movesUp + movesDown;
  }

  parameters(): ParameterSetting[] {
    return [...this.parameterValues].map(([name, { now, usual }]) => {
      this.parameter({ name, value: now });
      return { name, value: usual.value ?? now };
    });
  }

  /** The usual count of cores, and the last capacity and power. */
  coreTypes(): CoreTypeFacts[] {
    return this.coreCounts.map((counts, rank) => {
      const { cores = 0, capacity = 0, powerMw = 0 } = this.lastCoreTypes[rank] ?? {};
      return { cores: counts.value ?? cores, capacity, powerMw };
    });
  }

  /** The commonest length. A mean would take in idle stretches, which have no epochs. */
  usualEpochNs(): number | undefined {
    const lengthMs = this.epochLengthsMs.value;
    return lengthMs && lengthMs * 1e6;
  }

  affinity(thread: number): number | undefined {
    return this.affinities[thread];
  }

  /** From instructions a second, for a thread that was sampled on both the fastest and the slowest core type. */
  sampledSf(thread: number): number | undefined {
    const [big, bigNs, small, smallNs] = this.rates[thread] ?? [0, 0, 0, 0];
    return big * bigNs * small * smallNs > 0 ? big / bigNs / (small / smallNs) : undefined;
  }
}

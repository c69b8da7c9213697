/** Watches a run for a core that stands idle while a held thread could use it. Free threads are Linux's business. */
import { coreTypeName, formatSeconds } from "../../io/format.js";
import type { Engine } from "../engine/engine.js";
import type { SourceLine } from "../engine/source-lines.js";
import { netMoves, RELEASED } from "../engine/world/decisions.js";
import type { Observer } from "../simulator/run-demand.js";
import { allowsRank, type Workload } from "../simulator/workload/workload.js";
import type { Batch } from "../trace/batch.js";
import type { Decision, ThreadName } from "../trace/records.js";
import type { Breach } from "./properties.js";

/** A policy may take a moment to trust that a core is idle, or try a thread on a slower one to measure it. */
const PATIENCE_NS = 2e9;
const PATIENCE_EPOCHS = 20;
const NO_MOVES = new Map<number, number>();

type Waste = "idle-core" | "waiting";

/** Epochs in a row after which one core type had an idle core that was of use. */
interface Streak {
  fromNs: number;
  epochs: number;
  lastEpoch: number;
}

export interface Wasted extends Breach {
  thread: number;
  /** When the policy last decided where that thread is to be, if it ever did. */
  decidedNs: number | undefined;
}

export class IdleCores implements Observer {
  readonly found = new Map<Waste, Wasted>();
  private readonly streaks: Record<Waste, Streak[]>;
  private readonly threadNames = new Map<number, string>();
  private readonly decidedNs = new Map<number, number>();
  private readonly counts: number[];
  private epoch = 0;

  constructor(private readonly workload: Workload) {
    const none = (): Streak[] => workload.cores.map(() => ({ fromNs: 0, epochs: 0, lastEpoch: -1 }));
    this.streaks = { "idle-core": none(), waiting: none() };
    this.counts = workload.cores.map(() => 0);
  }

  names(names: readonly ThreadName[]): void {
    for (const { thread, name } of names) this.threadNames.set(thread, name);
  }

  /** Judges the threads as the epoch's decisions leave them, since a policy can do no more than decide. */
  batch({ timeNs }: Batch, { decisions, world }: Engine): void {
    const { counts } = this;
    const { cores, physicalCores = cores } = this.workload;
    const moves = decisions.length > 0 ? netMoves(decisions, world) : NO_MOVES;
    this.epoch++;
    for (const { rank, runnableCount } of world.coreTypes) counts[rank] = runnableCount;
    for (const [id, rank] of moves) {
      const thread = world.thread(id);
      this.decidedNs.set(id, timeNs);
      if (!thread?.runnable || rank === RELEASED) continue;
      counts[thread.coreType.rank]--;
      counts[rank]++;
    }
    for (let idle = 0; idle < cores.length; idle++) {
      if (counts[idle] >= cores[idle]) continue;
      for (const { id, held, coreType, affinity } of world.runnableThreads) {
        const rank = moves.get(id) ?? (held ? coreType.rank : RELEASED);
        if (rank === RELEASED || !allowsRank(affinity, idle)) continue;
        // Half of a fast core with SMT need not beat a whole slow one.
        if (idle < rank && counts[idle] < physicalCores[idle]) this.note("idle-core", idle, id, rank, timeNs);
        else if (counts[rank] > cores[rank]) this.note("waiting", idle, id, rank, timeNs);
      }
    }
  }

  private note(kind: Waste, idle: number, thread: number, rank: number, timeNs: number): void {
    const streak = this.streaks[kind][idle];
    if (streak.lastEpoch === this.epoch) return;
    if (streak.lastEpoch !== this.epoch - 1) Object.assign(streak, { fromNs: timeNs, epochs: 0 });
    streak.lastEpoch = this.epoch;
    if (++streak.epochs < PATIENCE_EPOCHS || timeNs - streak.fromNs < PATIENCE_NS || this.found.has(kind)) return;
    const [idleType, ownType] = [idle, rank].map((one) => coreTypeName(one, this.counts.length));
    const plight = kind === "waiting" ? `has to share a ${ownType} core` : `is held on a ${ownType} core`;
    const span = `From ${formatSeconds(streak.fromNs)} to at least ${formatSeconds(timeNs)}`;
    const summary = `${span} a ${idleType} core is idle, while ${this.threadNames.get(thread)} ${plight}.`;
    this.found.set(kind, { kind, summary, source: [], thread, decidedNs: this.decidedNs.get(thread) });
  }
}

/** On a second run, takes down the lines that last placed the thread. Tracing them on every run would be slow. */
export class LastPlacement implements Observer {
  source: SourceLine[] = [];

  constructor(private readonly wasted: Wasted) {}

  start(engine: Engine): void {
    engine.traceDecisions(true);
  }

  batch({ timeNs }: Batch, engine: Engine): void {
    const { thread, decidedNs } = this.wasted;
    if (timeNs !== decidedNs) return;
    const concerns = (decision: Decision): boolean => decision.thread === thread || decision.other === thread;
    this.source = engine.decisionSource(engine.decisions.findLastIndex(concerns));
    engine.traceDecisions(false);
  }
}

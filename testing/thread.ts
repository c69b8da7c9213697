import { THREAD_INPUTS, type ThreadInput } from "../generator/optional-inputs.js";
import { InputError } from "../io/input-error.js";
import type { Engine } from "../replay/engine/engine.js";
import { parentOf } from "../replay/engine/world/family.js";
import type { Thread } from "../replay/engine/world/world.js";
import { EventKind, Hold } from "../replay/trace/records.js";
import { feed, type Input } from "./feed.js";
import { type State, stateOf } from "./state.js";

export interface ThreadFacts extends Partial<Record<ThreadInput, number>> {
  /** The speedup factor as a user would set it, such as 2.4, or 0 for none. */
  sf?: number;
  /** 1024 at nice 0. */
  weight?: number;
  /** Its weight as seen through cgroups. By default, `weight`. */
  share?: number;
  /** The ranks of the core types that it may run on. */
  affinity?: readonly number[];
  /** A thread of the application that started this one's, or null for none. */
  parent?: TestThread | null;
}

export interface ThreadOptions extends ThreadFacts {
  /** The rank of the core type that it starts on. By default 0, the fastest. */
  coreType?: number;
  /** A thread of the same application. By default it is an application of its own. */
  siblingOf?: TestThread;
  /** True by default. */
  runnable?: boolean;
  /** By default as in a kernel: free under a policy that can release threads, and otherwise held. */
  held?: boolean;
}

/** What the hardware counted while the thread ran for `ranNs`. The others are 0 by default. */
export interface Counters {
  ranNs: number;
  coreType?: number;
  instructions?: number;
  cycles?: number;
  cacheMisses?: number;
  branchMisses?: number;
  pageFaults?: number;
}

/** Each method gives the policy one kind of input, and its handler runs at once. */
export class TestThread {
  constructor(
    private readonly engine: Engine,
    readonly id: number,
    readonly name: string,
  ) {}

  get applicationId(): number {
    return this.inWorld.app.id;
  }

  /** The id of what `parentOf` gives for its application. */
  get parentId(): number | undefined {
    return parentOf(this.inWorld.app)?.id;
  }

  get coreType(): number {
    return this.inWorld.coreType.rank;
  }

  get held(): boolean {
    return this.inWorld.held;
  }

  get runnable(): boolean {
    return this.inWorld.runnable;
  }

  get state(): State {
    return stateOf(this.engine, "thread", this.inWorld.id);
  }

  get applicationState(): State {
    return stateOf(this.engine, "application", this.applicationId);
  }

  set({ sf, weight, affinity, parent, ...inputs }: ThreadFacts): void {
    if (parent !== undefined) this.feed(EventKind.Parent, { value: parent?.applicationId ?? 0 });
    if (sf !== undefined) this.feed(EventKind.StaticSf, { value: Math.round(sf * 1000) });
    if (weight !== undefined) this.feed(EventKind.Weight, { value: weight });
    for (const { name, kind } of THREAD_INPUTS)
      if (inputs[name] !== undefined) this.feed(kind, { value: inputs[name] });
    if (affinity) this.feed(EventKind.Affinity, { value: affinity.reduce((bits, rank) => bits | (1 << rank), 0) });
  }

  wake(): void {
    this.feed(EventKind.Wake);
  }

  sleep(): void {
    this.feed(EventKind.Sleep);
  }

  ran(ranNs: number, coreType = this.coreType): void {
    this.feed(EventKind.Ran, { coreType, value: ranNs });
  }

  /** Sets what `thread.wakeUps` and `thread.waitedNs` read as this epoch ends. */
  waited({ wakeUps = 0, waitedNs = 0 }: { wakeUps?: number; waitedNs?: number }): void {
    this.set({ wakeUps, waitedNs });
  }

  counted({ ranNs, coreType = this.coreType, ...counts }: Counters): void {
    const { instructions = 0, cycles = 0, cacheMisses = 0, branchMisses = 0, pageFaults = 0 } = counts;
    const counters = [instructions, cycles, cacheMisses, branchMisses, pageFaults];
    this.feed(EventKind.Counters, { coreType, value: ranNs, counters });
  }

  /** The kernel says where the thread now is, as when Linux has moved a free one. */
  movedTo(coreType: number, { held = this.held }: { held?: boolean } = {}): void {
    this.feed(EventKind.Outcome, { coreType, value: held ? Hold.Held : Hold.Free });
  }

  leave(): void {
    this.feed(EventKind.Leave);
  }

  private feed(kind: EventKind, input: Input = {}): void {
    feed(this.engine, kind, { ...input, thread: this.inWorld.id });
  }

  private get inWorld(): Thread {
    const thread = this.engine.world.thread(this.id);
    if (!thread) throw new InputError(`the thread "${this.name}" has left the machine`);
    return thread;
  }
}

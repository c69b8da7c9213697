import { CORE_TYPE_INPUTS, type CoreTypeInput } from "../generator/optional-inputs.js";
import { InputError } from "../io/input-error.js";
import { Engine } from "../replay/engine/engine.js";
import { formatLog } from "../replay/engine/language/logger.js";
import { resolveSettings } from "../replay/engine/parameters.js";
import type { Policy } from "../replay/engine/policy.js";
import { netMoves, RELEASED } from "../replay/engine/world/decisions.js";
import { type Decision, EventKind, MAX_CORE_TYPES } from "../replay/trace/records.js";
import { feed } from "./feed.js";
import { type State, stateOf } from "./state.js";
import { TestThread, type ThreadOptions } from "./thread.js";

const EPOCH_NS = 20_000_000;

export interface CoreTypeFacts extends Partial<Record<CoreTypeInput, number>> {
  cores: number;
}

export interface MachineOptions {
  /** Each core type, fastest first: its number of cores, or more of its facts. By default two big and two small. */
  cores?: readonly (number | CoreTypeFacts)[];
  /** Parameters by name, as with `--set`. */
  set?: Readonly<Record<string, number | string>>;
}

export interface EpochOptions {
  /** 20 ms by default. */
  elapsedNs?: number;
  /** False leaves every thread as it was, as when a kernel fails to make the moves. */
  carryOut?: boolean;
}

/** A decision, with threads by name. `coreType` is the rank that `thread` goes to. */
export type TestDecision =
  | { kind: "place"; thread: string; coreType: number }
  | { kind: "swap"; thread: string; other: string; coreType: number }
  | { kind: "release"; thread: string };

/** A machine on which nothing happens but what the test says. */
export class TestMachine {
  /** What the policy's `log` calls have printed, without their times and places. */
  readonly logs: string[] = [];
  private readonly engine: Engine;
  /** By id, which counts from 1. */
  private readonly threads = new Map<number, TestThread>();
  private readonly names = new Set<string>();

  constructor(policy: Policy, { cores = [2, 2], set = {} }: MachineOptions) {
    if (cores.length < 1 || cores.length > MAX_CORE_TYPES) {
      throw new InputError(`cores: list 1 to ${MAX_CORE_TYPES} core types, such as [2, 2]`);
    }
    this.engine = new Engine(policy, cores.length);
    this.engine.onLog = (line): void => {
      this.logs.push(line.text);
      console.error(formatLog(line));
    };
    this.set(set);
    for (const [rank, facts] of cores.entries()) this.setCores(rank, facts);
  }

  get globalState(): State {
    return stateOf(this.engine, "global");
  }

  coreTypeState(rank: number): State {
    return stateOf(this.engine, "coreType", rank);
  }

  set(parameters: Required<MachineOptions>["set"]): void {
    const typed = Object.entries(parameters).map(([name, value]) => ({ name, value: String(value) }));
    for (const { name, value } of resolveSettings(this.engine.policy, typed)) this.engine.setParameter(name, value);
  }

  /** As when CPUs go offline or come back. */
  setCores(coreType: number, facts: number | CoreTypeFacts): void {
    const given: CoreTypeFacts = typeof facts === "number" ? { cores: facts } : facts;
    const tell = (kind: EventKind, value?: number): void => {
      if (value !== undefined) feed(this.engine, kind, { coreType, value });
    };
    tell(EventKind.Cores, given.cores);
    for (const { name, kind } of CORE_TYPE_INPUTS) tell(kind, given[name]);
  }

  /** Threads get rising ids, so a policy's loops meet them in the order that they were added. */
  addThread(name: string, options: ThreadOptions = {}): TestThread {
    const { coreType, siblingOf, runnable = true, held = !this.engine.policy.releases } = options;
    if (this.names.has(name)) throw new InputError(`there is a thread named "${name}" already; decisions go by name`);
    const thread = new TestThread(this.engine, this.threads.size + 1, name);
    const entry = { thread: thread.id, coreType, value: siblingOf?.applicationId ?? thread.id };
    feed(this.engine, held ? EventKind.Enter : EventKind.EnterFree, entry);
    this.threads.set(thread.id, thread);
    this.names.add(name);
    thread.set(options);
    if (runnable) thread.wake();
    return thread;
  }

  /** Runs `onEpoch`, and gives its decisions. */
  endEpoch({ elapsedNs = EPOCH_NS, carryOut = true }: EpochOptions = {}): TestDecision[] {
    feed(this.engine, EventKind.Epoch, { value: elapsedNs });
    const { decisions, world } = this.engine;
    for (const [id, rank] of carryOut ? netMoves(decisions, world) : []) {
      const thread = this.thread(id);
      thread.movedTo(rank === RELEASED ? thread.coreType : rank, { held: rank !== RELEASED });
    }
    return decisions.map((decision) => this.named(decision));
  }

  /** Epochs in which the runnable threads of each core type share its cores equally. Gives all their decisions. */
  run(epochs: number, options: EpochOptions = {}): TestDecision[] {
    const decisions: TestDecision[] = [];
    for (let epoch = 0; epoch < epochs; epoch++) {
      for (const { id, coreType } of [...this.engine.world.runnableThreads]) {
        const share = Math.min(1, coreType.cores / coreType.runnableCount);
        if (share > 0) this.thread(id).ran(Math.floor((options.elapsedNs ?? EPOCH_NS) * share));
      }
      decisions.push(...this.endEpoch(options));
    }
    return decisions;
  }

  private thread(id: number): TestThread {
    return this.threads.get(id) as TestThread;
  }

  private named({ kind, thread: id, other, coreType }: Decision): TestDecision {
    const thread = this.thread(id).name;
    if (kind === "release") return { kind, thread };
    return kind === "place" ? { kind, thread, coreType } : { kind, thread, other: this.thread(other).name, coreType };
  }
}

import { type CoreTypeInput, inputNamed, type ThreadInput } from "../../../generator/optional-inputs.js";
import type * as Dsl from "../../../policies/dsl.js";
import type { Scope } from "../../trace/records.js";
import { DOUBLE_ZERO } from "../double-zero.js";
import type { Row } from "../state/row-layout.js";
import type { StateTable } from "../state/state-table.js";
import { type Brood, leaveFamily } from "./family.js";
import { IdTable, insertById, type Listed, RunnableList, removeById } from "./id-order.js";

export const DEFAULT_WEIGHT = 1024;
export const MIN_WEIGHT = 15;
export const MAX_WEIGHT = 2 ** 20;
export const MIN_SF = 1000;
export const MAX_SF = 100_000;
export const MAX_TAG = inputNamed("tag").max;
export const MAX_CAPACITY = inputNamed("capacity").max;
export const MAX_POWER_MW = inputNamed("powerMw").max;
export const MAX_THREADS = 2 ** 18;

export interface CoreType extends Omit<Dsl.CoreType, CoreTypeInput>, Record<CoreTypeInput, number> {
  cores: number;
  runnableCount: number;
  heldCount: number;
  readonly state: Row;
}

export interface Application extends Dsl.Application, Listed {
  runnable: boolean;
  threadCount: number;
  runnableCount: number;
  readonly runnableThreads: Thread[];
  /** The brood that it is one of, and its own. */
  siblings: Brood | undefined;
  children: Brood | undefined;
  readonly state: Row;
}

export interface Thread extends Omit<Dsl.Thread, ThreadInput>, Record<ThreadInput, number>, Listed {
  readonly app: Application;
  coreType: CoreType;
  runnable: boolean;
  weight: number;
  staticSf: number;
  held: boolean;
  ranNs: number;
  affinity: number;
  readonly state: Row;
}

export type StateTables = Record<Scope, StateTable>;

/** Threads, applications and core types as the inputs have left them. Every list is in order of id. */
export class World {
  readonly coreTypes: CoreType[] = [];
  readonly threads: Thread[] = [];
  /** The length of the epoch that is ending, and 0 at any other time. */
  epochNs = DOUBLE_ZERO;
  private readonly wakefulThreads = new RunnableList<Thread>();
  private readonly wakefulApplications = new RunnableList<Application>();
  private readonly threadsById = new IdTable<Thread>();
  private readonly applicationsById = new Map<number, Application>();

  constructor(
    coreTypeCount: number,
    readonly tables: StateTables,
  ) {
    for (let rank = 0; rank < coreTypeCount; rank++) {
      this.coreTypes.push({
        rank,
        cores: 0,
        // Generated: core type inputs, by scripts/inputs.ts.
        capacity: 0,
        physicalCores: 0,
        powerMw: 0,
        // End of generated.
        runnableCount: 0,
        heldCount: 0,
        state: tables.coreType.add(rank),
      });
    }
  }

  get runnableThreads(): Thread[] {
    return this.wakefulThreads.get();
  }

  get runnableApplications(): Application[] {
    return this.wakefulApplications.get();
  }

  thread(id: number): Thread | undefined {
    return this.threadsById.get(id);
  }

  application(id: number): Application | undefined {
    return this.applicationsById.get(id);
  }

  applications(): Application[] {
    return [...this.applicationsById.values()].sort((a, b) => a.id - b.id);
  }

  enter(id: number, applicationId: number, coreType: CoreType, held: boolean): Thread {
    const app = this.applicationsById.get(applicationId) ?? this.addApplication(applicationId);
    app.threadCount++;
    const thread: Thread = {
      id,
      app,
      coreType,
      runnable: false,
      listed: false,
      weight: DEFAULT_WEIGHT,
      staticSf: 0,
      held,
      ranNs: DOUBLE_ZERO,
      // Generated: thread inputs, by scripts/inputs.ts.
      share: DEFAULT_WEIGHT,
      wakeUps: 0,
      waitedNs: 0,
      tag: 0,
      // End of generated.
      affinity: (1 << this.coreTypes.length) - 1,
      state: this.tables.thread.add(id),
    };
    this.threadsById.set(id, thread);
    insertById(this.threads, thread);
    return thread;
  }

  /** The thread must be asleep. */
  leave(thread: Thread): void {
    this.threadsById.set(thread.id, undefined);
    removeById(this.threads, thread);
    this.tables.thread.remove(thread.state);
    if (--thread.app.threadCount > 0) return;
    leaveFamily(thread.app);
    this.applicationsById.delete(thread.app.id);
    this.tables.application.remove(thread.app.state);
  }

  wake(thread: Thread): void {
    thread.runnable = true;
    count(thread, 1);
    this.wakefulThreads.update(thread);
    insertById(thread.app.runnableThreads, thread);
    if (thread.app.runnableCount++ > 0) return;
    thread.app.runnable = true;
    this.wakefulApplications.update(thread.app);
  }

  sleep(thread: Thread): void {
    thread.runnable = false;
    count(thread, -1);
    this.wakefulThreads.update(thread);
    removeById(thread.app.runnableThreads, thread);
    if (--thread.app.runnableCount > 0) return;
    thread.app.runnable = false;
    this.wakefulApplications.update(thread.app);
  }

  private addApplication(id: number): Application {
    const state = this.tables.application.add(id);
    const app: Application = {
      id,
      threadCount: 0,
      runnableCount: 0,
      runnable: false,
      listed: false,
      runnableThreads: [],
      siblings: undefined,
      children: undefined,
      state,
    };
    this.applicationsById.set(id, app);
    return app;
  }
}

function count({ coreType, held }: Thread, change: number): void {
  coreType.runnableCount += change;
  if (held) coreType.heldCount += change;
}

export function move(thread: Thread, coreType: CoreType, held: boolean): void {
  if (thread.runnable) count(thread, -1);
  thread.coreType = coreType;
  thread.held = held;
  if (thread.runnable) count(thread, 1);
}

export function canRunOn(thread: Thread, coreType: CoreType): boolean {
  return ((thread.affinity >> coreType.rank) & 1) === 1;
}

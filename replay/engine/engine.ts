import type { Input } from "../../generator/optional-inputs.js";
import type { Batch } from "../trace/batch.js";
import {
  type Decision,
  EventKind,
  FaultKind,
  Hold,
  isEntry,
  MAX_CORE_TYPES,
  MAX_ID,
  type ParameterSetting,
  type Scope,
  type Snapshot,
} from "../trace/records.js";
import { PolicyFault } from "./fault.js";
import type { Instance, Run } from "./language/instance.js";
import { link, NO_HANDLERS } from "./language/link.js";
import type { LogLine } from "./language/logger.js";
import { formatValue, parseValue } from "./parameters.js";
import type { Policy } from "./policy.js";
import { captureStack, type SourceLine, sourceLines } from "./source-lines.js";
import type { StateValue } from "./state/row-layout.js";
import { readState, writeState } from "./state/state.js";
import {
  clearEpochInputs,
  entryEvents,
  invalid,
  optionalInputOf,
  setCores,
  setOnCoreType,
  setOnThread,
  within,
  worldFacts,
} from "./world/inputs.js";
import * as limits from "./world/world.js";
import { type CoreType, move, type Thread, type World } from "./world/world.js";

/** A policy as a state machine: batches of inputs go in, decisions come out. It starts with no threads and no cores. */
export class Engine {
  readonly world: World;
  /** Once set, `step` does nothing. */
  fault: FaultKind = FaultKind.None;
  /** Which event of its batch the policy faulted at. */
  faultIndex = -1;
  private readonly code: Instance;
  private readonly run: Run;
  private faultStack = "";
  private decisionStacks: string[] = [];
  private index = 0;
  /** Threads that ran in this epoch. The list is never shortened, which would make garbage. */
  private readonly ran: Thread[] = [];
  private ranCount = 0;
  /** Threads with an optional input that lasts only for this epoch. */
  private readonly stirred: Thread[] = [];

  constructor(
    readonly policy: Policy,
    coreTypeCount: number,
  ) {
    this.code = link(policy);
    this.run = this.code.newRun(coreTypeCount, policy.releases);
    this.world = this.run.world;
  }

  /** The policy's code, with this engine's state in it until another engine of the same policy is used. */
  get instance(): Instance {
    return this.code.serving(this.run);
  }

  /** Hears what the policy logs. While it is undefined, logging statements do not run. */
  set onLog(listener: ((line: LogLine) => void) | undefined) {
    this.instance.logger.listener = listener;
  }

  /** The last batch's decisions. The list may be kept. */
  get decisions(): readonly Decision[] {
    return this.run.log.list;
  }

  /** Takes in a batch's inputs. What the batch says of decisions, digest and fault is neither read nor changed. */
  step(batch: Batch): void {
    this.instance.log.clear();
    if (this.fault !== FaultKind.None) return;
    this.instance.logger.timeNs = batch.timeNs;
    try {
      this.apply(batch);
    } catch (error) {
      if (!(error instanceof PolicyFault)) throw error;
      this.fault = error.kind;
      this.faultIndex = this.index;
      this.faultStack = error.stack ?? "";
      this.instance.log.undo();
      this.instance.log.clear();
    }
  }

  digest(): number {
    const { thread, application, coreType } = this.world.tables;
    return (this.instance.hashOfGlobals() + coreType.digest() + application.digest() + thread.digest()) >>> 0;
  }

  /** False, changing nothing, when the policy has no such parameter or value. `resolveSettings` explains why. */
  setParameter(name: string, text: string): boolean {
    const parameter = this.instance.declarations.parameters.get(name);
    const value = parameter && parseValue(parameter.spec, text);
    if (!parameter || value === undefined) return false;
    parameter.values[parameter.key] = value;
    return true;
  }

  /** Whether the parameter now has this value, however it is spelled. */
  hasParameter(name: string, text: string): boolean {
    const parameter = this.instance.declarations.parameters.get(name);
    return parameter !== undefined && parameter.values[parameter.key] === parseValue(parameter.spec, text);
  }

  parameters(): ParameterSetting[] {
    return [...this.instance.declarations.parameters].map(([name, { spec, values, key }]) => ({
      name,
      value: formatValue(spec, values[key]),
    }));
  }

  snapshot(timeNs: number): Snapshot {
    return {
      timeNs,
      parameters: this.parameters(),
      ...worldFacts(this.world),
      state: readState(this.instance),
    };
  }

  /** Starts a new engine from a snapshot's world, as if each thread entered now. Set parameters first. */
  adopt(snapshot: Snapshot): void {
    this.step(entryEvents(snapshot));
  }

  /** Starts a new engine from a snapshot's world and state. The fields must be this policy's. */
  restore(snapshot: Snapshot): void {
    const { handlers } = this.instance;
    this.code.handlers = NO_HANDLERS;
    try {
      this.adopt(snapshot);
    } finally {
      this.code.handlers = handlers;
    }
    if (!writeState(this.instance, snapshot.state)) invalid("a snapshot's state does not fit its threads and fields");
  }

  /** A copy of one row of the policy's state; empty when there is no such thread, application or rank. */
  stateOf(scope: Scope, id = 0): Record<string, StateValue> {
    const { world, globals } = this.instance;
    const rows = {
      global: () => globals,
      thread: () => world.thread(id)?.state,
      coreType: () => world.coreTypes[id]?.state,
      application: () => world.application(id)?.state,
    };
    const row = rows[scope]();
    const { code, fields } = world.tables[scope];
    return row ? Object.fromEntries(code.read(row).map((value, index) => [fields[index], value])) : {};
  }

  /** While on, notes where in the policy each decision is made, at some microseconds a decision. */
  traceDecisions(on: boolean): void {
    const { log } = this.instance;
    this.decisionStacks = [];
    log.observer = on ? () => this.decisionStacks.splice(log.list.length - 1, Infinity, captureStack()) : undefined;
  }

  /** The policy's lines that made the last batch's decision number `index`, innermost first. */
  decisionSource(index: number): SourceLine[] {
    return sourceLines(this.policy, this.decisionStacks[index] ?? "");
  }

  faultSource(): SourceLine[] {
    return sourceLines(this.policy, this.faultStack);
  }

  private apply(batch: Batch): void {
    const { kinds, threads, coreTypes, values, length } = batch;
    const { handlers } = this.instance;
    let counterIndex = 0;
    for (let index = 0; index < length; index++) {
      this.index = index;
      const kind = kinds[index];
      if (kind === EventKind.Ran) {
        const thread = this.thread(threads[index]);
        const coreType = this.coreType(coreTypes[index]);
        if (thread.ranNs === 0) this.ran[this.ranCount++] = thread;
        thread.ranNs = Math.min(thread.ranNs + values[index], Number.MAX_SAFE_INTEGER);
        handlers.onRan(thread, coreType, values[index]);
      } else if (kind === EventKind.Epoch) {
        if (index !== length - 1) invalid("an epoch ends in the middle of a batch");
        this.endEpoch(values[index]);
      } else if (kind === EventKind.Counters) {
        const { counters } = batch;
        handlers.onCounters(this.thread(threads[index]), {
          coreType: this.coreType(coreTypes[index]),
          ranNs: values[index],
          instructions: counters[counterIndex++],
          cycles: counters[counterIndex++],
          cacheMisses: counters[counterIndex++],
          branchMisses: counters[counterIndex++],
          pageFaults: counters[counterIndex++],
        });
      } else if (isEntry(kind)) {
        this.enter(threads[index], values[index], this.coreType(coreTypes[index]), kind === EventKind.Enter);
      } else if (kind === EventKind.Cores) {
        setCores(this.coreType(coreTypes[index]), values[index]);
      } else if (kind > EventKind.EnterFree) {
        this.setOptional(optionalInputOf(kind), threads[index], coreTypes[index], values[index]);
      } else {
        this.change(kind, this.thread(threads[index]), coreTypes[index], values[index]);
      }
    }
  }

  private endEpoch(elapsedNs: number): void {
    const { handlers, log, steps } = this.code;
    this.world.epochNs = elapsedNs;
    handlers.onEpoch(elapsedNs);
    this.world.epochNs = 0;
    log.undo();
    steps.used = 0;
    while (this.ranCount > 0) this.ran[--this.ranCount].ranNs = 0;
    for (let thread = this.stirred.pop(); thread; thread = this.stirred.pop()) clearEpochInputs(thread);
  }

  private setOptional(input: Input, id: number, rank: number, value: number): void {
    if (input.of === "coreType") {
      setOnCoreType(input, this.coreType(rank), value);
      return;
    }
    const thread = this.thread(id);
    setOnThread(input, thread, value, this.world);
    if (!input.column) this.stirred.push(thread);
    // To a policy that does not read it, a trace with this input must look like one without.
    if (input.announced && this.policy.inputs.includes(input.name)) this.code.handlers.onChange(thread);
  }

  private enter(id: number, applicationId: number, coreType: CoreType, held: boolean): void {
    if (id < 1 || id > MAX_ID || applicationId < 1 || applicationId > MAX_ID) {
      invalid(`thread ${id} of application ${applicationId} has an id outside 1 to ${MAX_ID}`);
    }
    if (this.world.thread(id)) invalid(`thread ${id} enters twice`);
    if (this.world.threads.length === limits.MAX_THREADS) invalid(`more than ${limits.MAX_THREADS} threads at once`);
    this.instance.handlers.onEnter(this.world.enter(id, applicationId | 0, coreType, held));
  }

  private change(kind: EventKind, thread: Thread, rank: number, value: number): void {
    const { handlers } = this.code;
    switch (kind) {
      case EventKind.Wake:
        if (thread.runnable) return;
        this.world.wake(thread);
        handlers.onWake(thread);
        return;
      case EventKind.Sleep:
        if (!thread.runnable) return;
        this.world.sleep(thread);
        handlers.onSleep(thread);
        return;
      case EventKind.Leave:
        this.change(EventKind.Sleep, thread, rank, value);
        handlers.onLeave(thread);
        this.world.leave(thread);
        return;
      case EventKind.Outcome: {
        const moved = thread.coreType.rank !== rank;
        move(thread, this.coreType(rank), within(value, Hold.Held, Hold.Free, "outcome", thread) === Hold.Held);
        if (moved) handlers.onMoved(thread);
        return;
      }
      case EventKind.Weight:
        thread.weight = within(value, limits.MIN_WEIGHT, limits.MAX_WEIGHT, "weight", thread);
        thread.share = thread.weight;
        break;
      case EventKind.Affinity:
        thread.affinity = within(value, 0, 2 ** MAX_CORE_TYPES - 1, "affinity", thread);
        break;
      case EventKind.StaticSf:
        thread.staticSf = value === 0 ? 0 : within(value, limits.MIN_SF, limits.MAX_SF, "speedup factor", thread);
        break;
      default:
        invalid(`an event is of unknown kind ${kind}`);
    }
    handlers.onChange(thread);
  }

  private thread(id: number): Thread {
    return this.world.thread(id) ?? invalid(`an event names thread ${id}, which has not entered`);
  }

  private coreType(rank: number): CoreType {
    return this.world.coreTypes[rank] ?? invalid(`an event names core type ${rank}, which the machine lacks`);
  }
}

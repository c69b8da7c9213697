/** The bounds of inputs, the optional ones, and the inputs that stand for a snapshot's world. */
import {
  byInput,
  CORE_TYPE_INPUTS,
  type CoreTypeInput,
  INPUTS,
  type Input,
  THREAD_FACT_INPUTS,
  THREAD_INPUTS,
  type ThreadFactInput,
  type ThreadInput,
} from "../../../generator/optional-inputs.js";
import { Batch } from "../../trace/batch.js";
import { InvalidRecord } from "../../trace/reader.js";
import { EventKind, type Snapshot, type ThreadFacts } from "../../trace/records.js";
import { parentOf, setParent } from "./family.js";
import type { CoreType, Thread, World } from "./world.js";

const BY_KIND = new Map(INPUTS.map((input) => [input.kind, input]));
const FOR_ONE_EPOCH = THREAD_INPUTS.filter(({ column }) => !column);

export function invalid(message: string): never {
  throw new InvalidRecord(message);
}

function checkBounds(value: number, low: number, high: number, what: string, owner: Thread | CoreType): void {
  if (value >= low && value <= high) return;
  const whose = "rank" in owner ? `core type ${owner.rank}` : `thread ${owner.id}`;
  invalid(`${whose}'s ${what} of ${value} is outside ${low} to ${high}`);
}

export function within(value: number, low: number, high: number, what: string, thread: Thread): number {
  checkBounds(value, low, high, what, thread);
  return value | 0;
}

/** The same number. Straight from a column of doubles, it would turn a member into a double in every handle. */
function narrowed(value: number): number {
  return value === (value | 0) ? value | 0 : value;
}

export function setCores(coreType: CoreType, cores: number): void {
  coreType.cores = coreType.physicalCores = narrowed(cores);
}

export function optionalInputOf(kind: EventKind): Input {
  return BY_KIND.get(kind) ?? invalid(`an event is of unknown kind ${kind}`);
}

export function setOnCoreType({ name, noun, min, max, atMostCores }: Input, coreType: CoreType, value: number): void {
  checkBounds(value, min, atMostCores ? coreType.cores : max, noun, coreType);
  coreType[name as CoreTypeInput] = narrowed(value);
}

export function setOnThread({ name, of, noun, min, max }: Input, thread: Thread, value: number, world: World): void {
  checkBounds(value, min, max, noun, thread);
  if (of === "application") setParent(thread.app, world.application(value));
  else thread[name as ThreadInput] = narrowed(value);
}

export function clearEpochInputs(thread: Thread): void {
  for (const { name } of FOR_ONE_EPOCH) thread[name] = 0;
}

function factOf(name: ThreadFactInput, thread: Thread): number {
  return name === "parent" ? (parentOf(thread.app)?.id ?? 0) : thread[name];
}

function factsOf(thread: Thread): ThreadFacts {
  const { id, app, coreType, runnable, weight, affinity, staticSf, held } = thread;
  const facts = {
    id,
    application: app.id,
    coreType: coreType.rank,
    runnable,
    weight,
    affinity,
    staticSf,
    held,
  } as ThreadFacts;
  for (const { name } of THREAD_FACT_INPUTS) facts[name] = factOf(name, thread);
  return facts;
}

/** What a snapshot says of the world. */
export function worldFacts({ coreTypes, threads }: World): Omit<Snapshot, "timeNs" | "parameters" | "state"> {
  return {
    cores: coreTypes.map(({ cores }) => cores),
    ...byInput(CORE_TYPE_INPUTS, ({ name, column }) => [column[0], coreTypes.map((coreType) => coreType[name])]),
    threads: threads.map(factsOf),
  };
}

export function entryEvents(snapshot: Snapshot): Batch {
  const batch = new Batch();
  const pushInputs = (of: Input["of"], thread: ThreadFacts): void => {
    for (const input of THREAD_FACT_INPUTS) {
      const value = thread[input.name];
      if (input.of === of && (value !== 0 || !input.announced)) batch.push(input.kind, thread.id, 0, value);
    }
  };
  for (const [rank, count] of snapshot.cores.entries()) {
    batch.push(EventKind.Cores, 0, rank, count);
    for (const { kind, column } of CORE_TYPE_INPUTS) batch.push(kind, 0, rank, snapshot[column[0]][rank]);
  }
  for (const thread of snapshot.threads) {
    const { id, application, coreType, weight, affinity, staticSf, runnable, held } = thread;
    batch.push(held ? EventKind.Enter : EventKind.EnterFree, id, coreType, application);
    batch.push(EventKind.Weight, id, 0, weight);
    batch.push(EventKind.Affinity, id, 0, affinity);
    batch.push(EventKind.StaticSf, id, 0, staticSf);
    pushInputs("thread", thread);
    if (runnable) batch.push(EventKind.Wake, id, 0, 0);
  }
  // Last, since a parent may have the higher id.
  for (const thread of snapshot.threads) pushInputs("application", thread);
  return batch;
}

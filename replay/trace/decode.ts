/** Decoders for the records that come now and then. */
import { byInput, CORE_TYPE_INPUTS, OPTIONAL_INPUTS, THREAD_FACT_INPUTS } from "../../generator/optional-inputs.js";
import {
  type Header,
  MAX_CORE_TYPES,
  type ParameterSetting,
  type PolicyRecord,
  SCOPES,
  type Scope,
  type Snapshot,
  SOURCES,
  type ThreadFacts,
  type ThreadName,
} from "./records.js";
import { decodeMessage } from "./schema.js";
import { malformed, type WireReader } from "./wire-reader.js";

const MAX_DECLARED = 1024;
const MAX_LISTED_THREADS = 2 ** 20;

function atMost<Item>(most: number, list: Item[]): Item[] {
  return list.length <= most ? list : malformed(`a list has more than ${most} values`);
}

function byScope<Value>(ofScope: (scope: Scope) => Value): Record<Scope, Value> {
  return Object.fromEntries(SCOPES.map((scope) => [scope, ofScope(scope)])) as Record<Scope, Value>;
}

/** `source` is undefined for a value that this version does not know. */
export function decodeHeader(wire: WireReader): Omit<Header, "source"> & Partial<Header> {
  type Fields = Omit<Header, "source"> & { source: number };
  const { version, source, description, emulated } = decodeMessage<Fields>("Header", wire);
  return { version, source: SOURCES[source - 1], description, ...(emulated && { emulated }) };
}

interface PolicyFields extends Record<`${Scope}Fields`, string[]> {
  name: string;
  sourceHash: string;
  coreTypes: { cpus: number[] }[];
  inputs: number[];
}

export function decodePolicy(wire: WireReader): PolicyRecord {
  const policy = decodeMessage<PolicyFields>("Policy", wire);
  if (policy.coreTypes.length === 0) malformed("there are no core types");
  if (policy.coreTypes.length > MAX_CORE_TYPES) malformed(`there are more than ${MAX_CORE_TYPES} core types`);
  return {
    name: policy.name,
    sourceHash: policy.sourceHash,
    coreTypes: policy.coreTypes.map(({ cpus }) => [...cpus]),
    fields: byScope((scope) => [...atMost(MAX_DECLARED, policy[`${scope}Fields`])]),
    inputs: OPTIONAL_INPUTS.filter((_, index) => policy.inputs.includes(index + 1)),
  };
}

function plainParameter({ name, value }: ParameterSetting): ParameterSetting {
  return { name, value };
}

export function decodeParameter(wire: WireReader): ParameterSetting {
  return plainParameter(decodeMessage("Parameter", wire));
}

type NumberColumn = "threads" | "applications" | "coreTypes" | "weights" | "affinities" | "staticSfs" | "cores";

interface SnapshotFields extends Record<NumberColumn, number[]>, Record<`${Scope}State`, number[]> {
  timeNs: number;
  parameters: ParameterSetting[];
  runnable: boolean[];
  held: boolean[];
}

function checkColumns(first: unknown[], required: unknown[][], optional: unknown[][] = []): void {
  const present = [...required, ...optional.filter(({ length }) => length > 0)];
  if (present.some(({ length }) => length !== first.length)) malformed("its columns differ in length");
}

export function decodeSnapshot(wire: WireReader): Snapshot {
  const snapshot = decodeMessage<SnapshotFields>("Snapshot", wire);
  const { threads: ids, applications, coreTypes, runnable, weights, affinities, staticSfs, held, cores } = snapshot;
  const columnOf = ({ column }: { column: readonly [string, number] }): number[] => snapshot[column[0] as NumberColumn];
  const optional = THREAD_FACT_INPUTS.map(columnOf);
  checkColumns(ids, [applications, coreTypes, runnable, weights, affinities, staticSfs], [held, ...optional]);
  checkColumns(cores, [], CORE_TYPE_INPUTS.map(columnOf));
  if (ids.length > MAX_LISTED_THREADS) malformed(`it has more than ${MAX_LISTED_THREADS} threads`);
  if (ids.some((id, index) => index > 0 && id <= ids[index - 1])) malformed("its threads are not in order of id");
  return {
    timeNs: Number(snapshot.timeNs),
    parameters: atMost(MAX_DECLARED, snapshot.parameters).map(plainParameter),
    cores: [...atMost(MAX_CORE_TYPES, cores)],
    ...byInput(CORE_TYPE_INPUTS, (input) => [
      input.column[0],
      cores.map((count, rank) => columnOf(input)[rank] ?? (input.follows ? count : 0)),
    ]),
    threads: ids.map((id, index) => {
      const facts = {
        id,
        application: applications[index],
        coreType: coreTypes[index],
        runnable: runnable[index],
        weight: weights[index],
        affinity: affinities[index],
        staticSf: staticSfs[index],
        held: held[index] ?? true,
      } as ThreadFacts;
      for (const [at, { name, follows }] of THREAD_FACT_INPUTS.entries())
        facts[name] = optional[at][index] ?? (follows ? facts.weight : 0);
      return facts;
    }),
    // An absent list is one that all messages share.
    state: byScope((scope) => (Object.hasOwn(snapshot, `${scope}State`) ? snapshot[`${scope}State`] : [])),
  };
}

export function decodeNames(wire: WireReader): ThreadName[] {
  type Fields = { threads: number[]; names: Buffer[] };
  const { threads, names } = decodeMessage<Fields>("ThreadNames", wire);
  checkColumns(atMost(MAX_LISTED_THREADS, threads), [names]);
  return threads.map((thread, index) => ({ thread, name: names[index].toString() }));
}

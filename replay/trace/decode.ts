/** Decoders for the records that come now and then. */
import {
  type Header,
  MAX_CORE_TYPES,
  type ParameterSetting,
  type PolicyRecord,
  SCOPES,
  type Snapshot,
  SOURCES,
  type ThreadName,
} from "./records.js";
import { malformed, type WireReader, WireType } from "./wire-reader.js";

const MAX_UINT32 = 2 ** 32 - 1;
// No list in these records is longer: the most threads, each with the most fields.
const MAX_LIST_LENGTH = 2 ** 24;

const MAX_DECLARED = 1024;
const MAX_LISTED_THREADS = 2 ** 20;

function append<Item>(list: Item[], item: Item, most: number): void {
  if (list.push(item) > most) malformed(`a list has more than ${most} values`);
}

/** Calls `visit` for each field; one for which it returns false is skipped. */
function eachField(wire: WireReader, visit: (field: number, type: WireType) => boolean): void {
  while (wire.at < wire.end) {
    const tag = wire.upTo(MAX_UINT32);
    if (!visit(tag >>> 3, tag & 7)) wire.skip(tag);
  }
}

function unsigned(wire: WireReader): number {
  return wire.upTo(MAX_UINT32);
}

function signed(wire: WireReader): number {
  return wire.signed();
}

/** Appends a repeated field's values, packed or not. */
export function readList(wire: WireReader, type: WireType, list: number[], read = unsigned): void {
  if (type === WireType.Varint) append(list, read(wire), MAX_LIST_LENGTH);
  else if (type !== WireType.Delimited) malformed("a list of numbers has another type");
  else {
    for (const packed = wire.nested(); packed.at < packed.end; ) append(list, read(packed), MAX_LIST_LENGTH);
  }
}

/** `source` is undefined for a value that this version does not know. */
export function decodeHeader(wire: WireReader): Omit<Header, "source"> & Partial<Header> {
  const header: Omit<Header, "source"> & Partial<Header> = { version: 0, description: "" };
  eachField(wire, (field, type) => {
    if (field === 2 && type === WireType.Varint) header.version = wire.varint();
    else if (field === 3 && type === WireType.Varint) header.source = SOURCES[wire.varint() - 1];
    else if (field === 4 && type === WireType.Delimited) header.description = wire.string();
    else if (field === 5 && type === WireType.Varint) header.emulated = wire.varint() !== 0;
    else return false;
    return true;
  });
  return header;
}

function decodeCpus(wire: WireReader): number[] {
  const cpus: number[] = [];
  eachField(wire, (field, type) => {
    if (field === 1) readList(wire, type, cpus);
    return field === 1;
  });
  return cpus;
}

export function decodePolicy(wire: WireReader): PolicyRecord {
  const policy: PolicyRecord = {
    name: "",
    sourceHash: "",
    coreTypes: [],
    fields: { global: [], coreType: [], application: [], thread: [] },
  };
  eachField(wire, (field, type) => {
    if (type !== WireType.Delimited || field < 1 || field > 7) return false;
    if (field === 1) policy.name = wire.string();
    else if (field === 2) policy.sourceHash = wire.string();
    else if (field === 3) policy.coreTypes.push(decodeCpus(wire.nested()));
    else append(policy.fields[SCOPES[field - 4]], wire.string(), MAX_DECLARED);
    if (policy.coreTypes.length > MAX_CORE_TYPES) malformed(`there are more than ${MAX_CORE_TYPES} core types`);
    return true;
  });
  return policy.coreTypes.length > 0 ? policy : malformed("there are no core types");
}

export function decodeParameter(wire: WireReader): ParameterSetting {
  const parameter = { name: "", value: "" };
  eachField(wire, (field, type) => {
    if (type !== WireType.Delimited || (field !== 1 && field !== 2)) return false;
    parameter[field === 1 ? "name" : "value"] = wire.string();
    return true;
  });
  return parameter;
}

export function decodeSnapshot(wire: WireReader): Snapshot {
  let timeNs = 0;
  const parameters: ParameterSetting[] = [];
  const lists: number[][] = Array.from({ length: 12 }, () => []);
  eachField(wire, (field, type) => {
    if (field === 1 && type === WireType.Varint) timeNs = wire.varint();
    else if (field === 2 && type === WireType.Delimited)
      append(parameters, decodeParameter(wire.nested()), MAX_DECLARED);
    else if (field >= 3 && field <= 14) readList(wire, type, lists[field - 3], field <= 10 ? unsigned : signed);
    else return false;
    return true;
  });
  const [cores, ids, applications, coreTypes, runnable, weights, affinities, staticSfs] = lists;
  if (lists.slice(2, 8).some((column) => column.length !== ids.length)) malformed("its columns differ in length");
  if (ids.length > MAX_LISTED_THREADS) malformed(`it has more than ${MAX_LISTED_THREADS} threads`);
  if (ids.some((id, index) => index > 0 && id <= ids[index - 1])) malformed("its threads are not in order of id");
  const threads = ids.map((id, index) => ({
    id,
    application: applications[index],
    coreType: coreTypes[index],
    runnable: runnable[index] !== 0,
    weight: weights[index],
    affinity: affinities[index],
    staticSf: staticSfs[index],
  }));
  const [global, coreType, application, thread] = lists.slice(8);
  return { timeNs, parameters, cores, threads, state: { global, coreType, application, thread } };
}

export function decodeNames(wire: WireReader): ThreadName[] {
  const threads: number[] = [];
  const names: string[] = [];
  eachField(wire, (field, type) => {
    if (field === 1) readList(wire, type, threads);
    else if (field === 2 && type === WireType.Delimited) append(names, wire.string(), MAX_LISTED_THREADS);
    else return false;
    return true;
  });
  if (threads.length !== names.length) malformed("its columns differ in length");
  return threads.map((thread, index) => ({ thread, name: names[index] }));
}

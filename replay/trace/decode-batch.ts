/** The hot path of replay: a Batch message into typed columns. */
import type { Batch } from "./batch.js";
import { COUNTERS_PER_SAMPLE, type Decision } from "./records.js";
import { fieldNumbers } from "./schema.js";
import { malformed, type WireReader, WireType } from "./wire-reader.js";

export const BatchField = fieldNumbers(
  "Batch",
  "timeNs",
  "kinds",
  "threads",
  "coreTypes",
  "values",
  "counters",
  "decisions",
  "digest",
  "fault",
);
export const MAX_BATCH_EVENTS = 2 ** 22;
const MAX_LIST_LENGTH = 2 ** 24;
const MAX_UINT32 = 2 ** 32 - 1;

function safeInteger(wire: WireReader): number {
  return wire.upTo(Number.MAX_SAFE_INTEGER);
}

/** Where a repeated field's values end. Makes room for them after the `filled` already read. */
function openColumn(wire: WireReader, type: WireType, batch: Batch, filled: number): number {
  let end: number;
  if (type === WireType.Delimited) end = wire.delimitedEnd();
  else if (type === WireType.Varint) {
    const start = wire.at;
    wire.varint();
    end = wire.at;
    wire.at = start;
  } else return malformed("a column has another type");
  if (end > wire.at && wire.bytes[end - 1] >= 0x80) malformed("a column ends inside a number");
  if (filled + end - wire.at > batch.kinds.length) makeRoom(wire, end, batch, filled);
  return end;
}

function makeRoom(wire: WireReader, end: number, batch: Batch, filled: number): void {
  if (filled + end - wire.at <= 1 << 16) {
    batch.reserve(filled + end - wire.at);
    return;
  }
  const count = filled + wire.varintsBefore(end);
  if (count > MAX_BATCH_EVENTS) malformed(`it has more than ${MAX_BATCH_EVENTS} events`);
  batch.reserve(count);
}

// The column's last byte ends a number, so neither loop below can run past it.
function readIds(wire: WireReader, end: number, column: Uint32Array, filled: number): number {
  const { bytes } = wire;
  let count = filled;
  for (let at = wire.at; at < end; ) {
    let byte = bytes[at++];
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) {
      byte = bytes[at++];
      if (shift === 28 && byte > 0x0f) malformed(`a number is above ${MAX_UINT32}`);
      value |= (byte & 0x7f) << shift;
    }
    column[count++] = value;
  }
  wire.at = end;
  return count;
}

function readValues(wire: WireReader, end: number, column: Float64Array, filled: number): number {
  const { bytes } = wire;
  let count = filled;
  for (let at = wire.at; at < end; ) {
    const start = at;
    let byte = bytes[at++];
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80 && shift < 28; shift += 7) {
      byte = bytes[at++];
      value |= (byte & 0x7f) << shift;
    }
    if (byte < 0x80) column[count++] = value;
    else {
      wire.at = start;
      column[count++] = safeInteger(wire);
      at = wire.at;
    }
  }
  wire.at = end;
  return count;
}

/** Appends a repeated field's values, packed or not. */
function readList(wire: WireReader, type: WireType, list: number[], limit: number): void {
  if (type === WireType.Varint) list.push(wire.upTo(limit));
  else if (type !== WireType.Delimited) malformed("a list of numbers has another type");
  else
    for (const packed = wire.nested(); packed.at < packed.end && list.length <= MAX_LIST_LENGTH; )
      list.push(packed.upTo(limit));
  if (list.length > MAX_LIST_LENGTH) malformed(`a list has more than ${MAX_LIST_LENGTH} values`);
}

function decisionsFrom(values: readonly number[]): Decision[] {
  const decisions: Decision[] = [];
  for (let at = 0; at < values.length; ) {
    const [thread, other, coreType] = [values[at++], values[at++], values[at++]];
    if (coreType === undefined) malformed("its last decision is incomplete");
    if (other === thread) decisions.push({ kind: "release", thread, other: 0, coreType });
    else decisions.push({ kind: other === 0 ? "place" : "swap", thread, other, coreType });
  }
  return decisions;
}

export function decodeBatch(wire: WireReader, batch: Batch): void {
  batch.clear();
  let kinds = 0;
  let threads = 0;
  let coreTypes = 0;
  let values = 0;
  const decisions: number[] = [];
  while (wire.at < wire.end) {
    const tag = wire.upTo(MAX_UINT32);
    const field = tag >>> 3;
    const type = tag & 7;
    // `openColumn` may replace the columns, so it comes first among the arguments.
    if (field === BatchField.kinds) kinds = readIds(wire, openColumn(wire, type, batch, kinds), batch.kinds, kinds);
    else if (field === BatchField.threads)
      threads = readIds(wire, openColumn(wire, type, batch, threads), batch.threads, threads);
    else if (field === BatchField.coreTypes)
      coreTypes = readIds(wire, openColumn(wire, type, batch, coreTypes), batch.coreTypes, coreTypes);
    else if (field === BatchField.values)
      values = readValues(wire, openColumn(wire, type, batch, values), batch.values, values);
    else if (field === BatchField.timeNs && type === WireType.Varint) batch.timeNs = wire.varint();
    else if (field === BatchField.digest && type === WireType.Fixed32) batch.digest = wire.fixed32();
    else if (field === BatchField.decisions) readList(wire, type, decisions, MAX_UINT32);
    else if (field === BatchField.counters) readList(wire, type, batch.counters, Number.MAX_SAFE_INTEGER);
    else if (field === BatchField.fault && type === WireType.Varint) batch.fault = wire.upTo(MAX_UINT32);
    else wire.skip(tag);
  }
  if (threads !== kinds || coreTypes !== kinds || values !== kinds) malformed("its columns differ in length");
  batch.length = kinds;
  if (batch.counters.length !== COUNTERS_PER_SAMPLE * batch.sampleCount)
    malformed("its counters do not fit its events");
  if (decisions.length > 0) batch.decisions = decisionsFrom(decisions);
}

/** The hot path of replay: a Batch message into typed columns. */
import type { Batch } from "./batch.js";
import { readList } from "./decode.js";
import { COUNTERS_PER_SAMPLE } from "./records.js";
import { malformed, type WireReader, WireType } from "./wire-reader.js";

export const MAX_BATCH_EVENTS = 2 ** 22;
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
  let count = filled;
  for (let at = wire.at; at < end; at++) if (wire.bytes[at] < 0x80) count++;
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

export function decodeBatch(wire: WireReader, batch: Batch): void {
  batch.clear();
  let kinds = 0;
  let threads = 0;
  let coreTypes = 0;
  let values = 0;
  while (wire.at < wire.end) {
    const tag = wire.upTo(MAX_UINT32);
    const field = tag >>> 3;
    const type = tag & 7;
    if (field >= 2 && field <= 4) {
      const filled = field === 2 ? kinds : field === 3 ? threads : coreTypes;
      const end = openColumn(wire, type, batch, filled);
      const count = readIds(
        wire,
        end,
        field === 2 ? batch.kinds : field === 3 ? batch.threads : batch.coreTypes,
        filled,
      );
      if (field === 2) kinds = count;
      else if (field === 3) threads = count;
      else coreTypes = count;
    } else if (field === 5) {
      const end = openColumn(wire, type, batch, values);
      values = readValues(wire, end, batch.values, values);
    } else if (field === 1 && type === WireType.Varint) batch.timeNs = wire.varint();
    else if (field === 8 && type === WireType.Fixed32) batch.digest = wire.fixed32();
    else if (field === 7) readList(wire, type, batch.decisions);
    else if (field === 6) readList(wire, type, batch.counters, safeInteger);
    else if (field === 9 && type === WireType.Varint) batch.fault = wire.upTo(MAX_UINT32);
    else wire.skip(tag);
  }
  if (threads !== kinds || coreTypes !== kinds || values !== kinds) malformed("its columns differ in length");
  batch.length = kinds;
  if (batch.counters.length !== COUNTERS_PER_SAMPLE * batch.sampleCount)
    malformed("its counters do not fit its events");
  if (batch.decisions.length % 3 !== 0) malformed("its last decision is incomplete");
}

import { InputError } from "../../io/input-error.js";
import type { Batch } from "./batch.js";
import { crc32 } from "./crc.js";
import {
  Body,
  FORMAT_VERSION,
  MAGIC,
  MAX_RECORD_BYTES,
  type ParameterSetting,
  type PolicyRecord,
  SCOPES,
  type Snapshot,
  SOURCES,
  type ThreadFacts,
  type ThreadName,
  type TraceSource,
} from "./records.js";
import { WireWriter } from "./wire-writer.js";

const FLUSH_BYTES = 1 << 18;
const CRC_FIELD_BYTES = 5;
const THREAD_COLUMNS: (keyof ThreadFacts)[] = [
  "id",
  "application",
  "coreType",
  "runnable",
  "weight",
  "affinity",
  "staticSf",
];

/** Writes an .amptrace, starting with its header. Call `flush` at the end. `write` may keep what it is given. */
export class TraceWriter {
  private readonly wire = new WireWriter();
  private sequence = 0;

  constructor(
    private readonly write: (bytes: Buffer) => void,
    source: TraceSource,
    description: string,
    emulated = false,
  ) {
    this.record(Body.Header, (wire) => {
      wire.bytesField(1, MAGIC);
      wire.varintField(2, FORMAT_VERSION);
      wire.varintField(3, SOURCES.indexOf(source) + 1);
      wire.bytesField(4, description);
      if (emulated) wire.varintField(5, 1);
    });
  }

  policy({ name, sourceHash, coreTypes, fields }: PolicyRecord): void {
    this.record(Body.Policy, (wire) => {
      wire.bytesField(1, name);
      wire.bytesField(2, sourceHash);
      for (const cpus of coreTypes) {
        const start = wire.begin(3);
        wire.packedField(1, cpus);
        wire.end(start);
      }
      for (const [index, scope] of SCOPES.entries())
        for (const field of fields[scope]) wire.bytesField(4 + index, field);
    });
  }

  snapshot({ timeNs, parameters, cores, threads, state }: Snapshot): void {
    this.record(Body.Snapshot, (wire) => {
      wire.varintField(1, timeNs);
      for (const parameter of parameters) {
        const start = wire.begin(2);
        writeParameter(wire, parameter);
        wire.end(start);
      }
      wire.packedField(3, cores);
      for (const [index, column] of THREAD_COLUMNS.entries()) {
        wire.packedField(
          4 + index,
          threads.map((thread) => Number(thread[column])),
        );
      }
      for (const [index, scope] of SCOPES.entries()) {
        const start = wire.begin(11 + index);
        for (const value of state[scope]) wire.signed(value);
        wire.end(start);
      }
    });
  }

  batch(batch: Batch): void {
    this.record(Body.Batch, (wire) => {
      wire.varintField(1, batch.timeNs);
      wire.packedField(2, batch.kinds, batch.length);
      wire.packedField(3, batch.threads, batch.length);
      wire.packedField(4, batch.coreTypes, batch.length);
      wire.packedField(5, batch.values, batch.length);
      wire.packedField(6, batch.counters);
      wire.packedField(7, batch.decisions);
      if (batch.digest !== 0) wire.fixed32Field(8, batch.digest);
      if (batch.fault !== 0) wire.varintField(9, batch.fault);
    });
  }

  parameter(parameter: ParameterSetting): void {
    this.record(Body.Parameter, (wire) => writeParameter(wire, parameter));
  }

  names(names: readonly ThreadName[]): void {
    this.record(Body.Names, (wire) => {
      wire.packedField(
        1,
        names.map(({ thread }) => thread),
      );
      for (const { name } of names) wire.bytesField(2, name);
    });
  }

  /** Any record: `fill` writes the fields of the message that is `Record`'s field number `body`. */
  record(body: number, fill: (wire: WireWriter) => void): void {
    const { wire } = this;
    const start = wire.begin(15);
    wire.fixed32Field(1, 0);
    wire.varintField(2, this.sequence++);
    const bodyStart = wire.begin(body);
    fill(wire);
    wire.end(bodyStart);
    if (wire.length - start > MAX_RECORD_BYTES) throw new InputError("a trace record would pass the limit of 64 MiB");
    wire.bytes.writeUInt32LE(crc32(wire.bytes, start + CRC_FIELD_BYTES, wire.length), start + 1);
    wire.end(start);
    if (wire.length >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    if (this.wire.length > 0) this.write(this.wire.take());
  }
}

function writeParameter(wire: WireWriter, { name, value }: ParameterSetting): void {
  wire.bytesField(1, name);
  wire.bytesField(2, value);
}

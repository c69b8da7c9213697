import { byInput, OPTIONAL_INPUTS, THREAD_FACT_INPUTS } from "../../generator/optional-inputs.js";
import { InputError } from "../../io/input-error.js";
import type { Batch } from "./batch.js";
import { crc32 } from "./crc.js";
import { BatchField } from "./decode-batch.js";
import {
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
import { Body, encodeMessage, fieldNumbers } from "./schema.js";
import { WireWriter } from "./wire-writer.js";

const FLUSH_BYTES = 1 << 18;
const CRC_FIELD_BYTES = 5;
const { records: RECORDS } = fieldNumbers("Trace", "records");
const RecordField = fieldNumbers("Record", "crc", "sequence");

/** Writes an .amptrace, starting with its header. Call `end` last, or just `flush` for an import. `write` may keep what it is given. */
export class TraceWriter {
  private readonly wire = new WireWriter();
  private sequence = 0;

  constructor(
    private readonly write: (bytes: Buffer) => void,
    source: TraceSource,
    description: string,
    emulated = false,
  ) {
    const header = {
      magic: MAGIC,
      version: FORMAT_VERSION,
      source: SOURCES.indexOf(source) + 1,
      description,
      emulated,
    };
    this.message(Body.header, "Header", header);
  }

  policy({ name, sourceHash, coreTypes, fields, inputs }: PolicyRecord): void {
    this.message(Body.policy, "Policy", {
      name,
      sourceHash,
      coreTypes: coreTypes.map((cpus) => ({ cpus })),
      ...Object.fromEntries(SCOPES.map((scope) => [`${scope}Fields`, fields[scope]])),
      inputs: inputs.map((input) => OPTIONAL_INPUTS.indexOf(input) + 1),
    });
  }

  snapshot({ threads, state, ...rest }: Snapshot): void {
    const column = (fact: keyof ThreadFacts): unknown[] => threads.map((thread) => thread[fact]);
    this.message(Body.snapshot, "Snapshot", {
      ...rest,
      threads: column("id"),
      applications: column("application"),
      coreTypes: column("coreType"),
      runnable: column("runnable"),
      weights: column("weight"),
      affinities: column("affinity"),
      staticSfs: column("staticSf"),
      held: column("held"),
      ...byInput(THREAD_FACT_INPUTS, (input) => [input.column[0], column(input.name)]),
      ...Object.fromEntries(SCOPES.map((scope) => [`${scope}State`, state[scope]])),
    });
  }

  /** By hand, as batches are nearly all of a trace. */
  batch(batch: Batch): void {
    this.record(Body.batch, (wire) => {
      wire.varintField(BatchField.timeNs, batch.timeNs);
      wire.packedField(BatchField.kinds, batch.kinds, batch.length);
      wire.packedField(BatchField.threads, batch.threads, batch.length);
      wire.packedField(BatchField.coreTypes, batch.coreTypes, batch.length);
      wire.packedField(BatchField.values, batch.values, batch.length);
      wire.packedField(BatchField.counters, batch.counters);
      wire.packedField(
        BatchField.decisions,
        batch.decisions.flatMap(({ kind, thread, other, coreType }) => [
          thread,
          kind === "release" ? thread : other,
          coreType,
        ]),
      );
      if (batch.digest !== 0) wire.fixed32Field(BatchField.digest, batch.digest);
      if (batch.fault !== 0) wire.varintField(BatchField.fault, batch.fault);
    });
  }

  parameter(parameter: ParameterSetting): void {
    this.message(Body.parameter, "Parameter", parameter);
  }

  names(names: readonly ThreadName[]): void {
    this.message(Body.names, "ThreadNames", {
      threads: names.map(({ thread }) => thread),
      names: names.map(({ name }) => Buffer.from(name)),
    });
  }

  /** Says that the recording ended in order, and flushes. */
  end(): void {
    this.message(Body.end, "End", {});
    this.flush();
  }

  /** A record whose body, `Record`'s field number `body`, is a message of that type. */
  message(body: number, type: string, fields: object): void {
    this.record(body, (wire) => wire.raw(encodeMessage(type, fields)));
  }

  /** Any record: `fill` writes the fields of the message that is `Record`'s field number `body`. */
  record(body: number, fill: (wire: WireWriter) => void): void {
    const { wire } = this;
    const start = wire.begin(RECORDS);
    wire.fixed32Field(RecordField.crc, 0);
    wire.varintField(RecordField.sequence, this.sequence++);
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

import { crc32 as zlibCrc32 } from "node:zlib";
import { execa } from "execa";
import fc from "fast-check";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { Batch } from "../../../replay/trace/batch.js";
import { crc32 } from "../../../replay/trace/crc.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { TraceWriter } from "../../../replay/trace/writer.js";
import { reseal } from "../../support/traces.js";

const PROTO = packagePath("replay/trace/amptrace.proto");
const Trace = protobuf.loadSync(PROTO).lookupType("acfs.Trace");
const SEEDED = { seed: 1, numRuns: 100 };
const HEADER = { magic: "amptrace", version: 1, source: 1, description: "" };

const uint32 = fc.oneof(fc.nat(200), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const unsigned = fc.oneof(uint32, fc.maxSafeNat());
const signed = fc.oneof(fc.integer(), fc.maxSafeInteger());
const text = fc.string({ unit: "grapheme" });

const batches = fc
  .record({
    timeNs: unsigned,
    events: fc.array(fc.tuple(fc.integer({ min: 1, max: 12 }), uint32, uint32, unsigned), {
      maxLength: 300,
      size: "max",
    }),
    count: unsigned,
    decisions: fc.array(
      fc.oneof(
        fc.tuple(uint32, uint32, uint32),
        uint32.map((id) => [id, id, 1]),
      ),
    ),
    digest: uint32,
    fault: fc.nat(5),
  })
  .map(({ events, count, decisions, ...rest }) => ({
    ...rest,
    kinds: events.map((event) => event[0]),
    threads: events.map((event) => event[1]),
    coreTypes: events.map((event) => event[2]),
    values: events.map((event) => event[3]),
    counters: events.flatMap(([kind]) => (kind === 9 ? [count, 1, 2, 3, 4] : [])),
    decisions: decisions.flat(),
  }));

const snapshots = fc.record({
  timeNs: unsigned,
  parameters: fc.array(fc.record({ name: text, value: text })),
  ...Object.fromEntries(
    ["cores", "physicalCores", "capacities", "powersMw"].map((column) => [column, fc.tuple(uint32, uint32)]),
  ),
  threads: fc
    .uniqueArray(
      fc.record({
        id: uint32,
        application: uint32,
        coreType: uint32,
        runnable: fc.boolean(),
        weight: uint32,
        affinity: uint32,
        staticSf: uint32,
        held: fc.boolean(),
        share: uint32,
        tag: uint32,
        parent: uint32,
      }),
      { selector: ({ id }) => id },
    )
    .map((threads) => threads.toSorted((a, b) => a.id - b.id)),
  state: fc.record({
    global: fc.array(signed),
    coreType: fc.array(signed),
    application: fc.array(signed),
    thread: fc.array(signed),
  }),
});

function snapshotMessage({ threads, state, ...rest }) {
  const column = (name) => threads.map((thread) => thread[name]);
  return {
    ...rest,
    threads: column("id"),
    applications: column("application"),
    coreTypes: column("coreType"),
    runnable: column("runnable"),
    weights: column("weight"),
    affinities: column("affinity"),
    staticSfs: column("staticSf"),
    held: column("held"),
    shares: column("share"),
    tags: column("tag"),
    parents: column("parent"),
    globalState: state.global,
    coreTypeState: state.coreType,
    applicationState: state.application,
    threadState: state.thread,
  };
}

function plainBatch({ timeNs, length, kinds, threads, coreTypes, values, counters, decisions, digest, fault }) {
  const used = (column) => [...column.subarray(0, length)];
  return {
    timeNs,
    kinds: used(kinds),
    threads: used(threads),
    coreTypes: used(coreTypes),
    values: used(values),
    counters,
    decisions: decisions.flatMap(({ kind, thread, other, coreType }) => [
      thread,
      { place: 0, swap: other, release: thread }[kind],
      coreType,
    ]),
    digest,
    fault,
  };
}

function decisionsOf(values) {
  return Array.from({ length: values.length / 3 }, (_, index) => {
    const [thread, other, coreType] = values.slice(3 * index);
    return other === thread
      ? { kind: "release", thread, other: 0, coreType }
      : { kind: other ? "swap" : "place", thread, other, coreType };
  });
}

function written(fill) {
  const chunks = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "kernel", "");
  fill(writer);
  writer.flush();
  return Buffer.concat(chunks);
}

test("reads what protobufjs writes, however the bytes are split into chunks", async () => {
  await fc.assert(
    fc.asyncProperty(batches, snapshots, fc.integer({ min: 1, max: 400 }), async (batch, snapshot, chunkBytes) => {
      const bodies = [{ header: HEADER }, { snapshot: snapshotMessage(snapshot) }, { batch }];
      const records = bodies.map((body, sequence) => ({ crc: 0, sequence, ...body }));
      const bytes = reseal(Trace.encode(Trace.fromObject({ records })).finish());
      const chunks = Array.from({ length: bytes.length / chunkBytes + 1 }, (_, index) =>
        bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
      );
      const seen = [];
      const keep = (value) => seen.push(value);
      await readAmptrace(
        { ...memorySource(bytes), chunks },
        { damage: keep, snapshot: keep, batch: (read) => keep(plainBatch(read)) },
      );
      expect(seen).toEqual([snapshot, batch]);
    }),
    SEEDED,
  );
});

test("writes what protobufjs reads", () => {
  fc.assert(
    fc.property(batches, snapshots, (message, snapshot) => {
      const { kinds, threads, coreTypes, values, ...rest } = message;
      const batch = Object.assign(new Batch(), rest, { decisions: decisionsOf(rest.decisions) });
      for (const [index, kind] of kinds.entries()) batch.push(kind, threads[index], coreTypes[index], values[index]);
      const bytes = written((writer) => {
        writer.snapshot(snapshot);
        writer.batch(batch);
      });
      const { records } = Trace.toObject(Trace.decode(bytes), { longs: Number, defaults: true });
      expect(records[1].snapshot).toEqual(snapshotMessage(snapshot));
      expect(records[2].batch).toEqual(message);
    }),
    SEEDED,
  );
});

test("protoc reads a whole trace", async () => {
  const fields = { global: ["leader"], coreType: [], application: [], thread: ["ampVruntime"] };
  const input = written((writer) => {
    writer.policy({ name: "acfs", sourceHash: "ab", coreTypes: [[2], [0]], fields, inputs: ["waitedNs"] });
    writer.names([{ thread: 7, name: "mcf" }]);
  });
  const { stdout } = await execa("protoc", ["--decode=acfs.Trace", `-I${packagePath("replay/trace")}`, PROTO], {
    input,
  });
  expect(stdout.replace(/\s+/g, " ")).toMatch(
    /source: KERNEL.*core_types \{ cpus: 2 \}.*thread_fields: "ampVruntime" inputs: INPUT_WAITED_NS.*threads: 7 names: "mcf"/,
  );
});

test("the checksum is zlib's at every length and offset", () => {
  const bytes = Buffer.from(Array.from({ length: 600 }, (_, index) => (index * 151) % 251));
  for (let length = 0; length < 590; length++) {
    const start = length % 9;
    expect(crc32(bytes, start, start + length)).toBe(zlibCrc32(bytes.subarray(start, start + length)));
  }
});

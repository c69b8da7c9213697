/** Splits a trace file at snapshots, so that its parts can be read at the same time. */
import { closeSync, openSync, readSync } from "node:fs";
import { open } from "node:fs/promises";
import type { ByteSource } from "../../io/byte-source.js";
import { Frame, Framer } from "./framing.js";
import { Body } from "./schema.js";

const CHUNK_BYTES = 1 << 17;
const SEARCH_BYTES = 1 << 26;

/** Bytes `start` up to `end` of a file. */
export interface Range {
  start: number;
  end: number;
}

/** The first intact record of this kind at or after byte `from`. */
function findRecord(descriptor: number, from: number, body: number): Range | undefined {
  const framer = new Framer(from);
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let read = from; read - from + framer.wastedBytes < SEARCH_BYTES; ) {
    const start = framer.offset;
    const frame = framer.next();
    if (frame === Frame.Whole && framer.field === body) return { start, end: framer.offset };
    if (frame === Frame.Broken) framer.skipByte();
    if (frame !== Frame.Short) continue;
    const length = readSync(descriptor, chunk, 0, chunk.length, read);
    if (length === 0) break;
    framer.append(chunk.subarray(0, length));
    read += length;
  }
  return undefined;
}

export interface Split {
  /** The header and the first policy record, which every later segment is read after. */
  prelude: Range;
  /** Each ends with the snapshot that the next begins with. */
  segments: Range[];
}

/** At most `count` segments of about equal size. Undefined when there is nowhere to split. */
export function splitAtSnapshots(path: string, size: number, count: number): Split | undefined {
  const descriptor = openSync(path, "r");
  try {
    const policy = findRecord(descriptor, 0, Body.policy);
    if (!policy) return undefined;
    const segments = [{ start: 0, end: size }];
    for (let index = 1, after = policy.end; index < count; index++) {
      const snapshot = findRecord(descriptor, Math.max(after, Math.floor((size * index) / count)), Body.snapshot);
      if (!snapshot) break;
      segments[index - 1].end = snapshot.end;
      segments.push({ start: snapshot.start, end: size });
      after = snapshot.end;
    }
    return segments.length > 1 ? { prelude: { start: 0, end: policy.end }, segments } : undefined;
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Each chunk is overwritten by the next. A replay makes so little other garbage that fresh ones would pile up between
 * collections.
 */
export async function* readRanges(path: string, ...ranges: Range[]): AsyncGenerator<Buffer> {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const file = await open(path);
  try {
    for (const { start, end } of ranges) {
      for (let at = start; at < end; ) {
        const { bytesRead } = await file.read(chunk, 0, Math.min(CHUNK_BYTES, end - at), at);
        if (bytesRead === 0) return;
        at += bytesRead;
        yield chunk.subarray(0, bytesRead);
      }
    }
  } finally {
    await file.close();
  }
}

/** What a worker needs to read part of a source. */
export interface FileSource extends Pick<ByteSource, "name" | "head"> {
  path: string;
}

export function rangesOf({ name, head, path }: FileSource, ...ranges: Range[]): ByteSource {
  return { name, head: Buffer.from(head), chunks: readRanges(path, ...ranges), cut: false };
}

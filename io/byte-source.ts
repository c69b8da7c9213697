import { createReadStream, openSync, statSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { fileError, InputError } from "./input-error.js";

// Larger chunks outlive young collections, and then pile up until a full one.
const CHUNK_BYTES = 1 << 17;
const HEAD_BYTES = 1 << 16;
export const MAX_DECOMPRESSED_BYTES = 2 ** 38;

/** A file or standard input, read once from start to end, with gzip already undone. */
export interface ByteSource {
  /** What to call it in messages. */
  name: string;
  /** Set for a plain, uncompressed file, which can also be read out of order or again. */
  file?: { path: string; size: number };
  /** At least the first 64 KiB, or all there is. `chunks` starts with these same bytes. */
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
  /** True once `chunks` has ended inside a gzip stream. */
  cut: boolean;
}

async function peek(stream: AsyncIterable<Buffer>): Promise<Pick<ByteSource, "head" | "chunks">> {
  const iterator = stream[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  for (let length = 0; length < HEAD_BYTES; ) {
    const next = await iterator.next();
    if (next.done) break;
    first.push(next.value);
    length += next.value.length;
  }
  const head = first.length === 1 ? first[0] : Buffer.concat(first);
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: chunks() };
}

/** Undoes gzip or zlib. Sets `source.cut` when the data ends early; `whenDamaged` words the error for bad data. */
export async function* decompress(
  compressed: AsyncIterable<Buffer>,
  source: ByteSource,
  whenDamaged: string,
): AsyncGenerator<Buffer> {
  const { createUnzip } = await import("node:zlib");
  let total = 0;
  try {
    // Errors surface through the iteration below.
    for await (const chunk of pipeline(Readable.from(compressed), createUnzip({ chunkSize: 1 << 16 }), () => {})) {
      total += chunk.length;
      if (total > MAX_DECOMPRESSED_BYTES) throw new InputError(`${source.name}: unpacks to more than 256 GiB`);
      yield chunk;
    }
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code;
    if (code === "Z_BUF_ERROR") source.cut = true;
    else if (code?.startsWith("Z_")) throw new InputError(`${source.name}: ${whenDamaged}`);
    else throw error;
  }
}

/** Opens `path`, or standard input for `-`. */
export async function openBytes(path: string): Promise<ByteSource> {
  const name = path === "-" ? "standard input" : path;
  try {
    const stats = path === "-" ? undefined : statSync(path);
    const stream = stats
      ? createReadStream(path, { fd: openSync(path, "r"), highWaterMark: CHUNK_BYTES })
      : process.stdin;
    const source: ByteSource = { name, ...(await peek(stream)), cut: false };
    if (source.head[0] === 0x1f && source.head[1] === 0x8b) {
      return Object.assign(source, await peek(decompress(source.chunks, source, "its gzip data is damaged")));
    }
    if (stats?.isFile()) source.file = { path, size: stats.size };
    return source;
  } catch (error) {
    throw fileError(name, error);
  }
}

/** Bytes that are already in memory, as a source. */
export function memorySource(bytes: Buffer, name = "trace"): ByteSource {
  return { name, head: bytes, chunks: Readable.from([bytes]), cut: false };
}

/** Lets go of a source whose chunks will not be read. */
export async function close({ chunks }: ByteSource): Promise<void> {
  for await (const _ of chunks) break;
}

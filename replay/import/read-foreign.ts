/** Reads any other tool's trace, told by its content. */
import { open } from "node:fs/promises";
import type { ByteSource } from "../../io/byte-source.js";
import { InputError } from "../../io/input-error.js";
import { startProgress } from "../../io/progress.js";
import { encodingOf } from "../../io/text.js";
import type { Capture } from "../trace/capture.js";
import { EventStream, type Events } from "../trace/events.js";
import { detectFormat } from "./detect.js";
import { closeChunks } from "./spool.js";
import { readText } from "./text/read-text.js";

const CHUNK_BYTES = 1 << 20;
const TELLING_BYTES = 512;
const READABLE = "acfs reads .amptrace, Perfetto protobuf, ftrace, systrace, atrace, trace-cmd, perf and LTTng traces.";
const unpackWith = (tool: string): string => `Unpack it first, or pipe it in: ${tool} FILE | acfs info -`;
/** What people bring instead of a trace: its mark, what it is, and what to do. */
const LOOKALIKES: [RegExp, string, string][] = [
  [/^PK[\cC\cE]/, "a zip archive", unpackWith("unzip -p")],
  [/^\xfd7zXZ/, "compressed with xz", unpackWith("xzcat")],
  [/^\(\xb5\/\xfd/, "compressed with zstd", unpackWith("zstdcat")],
  [/^BZh\d/, "compressed with bzip2", unpackWith("bzcat")],
  [/^\cD"M\cX/, "compressed with lz4", unpackWith("lz4cat")],
  [/^.{257}ustar/s, "a tar archive", unpackWith("tar xOf")],
  [
    /^(?:\xc1.\xfc\xc1|W.\xd1u|\/\* CTF )/,
    "part of a CTF trace",
    "Print its folder first: babeltrace2 FOLDER | acfs info -",
  ],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer", "Fetch the trace itself with `git lfs pull`."],
  [
    /^\s*(?:\{\s*"|\[\s*\{)/,
    "JSON, with no ftrace text under systemTraceEvents",
    `${READABLE} Save a Perfetto trace as protobuf.`,
  ],
];

function lookalike(head: Buffer): [RegExp, string, string] | undefined {
  const start = head.toString("latin1", 0, TELLING_BYTES);
  return LOOKALIKES.find(([mark]) => mark.test(start));
}

/** An archive may hold a trace's text as it is, so a trace's marks are not enough. */
function isOtherBinary(head: Buffer, hasMarks: boolean): boolean {
  const binary = encodingOf(head) === "utf-8" && head.subarray(0, TELLING_BYTES).includes(0);
  return binary && (!hasMarks || lookalike(head) !== undefined);
}

async function notATrace({ name, head }: ByteSource): Promise<InputError> {
  const [, what, advice] = lookalike(head) ?? [];
  if (what) return new InputError(`${name}: this is ${what}. ${advice}`);
  const counters = (await import("../../train/readers/detect.js")).detectCounterFormat(head);
  if (!counters) return new InputError(`${name}: not a scheduling trace. ${READABLE}`);
  return new InputError(
    `${name}: holds ${counters} counter samples, and no context switches; \`acfs train\` reads those. Record a trace with \`perf sched record\`.`,
  );
}

/** A file's bytes through one buffer, since a fresh one for each chunk piles up between garbage collections. */
async function* reusingBuffer(source: ByteSource, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  if (!source.file) return yield* chunks;
  await closeChunks(chunks);
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const file = await open(source.file.path);
  try {
    for (let { bytesRead } = await file.read(buffer); bytesRead > 0; { bytesRead } = await file.read(buffer)) {
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

function showProgress(source: ByteSource): void {
  const { chunks, name, file } = source;
  async function* reporting(): AsyncGenerator<Buffer> {
    const progress = startProgress(`reading ${name}`);
    let bytes = 0;
    try {
      for await (const chunk of chunks) {
        yield chunk;
        bytes += chunk.length;
        progress.update(`${Math.round(bytes / 1e6)} MB`, file && bytes / file.size);
      }
    } finally {
      progress.done();
    }
  }
  source.chunks = reporting();
}

/** Fills in `capture`, and hands the events to `consume` in order of time. */
export async function readForeign(
  source: ByteSource,
  capture: Capture,
  consume: (events: Events) => void,
): Promise<void> {
  if (source.head.length === 0) throw new InputError(`${source.name}: the file is empty`);
  const format = detectFormat(source.head);
  const events = new EventStream(consume);
  capture.format = format ?? "ftrace";
  // No reader keeps a chunk once it asks for the next.
  source.chunks = reusingBuffer(source, source.chunks);
  showProgress(source);
  if (format === "perfetto") await (await import("./perfetto/read-perfetto.js")).readPerfetto(source, capture, events);
  else if (format === "trace.dat" || format === "perf.data") {
    await (await import("./converters.js")).readConverted(source, format, capture, events);
  } else if (isOtherBinary(source.head, format !== undefined)) {
    await closeChunks(source.chunks);
    throw await notATrace(source);
  } else if (!(await readText(source, capture, events))) throw await notATrace(source);
  events.flush();
}

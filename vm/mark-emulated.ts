import { memorySource } from "../io/byte-source.js";
import { readHeader } from "../replay/trace/reader.js";
import { WireReader } from "../replay/trace/wire-reader.js";
import { TraceWriter } from "../replay/trace/writer.js";

/** Notes in a guest's trace what its kernel could not know. Every record after the header stays as it was. */
export async function markEmulated(trace: Buffer): Promise<Buffer> {
  const { source, description } = await readHeader(memorySource(trace));
  const parts: Buffer[] = [];
  new TraceWriter((bytes) => parts.push(bytes), source, description, true).flush();
  const records = new WireReader(trace);
  records.skip(records.varint());
  return Buffer.concat([...parts, trace.subarray(records.at)]);
}

import { tagOf, WireType } from "./wire-reader.js";

const MAX_VARINT_BYTES = 10;

/** Protobuf's wire format, written into a buffer that grows. */
export class WireWriter {
  bytes: Buffer = Buffer.allocUnsafe(1 << 16);
  length = 0;

  /** A whole number from 0 to 2^64. */
  varint(value: number): void {
    this.reserve(MAX_VARINT_BYTES);
    const { bytes } = this;
    let at = this.length;
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
    for (rest |= 0; rest > 0x7f; rest >>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
    bytes[at++] = rest;
    this.length = at;
  }

  /** Zigzag. The first byte is made apart, since the whole has 54 bits. */
  signed(value: number): void {
    const half = value < 0 ? -value - 1 : value;
    const rest = Math.floor(half / 64);
    this.reserve(1);
    this.bytes[this.length++] = ((half & 63) << 1) | (value < 0 ? 1 : 0) | (rest > 0 ? 0x80 : 0);
    if (rest > 0) this.varint(rest);
  }

  varintField(field: number, value: number): void {
    this.varint(tagOf(field, WireType.Varint));
    this.varint(value);
  }

  fixed32Field(field: number, value: number): void {
    this.varint(tagOf(field, WireType.Fixed32));
    this.reserve(4);
    this.length = this.bytes.writeUInt32LE(value, this.length);
  }

  bytesField(field: number, content: Uint8Array | string): void {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    this.varint(tagOf(field, WireType.Delimited));
    this.varint(bytes.length);
    this.raw(bytes);
  }

  /** The first `count` of `values`, packed. Nothing is written for none. */
  packedField(field: number, values: ArrayLike<number>, count = values.length): void {
    if (count === 0) return;
    const start = this.begin(field);
    for (let index = 0; index < count; index++) this.varint(values[index]);
    this.end(start);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Opens an embedded message or packed list. Give the result to `end`. */
  begin(field: number): number {
    this.varint(tagOf(field, WireType.Delimited));
    this.varint(0);
    return this.length;
  }

  /** Closes what `begin` opened, moving it along if its length takes more than one byte. */
  end(start: number): void {
    const size = this.length - start;
    let extra = 0;
    for (let rest = size >> 7; rest > 0; rest >>= 7) extra++;
    this.reserve(extra + MAX_VARINT_BYTES);
    if (extra > 0) this.bytes.copyWithin(start + extra, start, this.length);
    this.length = start - 1;
    this.varint(size);
    this.length += size;
  }

  /** A copy of what was written, after which the writer is empty. */
  take(): Buffer {
    const taken = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return taken;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}

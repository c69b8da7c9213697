/** Protobuf's wire format, read by hand for speed. Tests hold it to protobufjs. */

export enum WireType {
  Varint = 0,
  Fixed64 = 1,
  Delimited = 2,
  Fixed32 = 5,
}

/** The bytes are not protobuf, or not the message expected. */
export class WireError extends Error {}

export function malformed(cause: string): never {
  throw new WireError(cause);
}

export function tagOf(field: number, type: WireType): number {
  return field * 8 + type;
}

const TWO_28 = 2 ** 28;
const NO_BYTES = Buffer.alloc(0);

/** A cursor over `bytes[at..end)`. Reading past `end` throws a `WireError`. */
export class WireReader {
  constructor(
    public bytes: Buffer = NO_BYTES,
    public at = 0,
    public end = bytes.length,
  ) {}

  /** An unsigned varint: exact below 2^53, rounded above. */
  varint(): number {
    const byte = this.bytes[this.at];
    if (byte < 0x80 && this.at < this.end) {
      this.at++;
      return byte;
    }
    return this.longVarint();
  }

  private longVarint(): number {
    const { bytes, end } = this;
    let at = this.at;
    let value = 0;
    for (let shift = 0; shift < 28 && at < end; shift += 7) {
      const byte = bytes[at++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.at = at;
        return value;
      }
    }
    let high = 0;
    for (let scale = 1; scale < 2 ** 42 && at < end; scale *= 128) {
      const byte = bytes[at++];
      high += (byte & 0x7f) * scale;
      if (byte < 0x80) {
        this.at = at;
        return high * TWO_28 + value;
      }
    }
    return malformed("a number is cut short or too long");
  }

  /** A varint's low 32 bits, signed. A negative int32 takes ten bytes, which a double would round. */
  int32(): number {
    const { bytes, end } = this;
    let { at } = this;
    let value = 0;
    for (let shift = 0; shift < 70 && at < end; shift += 7) {
      const byte = bytes[at++];
      if (shift < 32) value |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.at = at;
        return value;
      }
    }
    return malformed("a number is cut short or too long");
  }

  /** A varint that must be at most `limit`. */
  upTo(limit: number): number {
    const value = this.varint();
    return value <= limit ? value : malformed(`the number ${value} is above ${limit}`);
  }

  /** A zigzag varint within ±(2^53 − 1). Its encoding has 54 bits, so the sign bit is taken off first. */
  signed(): number {
    const first = this.at < this.end ? this.bytes[this.at++] : malformed("a number is cut short");
    const half = (first < 0x80 ? 0 : this.varint() * 64) + ((first & 0x7f) >> 1);
    const value = first & 1 ? -half - 1 : half;
    return Number.isSafeInteger(value) ? value : malformed("a value is outside ±(2^53 − 1)");
  }

  /** How many varints lie between here and `end`. */
  varintsBefore(end: number): number {
    let count = 0;
    for (let at = this.at; at < end; at++) if (this.bytes[at] < 0x80) count++;
    return count;
  }

  fixed32(): number {
    const at = this.advance(4);
    const { bytes } = this;
    return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
  }

  /** Reads a length, and gives where that many bytes end. */
  delimitedEnd(): number {
    const length = this.varint();
    return length <= this.end - this.at ? this.at + length : malformed("a field runs past the end of its message");
  }

  string(): string {
    const end = this.delimitedEnd();
    return this.bytes.toString("utf8", this.advance(end - this.at), end);
  }

  /** A reader over the embedded message or packed list that comes next. */
  nested(): WireReader {
    const end = this.delimitedEnd();
    return new WireReader(this.bytes, this.advance(end - this.at), end);
  }

  skip(tag: number): void {
    const type = tag & 7;
    if (tag < 8) malformed("a field is numbered 0");
    else if (type === WireType.Varint) this.varint();
    else if (type === WireType.Delimited) this.at = this.delimitedEnd();
    else if (type === WireType.Fixed32) this.advance(4);
    else if (type === WireType.Fixed64) this.advance(8);
    else malformed(`a field has wire type ${type}`);
  }

  /** Moves on by `count` bytes, and gives where they start. */
  private advance(count: number): number {
    const { at } = this;
    if (count > this.end - at) malformed("a field runs past the end of its message");
    this.at = at + count;
    return at;
  }
}

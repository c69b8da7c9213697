export const SPACE = 0x20;
export const COLON = 0x3a;
export const DASH = 0x2d;
/** What `integer` gives when there is none: the least int32. */
export const NO_INTEGER = -0x80000000;

export function ascii(text: string): Uint8Array {
  return Uint8Array.from(Buffer.from(text, "latin1"));
}

export function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

/** A place in one line, `bytes[at..end)`. A method that fails to match may have moved it only where it says so. */
export class Cursor {
  bytes: Buffer = Buffer.alloc(0);
  at = 0;
  end = 0;

  /** The next byte, or 0 at the end. */
  peek(): number {
    return this.at < this.end ? this.bytes[this.at] : 0;
  }

  takeByte(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  take(literal: Uint8Array): boolean {
    const { bytes, at } = this;
    const { length } = literal;
    if (at + length > this.end) return false;
    for (let index = 0; index < length; index++) if (bytes[at + index] !== literal[index]) return false;
    this.at = at + length;
    return true;
  }

  /** Moves past the next `literal`, or to the end. */
  seek(literal: Uint8Array): boolean {
    const { bytes, end } = this;
    const first = literal[0];
    for (let at = this.at; at < end; at++) {
      if (bytes[at] !== first) continue;
      this.at = at;
      if (this.take(literal)) return true;
    }
    this.at = end;
    return false;
  }

  skipSpaces(): void {
    const { bytes, end } = this;
    let { at } = this;
    while (at < end && bytes[at] === SPACE) at++;
    this.at = at;
  }

  skipWord(): void {
    const { bytes, end } = this;
    let { at } = this;
    while (at < end && bytes[at] !== SPACE) at++;
    this.at = at;
  }

  /** A decimal int32. Up to 10 digits, since tools print −1 as 4294967295 too. */
  integer(): number {
    const { bytes, end } = this;
    const negative = this.peek() === DASH;
    const start = negative ? this.at + 1 : this.at;
    let at = start;
    let value = 0;
    for (; at < end && isDigit(bytes[at]); at++) value = (Math.imul(value, 10) + bytes[at] - 0x30) | 0;
    if (at === start || at - start > 10) return NO_INTEGER;
    this.at = at;
    return negative ? -value | 0 : value;
  }

  /** The low 32 bits of a hexadecimal number, with or without `0x`. */
  hexadecimal(): number {
    let value = 0;
    for (; this.at < this.end && this.bytes[this.at] !== SPACE; this.at++) {
      const byte = this.bytes[this.at];
      value = (byte | 0x20) === 0x78 ? 0 : (value << 4) | ((byte & 15) + (isDigit(byte) ? 0 : 9));
    }
    return value;
  }

  /** The next `limit` bytes at most, one character each. For lines off the hot path. */
  text(limit: number): string {
    return this.bytes.toString("latin1", this.at, Math.min(this.end, this.at + limit));
  }
}

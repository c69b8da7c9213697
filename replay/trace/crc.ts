import { crc32 as nativeCrc32 } from "node:zlib";

// Below this, the call into zlib costs more than the work.
const NATIVE_FROM_BYTES = 192;

const TABLE = new Int32Array(4 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  TABLE[byte] = crc;
}
for (let index = 256; index < TABLE.length; index++) {
  TABLE[index] = (TABLE[index - 256] >>> 8) ^ TABLE[TABLE[index - 256] & 0xff];
}

/** zlib's CRC-32 of `bytes[start..end)`. */
export function crc32(bytes: Buffer, start: number, end: number): number {
  if (end - start >= NATIVE_FROM_BYTES)
    return nativeCrc32(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
  let crc = -1;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc ^= bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    crc =
      TABLE[768 + (crc & 0xff)] ^
      TABLE[512 + ((crc >>> 8) & 0xff)] ^
      TABLE[256 + ((crc >>> 16) & 0xff)] ^
      TABLE[crc >>> 24];
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}

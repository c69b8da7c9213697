import { closeSync, openSync, readSync } from "node:fs";
import { fileError, InputError } from "./input-error.js";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Tells the encoding from a byte-order mark, or from the zero bytes that ASCII has in UTF-16. */
export function encodingOf(head: Uint8Array): Encoding {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return "utf-16be";
  return "utf-8";
}

/** Text as any editor saves it, without its byte-order mark and with `\n` line ends. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r+\n?/g, "\n");
}

/** Reads a whole text file or pipe, refusing one of more than `limitBytes`. */
export function readText(path: string, limitBytes: number): string {
  const bytes = Buffer.allocUnsafe(limitBytes + 1);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let count = -1; count !== 0 && length < bytes.length; length += count) {
      count = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    throw fileError(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (length > limitBytes) throw new InputError(`${path}: larger than the limit of ${limitBytes / 2 ** 20} MiB`);
  return decodeText(bytes.subarray(0, length));
}

/** A name from a trace or a file, with control characters spelled out so that it cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

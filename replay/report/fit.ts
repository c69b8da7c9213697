import { deflateSync } from "node:zlib";
import { breathe } from "../../io/cleanup.js";
import type { Packed } from "./page-data.js";

/** Shrinking aims a little low, since a part's size does not fall quite in step with its content. */
const UNDERSHOOT = 0.9;

/** A piece of the page's data that can give up detail. */
export interface Part<Content> {
  content(): Content;
  /** Keeps at most about this share of the content. False when there is nothing left to give up. */
  shrink(share: number): boolean;
}

export function pack<Content>(content: Content): Packed<Content> {
  return deflateSync(JSON.stringify(content), { level: 4 }).toString("base64");
}

/** The highest cap on each size that keeps their sum within `budget`. */
export function fairCap(sizes: readonly number[], budget: number): number {
  let left = budget;
  for (const [index, size] of sizes.toSorted((a, b) => a - b).entries()) {
    const share = left / (sizes.length - index);
    if (size > share) return share;
    left -= size;
  }
  return Number.POSITIVE_INFINITY;
}

/** Packs every part, shrinking the largest ones until all fit in `budgetBytes`. */
export async function packWithin(
  parts: readonly Part<unknown>[],
  budgetBytes: number,
): Promise<Map<Part<unknown>, string>> {
  const packed = new Map<Part<unknown>, string>();
  for (const part of parts) {
    packed.set(part, pack(part.content()));
    await breathe();
  }
  const sizes = [...packed.values()].map(({ length }) => length);
  const cap = fairCap(sizes, budgetBytes);
  for (let [part, text] of packed) {
    while (text.length > cap && part.shrink((UNDERSHOOT * cap) / text.length)) {
      text = pack(part.content());
      await breathe();
    }
    packed.set(part, text);
  }
  return packed;
}

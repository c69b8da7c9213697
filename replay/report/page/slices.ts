import type { Thread } from "./unpack.js";

/** A busy thread whose stays on a core type are narrower than this would be a blur, so it is averaged over wider slices. */
const BLUR_PIXELS = 5;
const STAYS_AN_AVERAGE = 20;
const WIDEST_AVERAGE_PIXELS = 30;

/** A stretch of time, and its width in pixels. */
export interface View {
  fromNs: number;
  toNs: number;
  width: number;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** The first span that ends after `timeNs`. */
export function spanAfter({ endsNs }: Thread, timeNs: number): number {
  let [low, high] = [0, endsNs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (endsNs[middle] > timeNs) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** By core type, the share of each of `count` equal slices of a window that the thread ran there. */
export function sliceShares(thread: Thread, fromNs: number, toNs: number, count: number): Float64Array[] {
  const slices = thread.shares.map(() => new Float64Array(count));
  const perNs = count / (toNs - fromNs);
  for (let span = spanAfter(thread, fromNs); thread.startsNs[span] < toNs; span++) {
    const start = Math.max(0, (thread.startsNs[span] - fromNs) * perNs);
    const end = Math.min(count, (thread.endsNs[span] - fromNs) * perNs);
    for (let rank = 0; rank < slices.length; rank++) {
      const share = thread.shares[rank][span] / 1000;
      for (let slice = Math.floor(start); share > 0 && slice < end; slice++) {
        slices[rank][slice] += share * (Math.min(end, slice + 1) - Math.max(start, slice));
      }
    }
  }
  return slices;
}

/** How often the core type that a thread ran most on changes, from span `first` to span `last`. */
function countStays({ shares }: Thread, first: number, last: number): number {
  let stays = 0;
  for (let span = first, current = -1; span <= last; span++) {
    let most = 0;
    for (let rank = 1; rank < shares.length; rank++) if (shares[rank][span] > shares[most][span]) most = rank;
    if (most !== current) stays++;
    current = most;
  }
  return stays;
}

/** The stretch to draw a thread over, and in how many slices: one a pixel, unless that would be a blur. */
export function slicingOf(thread: Thread, view: View): { fromNs: number; toNs: number; count: number } {
  const exact = { fromNs: view.fromNs, toNs: view.toNs, count: Math.max(1, Math.floor(view.width)) };
  const first = spanAfter(thread, view.fromNs);
  const last = Math.min(spanAfter(thread, view.toNs), thread.endsNs.length - 1);
  const stays = countStays(thread, first, last);
  if (stays < STAYS_AN_AVERAGE) return exact;
  const [fromNs, toNs] = [Math.max(view.fromNs, thread.startsNs[first]), Math.min(view.toNs, thread.endsNs[last])];
  const pixels = (view.width * (toNs - fromNs)) / (view.toNs - view.fromNs);
  const stayPixels = pixels / stays;
  if (stayPixels >= BLUR_PIXELS || sum(sliceShares(thread, fromNs, toNs, 1).map(sum)) < 0.5) return exact;
  const slicePixels = Math.min(WIDEST_AVERAGE_PIXELS, Math.max(1, STAYS_AN_AVERAGE * stayPixels));
  return { fromNs, toNs, count: Math.ceil(pixels / slicePixels) };
}

import { MAX_CORE_TYPES } from "../trace/records.js";

/** How many numbers a timeline holds, at 8 bytes each, before it merges spans. */
const MAX_NUMBERS = 1_500_000;
const MAX_TRACKED_THREADS = 8192;
const FINEST_RESOLUTION_NS = 1000;
/** Touching spans whose shares of time differ by less than this look alike, and are one. */
const ALIKE_SHARE = 0.02;

export const SPAN_START = 0;
export const SPAN_END = 1;
/** A span's nanoseconds on core type 0; the other core types follow. */
export const SPAN_RAN = 2;

export interface ThreadSpans {
  readonly thread: number;
  ranNs: number;
  /** In order of time, `Timeline.stride` numbers a span. */
  spans: number[];
}

/**
 * When each thread ran on which core type, in bounded memory. Spans are exact until there are too many; then
 * neighbours that together last no longer than `resolutionNs` are merged, which keeps each core type's total.
 */
export class Timeline {
  readonly threads = new Map<number, ThreadSpans>();
  coreTypeCount = 1;
  /** 0 while no span has been merged for want of room. */
  resolutionNs = 0;
  /** The least busy threads, dropped to make room. One that was dropped twice counts twice. */
  readonly leftOut = { threads: 0, ranNs: 0 };
  private numberCount = 0;

  get stride(): number {
    return SPAN_RAN + this.coreTypeCount;
  }

  get spanCount(): number {
    return this.numberCount / this.stride;
  }

  /** A thread's intervals come in order of time. One that overlaps the last is added to it. */
  add(thread: number, coreType: number, startNs: number, endNs: number, ranNs: number): void {
    if (ranNs <= 0 || endNs <= startNs || coreType < 0 || coreType >= MAX_CORE_TYPES) return;
    if (coreType >= this.coreTypeCount) this.widen(coreType + 1);
    const entry = this.threads.get(thread) ?? this.track(thread);
    const { spans } = entry;
    const { stride } = this;
    let last = spans.length - stride;
    entry.ranNs += ranNs;
    if (last >= 0 && startNs < spans[last + SPAN_END]) {
      spans[last + SPAN_END] = Math.max(endNs, spans[last + SPAN_END]);
    } else {
      // The newest span stays apart until the next begins, since more of its epoch may follow.
      if (last < stride || !this.absorb(spans, last - stride, last)) {
        last += stride;
        this.numberCount += stride;
      }
      spans[last + SPAN_START] = startNs;
      spans[last + SPAN_END] = endNs;
      for (let at = SPAN_RAN; at < stride; at++) spans[last + at] = 0;
    }
    spans[last + SPAN_RAN + coreType] += ranNs;
    while (this.numberCount > MAX_NUMBERS) this.coarsen(2);
  }

  /** Multiplies `resolutionNs`, and merges what now fits in it. */
  coarsen(factor: number): void {
    this.resolutionNs = Math.max(FINEST_RESOLUTION_NS, Math.ceil(this.resolutionNs * factor));
    const { stride } = this;
    for (const { spans } of this.threads.values()) {
      let kept = 0;
      for (let next = stride; next < spans.length; next += stride) {
        if (this.absorb(spans, kept, next)) continue;
        kept += stride;
        for (let at = 0; at < stride; at++) spans[kept + at] = spans[next + at];
      }
      this.numberCount -= spans.length - (kept + stride);
      spans.length = kept + stride;
    }
  }

  keepBusiest(count: number): void {
    const byRunTime = [...this.threads.values()].sort((a, b) => b.ranNs - a.ranNs || a.thread - b.thread);
    for (const { thread, ranNs, spans } of byRunTime.slice(count)) {
      this.threads.delete(thread);
      this.numberCount -= spans.length;
      this.leftOut.threads++;
      this.leftOut.ranNs += ranNs;
    }
  }

  widen(coreTypeCount: number): void {
    if (coreTypeCount <= this.coreTypeCount) return;
    const { stride, spanCount } = this;
    const zeros = new Array<number>(coreTypeCount - this.coreTypeCount).fill(0);
    for (const entry of this.threads.values()) {
      entry.spans = entry.spans.flatMap((value, at) => (at % stride === stride - 1 ? [value, ...zeros] : value));
    }
    this.coreTypeCount = coreTypeCount;
    this.numberCount = spanCount * this.stride;
  }

  private track(thread: number): ThreadSpans {
    if (this.threads.size === MAX_TRACKED_THREADS) this.keepBusiest(MAX_TRACKED_THREADS / 2);
    const entry: ThreadSpans = { thread, ranNs: 0, spans: [] };
    this.threads.set(thread, entry);
    return entry;
  }

  /** Adds the span at `next` to the one at `into`, if they may be merged. */
  private absorb(spans: number[], into: number, next: number): boolean {
    const fits = spans[next + SPAN_END] - spans[into + SPAN_START] <= this.resolutionNs;
    if (!fits && !this.continues(spans, into, next)) return false;
    spans[into + SPAN_END] = spans[next + SPAN_END];
    for (let at = SPAN_RAN; at < this.stride; at++) spans[into + at] += spans[next + at];
    return true;
  }

  private continues(spans: number[], first: number, second: number): boolean {
    if (spans[first + SPAN_END] !== spans[second + SPAN_START]) return false;
    const firstNs = spans[first + SPAN_END] - spans[first + SPAN_START];
    const secondNs = spans[second + SPAN_END] - spans[second + SPAN_START];
    for (let at = SPAN_RAN; at < this.stride; at++) {
      if ((spans[first + at] === 0) !== (spans[second + at] === 0)) return false;
      if (Math.abs(spans[first + at] / firstNs - spans[second + at] / secondNs) > ALIKE_SHARE) return false;
    }
    return true;
  }
}

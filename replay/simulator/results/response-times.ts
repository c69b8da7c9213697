/** From a wake-up to the end of the burst. */
export interface ResponseNs {
  p50: number;
  p99: number;
}

/** So a bucket is a thousandth wide, and memory does not grow with the number of bursts. */
const BUCKETS_PER_E = 1000;

export class ResponseTimes {
  longestNs = 0;
  private count = 0;
  private readonly buckets = new Map<number, { count: number; sumNs: number }>();

  add(timeNs: number): void {
    const index = Math.floor(Math.log1p(timeNs) * BUCKETS_PER_E);
    const bucket = this.buckets.get(index) ?? { count: 0, sumNs: 0 };
    if (bucket.count++ === 0) this.buckets.set(index, bucket);
    bucket.sumNs += timeNs;
    this.count++;
    this.longestNs = Math.max(this.longestNs, timeNs);
  }

  /** By nearest rank: each is the mean of the bucket that holds that rank. */
  percentiles(): ResponseNs {
    const ordered = [...this.buckets].sort(([a], [b]) => a - b);
    const at = (percent: number): number => {
      let left = Math.ceil((this.count * percent) / 100);
      for (const [, { count, sumNs }] of ordered) {
        left -= count;
        if (left <= 0) return Math.round(sumNs / count);
      }
      return 0;
    };
    return { p50: at(50), p99: at(99) };
  }
}

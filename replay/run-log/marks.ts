export interface Mark {
  startNs: number;
  endNs: number;
  count: number;
  threads: number[];
  text: string;
}

export const MAX_THREADS_A_MARK = 16;
const MAX_TEXT_LENGTH = 300;
const FINEST_RESOLUTION_NS = 1e6;

/** Events in order of time, in bounded memory: past `capacity`, neighbours are merged and counted. */
export class Marks {
  list: Mark[] = [];
  /** 0 while each moment has its own mark. */
  resolutionNs = 0;

  constructor(private readonly capacity: number) {}

  /** `describe` is called only when the event starts a mark. */
  add(timeNs: number, threads: readonly number[], describe: () => string, count = 1): void {
    const last = this.list.at(-1);
    if (last && timeNs - last.startNs <= this.resolutionNs) {
      merge(last, timeNs, count, threads);
      return;
    }
    const text = describe();
    const mark: Mark = {
      startNs: timeNs,
      endNs: timeNs,
      count: 0,
      threads: [],
      text: text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text,
    };
    merge(mark, timeNs, count, threads);
    this.list.push(mark);
    while (this.list.length > this.capacity) this.coarsen(2);
  }

  coarsen(factor: number): void {
    this.resolutionNs = Math.max(FINEST_RESOLUTION_NS, Math.ceil(this.resolutionNs * factor));
    const kept: Mark[] = [];
    for (const mark of this.list) {
      const last = kept.at(-1);
      if (last && mark.endNs - last.startNs <= this.resolutionNs) merge(last, mark.endNs, mark.count, mark.threads);
      else kept.push(mark);
    }
    this.list = kept;
  }
}

function merge(mark: Mark, endNs: number, count: number, threads: readonly number[]): void {
  mark.endNs = Math.max(mark.endNs, endNs);
  mark.count += count;
  for (const thread of threads) {
    if (mark.threads.length === MAX_THREADS_A_MARK) return;
    if (!mark.threads.includes(thread)) mark.threads.push(thread);
  }
}

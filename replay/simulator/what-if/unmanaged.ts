import type { TraceThread } from "../../trace/activity.js";

/** The CPU time of real-time and kernel threads, which no policy manages. */
export class UnmanagedWork {
  /** By core type. */
  readonly ranNs: number[];
  private readonly byCpu = new Map<number, number>();
  private readonly byThread: Map<TraceThread, number>[];

  constructor(coreTypeCount: number) {
    this.ranNs = Array.from({ length: coreTypeCount }, () => 0);
    this.byThread = this.ranNs.map(() => new Map());
  }

  add(thread: TraceThread, rank: number, cpu: number, ranNs: number): void {
    this.ranNs[rank] += ranNs;
    this.byCpu.set(cpu, (this.byCpu.get(cpu) ?? 0) + ranNs);
    this.byThread[rank].set(thread, (this.byThread[rank].get(thread) ?? 0) + ranNs);
  }

  /** The `count` of `cpus` that ran the most of it, in order of number. */
  busiestCpus(cpus: readonly number[], count: number): number[] {
    const ranNs = (cpu: number): number => this.byCpu.get(cpu) ?? 0;
    return cpus
      .toSorted((a, b) => ranNs(b) - ranNs(a))
      .slice(0, count)
      .sort((a, b) => a - b);
  }

  busiestThread(rank: number): TraceThread | undefined {
    return [...this.byThread[rank]].sort(([, a], [, b]) => b - a)[0]?.[0];
  }
}

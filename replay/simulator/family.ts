import type { Demand, Sleeper } from "./workload/demand.js";

/** A line of ancestors that have all ended is followed no further than this. */
const MOST_GENERATIONS = 1024;

/** Which of a demand's processes the policy knows of, and so which of them is a newcomer's nearest living ancestor. */
export class Family {
  private readonly parents = new Map<number, number | undefined>();
  private readonly sleepers = new Map<number, Sleeper>();
  private readonly threadCounts = new Map<number, number>();

  constructor({ threads, sleepers = [] }: Demand) {
    for (const { application, parent } of threads) if (parent !== undefined) this.parents.set(application, parent);
    for (const sleeper of sleepers) {
      this.sleepers.set(sleeper.id, sleeper);
      this.parents.set(sleeper.id, sleeper.parent);
    }
  }

  isSleeper(id: number): boolean {
    return this.sleepers.has(id);
  }

  lives(id: number): boolean {
    return this.threadCounts.has(id);
  }

  threadEntered(process: number): void {
    this.threadCounts.set(process, (this.threadCounts.get(process) ?? 0) + 1);
  }

  threadLeft(process: number): void {
    const left = (this.threadCounts.get(process) ?? 0) - 1;
    if (left > 0) this.threadCounts.set(process, left);
    else this.threadCounts.delete(process);
  }

  /** From `parent` upwards: the first process that lives, and the sleepers below it that are yet to enter, eldest first. */
  ancestry(parent: number | undefined): { living: number | undefined; absent: Sleeper[] } {
    const absent: Sleeper[] = [];
    let id = parent;
    for (let generation = 0; id !== undefined && generation < MOST_GENERATIONS; generation++) {
      if (this.lives(id)) return { living: id, absent };
      const sleeper = this.sleepers.get(id);
      if (sleeper && !absent.includes(sleeper)) absent.unshift(sleeper);
      id = this.parents.get(id);
    }
    return { living: undefined, absent };
  }
}

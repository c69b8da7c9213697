import { FaultKind } from "../trace/records.js";
import { fault } from "./fault.js";
import { type CoreType, canRunOn, move, type Thread, type World } from "./world.js";

export const MAX_DECISIONS = 65_536;
const NONE: readonly number[] = [];

/** One epoch's decisions. They show in the world until `undo`. */
export class DecisionLog {
  /** In the form of `Batch.decisions`. Never changed after its epoch, so it may be kept. */
  list: number[] = NONE as number[];
  /** When set, is called as each decision is made. */
  observer: (() => void) | undefined;
  private readonly movedThreads: Thread[] = [];
  private readonly origins: CoreType[] = [];

  clear(): void {
    this.list = NONE as number[];
  }

  place(thread: Thread, coreType: CoreType): void {
    if (thread.coreType === coreType || !canRunOn(thread, coreType)) return;
    this.add(thread.id, 0, coreType.rank);
    this.move(thread, coreType);
  }

  swap(first: Thread, second: Thread): void {
    const from = first.coreType;
    const to = second.coreType;
    if (from === to || !canRunOn(first, to) || !canRunOn(second, from)) return;
    this.add(first.id, second.id, to.rank);
    this.move(first, to);
    this.move(second, from);
  }

  undo(): void {
    while (this.origins.length > 0) move(this.movedThreads.pop() as Thread, this.origins.pop() as CoreType);
  }

  private add(thread: number, other: number, rank: number): void {
    if (this.list === NONE) this.list = [];
    if (this.list.length === 3 * MAX_DECISIONS) fault(FaultKind.TooManyDecisions);
    this.list.push(thread, other, rank);
    this.observer?.();
  }

  private move(thread: Thread, coreType: CoreType): void {
    this.movedThreads.push(thread);
    this.origins.push(thread.coreType);
    move(thread, coreType);
  }
}

/** `thread` goes from rank `from` to rank `to`. In a swap, `other` goes the opposite way. */
export interface Decision {
  thread: number;
  other: number | undefined;
  from: number;
  to: number;
}

function walk(list: readonly number[], world: World, visit?: (decision: Decision) => void): Map<number, number> {
  const ranks = new Map<number, number>();
  for (let index = 0; index < list.length; index += 3) {
    const thread = list[index];
    const other = list[index + 1] || undefined;
    const to = list[index + 2];
    const from = ranks.get(thread) ?? world.thread(thread)?.coreType.rank ?? to;
    ranks.set(thread, to);
    if (other !== undefined) ranks.set(other, from);
    visit?.({ thread, other, from, to });
  }
  return ranks;
}

/** Spells out an epoch's decisions. Like `netMoves`, it needs the world as that epoch left it. */
export function unpackDecisions(list: readonly number[], world: World): Decision[] {
  const decisions: Decision[] = [];
  walk(list, world, (decision) => decisions.push(decision));
  return decisions;
}

/** The new rank of each thread that an epoch's decisions leave on another core type. */
export function netMoves(list: readonly number[], world: World): Map<number, number> {
  const ranks = walk(list, world);
  for (const [thread, rank] of ranks) if (world.thread(thread)?.coreType.rank === rank) ranks.delete(thread);
  return ranks;
}

export function sameDecisions(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Whether both lists move the same threads to the same core types, in whatever order and words. */
export function sameEffect(a: readonly number[], b: readonly number[], world: World): boolean {
  if (sameDecisions(a, b)) return true;
  const movesA = netMoves(a, world);
  const movesB = netMoves(b, world);
  return movesA.size === movesB.size && [...movesA].every(([thread, rank]) => movesB.get(thread) === rank);
}

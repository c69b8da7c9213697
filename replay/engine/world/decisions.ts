import { type Decision, FaultKind } from "../../trace/records.js";
import { fault } from "../fault.js";
import { type CoreType, canRunOn, move, type Thread, type World } from "./world.js";

export const MAX_DECISIONS = 65_536;
const NONE: Decision[] = [];

/** One epoch's decisions. They show in the world until `undo`. */
export class DecisionLog {
  /** Never changed after its epoch, so it may be kept. */
  list = NONE;
  /** When set, is called as each decision is made. */
  observer: (() => void) | undefined;
  private readonly origins: { thread: Thread; coreType: CoreType; held: boolean }[] = [];

  /** To a policy that never releases, every thread is as good as held. */
  constructor(private readonly releases: boolean) {}

  clear(): void {
    this.list = NONE;
  }

  place(thread: Thread, coreType: CoreType): void {
    const isThere = thread.coreType === coreType && (thread.held || !this.releases);
    if (isThere || !canRunOn(thread, coreType)) return;
    this.add({ kind: "place", thread: thread.id, other: 0, coreType: coreType.rank });
    this.move(thread, coreType, true);
  }

  swap(first: Thread, second: Thread): void {
    const from = first.coreType;
    const to = second.coreType;
    if (from === to || !canRunOn(first, to) || !canRunOn(second, from)) return;
    this.add({ kind: "swap", thread: first.id, other: second.id, coreType: to.rank });
    this.move(first, to, true);
    this.move(second, from, true);
  }

  release(thread: Thread): void {
    if (!thread.held) return;
    this.add({ kind: "release", thread: thread.id, other: 0, coreType: thread.coreType.rank });
    this.move(thread, thread.coreType, false);
  }

  undo(): void {
    for (let last = this.origins.pop(); last; last = this.origins.pop()) move(last.thread, last.coreType, last.held);
  }

  private add(decision: Decision): void {
    if (this.list === NONE) this.list = [];
    if (this.list.length === MAX_DECISIONS) fault(FaultKind.TooManyDecisions);
    this.list.push(decision);
    this.observer?.();
  }

  private move(thread: Thread, coreType: CoreType, held: boolean): void {
    this.origins.push({ thread, coreType: thread.coreType, held: thread.held });
    move(thread, coreType, held);
  }
}

/** Adds the rank that each decision's thread is on as it is made. It needs the world as that epoch left it. */
export function withOrigins(list: readonly Decision[], world: World): (Decision & { from: number })[] {
  const ranks = new Map<number, number>();
  return list.map(({ kind, thread, other, coreType }) => {
    const from = ranks.get(thread) ?? world.thread(thread)?.coreType.rank ?? coreType;
    ranks.set(thread, coreType);
    if (kind === "swap") ranks.set(other, from);
    return { kind, thread, other, coreType, from };
  });
}

/** In `netMoves`, stands in place of a rank for a thread that is released. */
export const RELEASED = -1;

/**
 * What an epoch's decisions change: for each thread, the rank that it is now held on, or `RELEASED`. A free thread that
 * is held where it is has its own rank. It needs the world as that epoch left it.
 */
export function netMoves(list: readonly Decision[], world: World): Map<number, number> {
  const ranks = new Map<number, number>();
  for (const { kind, thread, other, coreType, from } of withOrigins(list, world)) {
    ranks.set(thread, kind === "release" ? RELEASED : coreType);
    if (kind === "swap") ranks.set(other, from);
  }
  for (const [id, rank] of ranks) {
    const thread = world.thread(id);
    if (thread && (thread.held ? thread.coreType.rank : RELEASED) === rank) ranks.delete(id);
  }
  return ranks;
}

export function sameDecision(a: Decision, b: Decision | undefined): boolean {
  return a.kind === b?.kind && a.thread === b.thread && a.other === b.other && a.coreType === b.coreType;
}

export function sameDecisions(a: readonly Decision[], b: readonly Decision[]): boolean {
  return a.length === b.length && a.every((decision, index) => sameDecision(decision, b[index]));
}

/** Whether both lists hold and release the same threads on the same core types, in whatever order and words. */
export function sameEffect(a: readonly Decision[], b: readonly Decision[], world: World): boolean {
  if (sameDecisions(a, b)) return true;
  const movesA = netMoves(a, world);
  const movesB = netMoves(b, world);
  return movesA.size === movesB.size && [...movesA].every(([thread, rank]) => movesB.get(thread) === rank);
}

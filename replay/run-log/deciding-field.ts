import type { Engine } from "../engine/engine.js";
import { netMoves, RELEASED } from "../engine/world/decisions.js";
import type { Thread } from "../engine/world/world.js";

type Row = ReturnType<Engine["stateOf"]>;

const EPOCHS_JUDGED = 40;
const MOST_THREADS_JUDGED = 2000;

/**
 * Finds the field of thread state that a policy goes by, from what it does. A field gets a vote when the thread that is
 * given a faster core type has its lowest value (or its highest) among those it leaves, and beats one that it joins.
 */
export class DecidingField {
  private readonly votes = new Map<string, [lowest: number, highest: number]>();
  private epochs = 0;

  /** Call after each step. */
  observe(engine: Engine): void {
    const { decisions, world, policy } = engine;
    if (decisions.length === 0 || this.epochs === EPOCHS_JUDGED) return;
    const moves = netMoves(decisions, world);
    const promotes = ({ id, coreType }: Thread): boolean => {
      const rank = moves.get(id) ?? RELEASED;
      return rank !== RELEASED && rank < coreType.rank;
    };
    const threads = world.runnableThreads.slice(0, MOST_THREADS_JUDGED);
    const promoted = threads.find(promotes);
    if (!promoted) return;
    this.epochs++;
    const statesOf = (some: Thread[]): Row[] => some.map(({ id }) => engine.stateOf("thread", id));
    const [own] = statesOf([promoted]);
    const left = statesOf(threads.filter((thread) => thread.coreType === promoted.coreType && !promotes(thread)));
    const joined = statesOf(threads.filter(({ coreType }) => coreType.rank === moves.get(promoted.id)));
    for (const field of policy.fields.thread) {
      const votes = this.votes.get(field) ?? [0, 0];
      for (const [index, sign] of [1, -1].entries()) {
        const gap = (other: Row): number => sign * (Number(other[field]) - Number(own[field]));
        if (left.every((other) => gap(other) >= 0) && joined.some((other) => gap(other) > 0)) votes[index]++;
      }
      this.votes.set(field, votes);
    }
  }

  /** Undefined unless one field explains most of the promotions. Among equals, the first by name. */
  best(): string | undefined {
    const [first] = [...this.votes].sort(([, a], [, b]) => Math.max(...b) - Math.max(...a));
    return first && 2 * Math.max(...first[1]) > this.epochs ? first[0] : undefined;
  }
}

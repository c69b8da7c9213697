import { netMoves, RELEASED } from "../../replay/engine/world/decisions.js";
import { EventKind, Hold } from "../../replay/trace/records.js";

/** The kind of event with which a thread enters under this policy. */
export function entryKind(policy) {
  return policy.releases ? EventKind.EnterFree : EventKind.Enter;
}

/** What a kernel that carried out all the last epoch's decisions would report, as arguments for `Batch.push`. */
export function outcomesOf({ decisions, world }): [EventKind, number, number, number][] {
  return [...netMoves(decisions, world)].map(([id, rank]) =>
    rank === RELEASED
      ? [EventKind.Outcome, id, world.thread(id).coreType.rank, Hold.Free]
      : [EventKind.Outcome, id, rank, Hold.Held],
  );
}

/** Puts into words how a record and a replay differ. */

import { byInput, CORE_TYPE_INPUTS, THREAD_FACT_INPUTS } from "../../generator/optional-inputs.js";
import { coreTypeName } from "../../io/format.js";
import { printable } from "../../io/text.js";
import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import { type Cell, cellsOf } from "../engine/state/state.js";
import { withOrigins } from "../engine/world/decisions.js";
import type { World } from "../engine/world/world.js";
import type { Batch } from "../trace/batch.js";
import { type Decision, EventKind, type FaultKind, SCOPES, type Snapshot, type ThreadFacts } from "../trace/records.js";
import type { FieldDifference } from "./result.js";
import type { ThreadLabels } from "./thread-labels.js";

export function describeDecisions(list: readonly Decision[], world: World, labels: ThreadLabels): string[] {
  const name = (rank: number): string => coreTypeName(rank, world.coreTypes.length);
  return withOrigins(list, world).map(({ kind, thread, other, from, coreType: to }) => {
    if (kind === "swap") return `swap ${labels.of(thread)} (${name(from)}) with ${labels.of(other)} (${name(to)})`;
    if (kind === "release") return `release ${labels.of(thread)} (${name(from)})`;
    return from === to
      ? `hold ${labels.of(thread)} on ${name(to)}`
      : `move ${labels.of(thread)} from ${name(from)} to ${name(to)}`;
  });
}

export function describeFaultAt(kind: FaultKind, batch: Batch, index: number, labels: ThreadLabels): string {
  if (index < 0 || index >= batch.length) return `fault: ${describeFault(kind)}`;
  const thread = batch.threads[index] === 0 ? "" : ` of ${labels.of(batch.threads[index])}`;
  return `fault: ${describeFault(kind)}, at input ${index + 1} (${EventKind[batch.kinds[index]]}${thread})`;
}

function cellName({ scope, id, field }: Cell, world: World, labels: ThreadLabels): string {
  if (scope === "global") return `global ${field}`;
  if (scope === "coreType") return `core type ${coreTypeName(id, world.coreTypes.length)}'s ${field}`;
  return `${scope === "application" ? "application " : ""}${labels.of(id)}.${field}`;
}

const FACTS: (keyof ThreadFacts)[] = [
  "application",
  "coreType",
  "runnable",
  "weight",
  "affinity",
  "staticSf",
  "held",
  ...THREAD_FACT_INPUTS.map(({ name }) => name),
];
const CORE_FACTS = {
  cores: "the count of cores",
  ...byInput(CORE_TYPE_INPUTS, ({ column, noun }) => [column[0], `each core type's ${noun}`]),
};

/** Compares the world, and with `withState` the parameters and the policy's state too. */
export function snapshotDifferences(
  recorded: Snapshot,
  engine: Engine,
  withState: boolean,
  labels: ThreadLabels,
): FieldDifference[] {
  const replayed = engine.snapshot(recorded.timeNs);
  const differences: FieldDifference[] = [];
  const note = (name: string, ours: unknown, theirs: unknown, state?: FieldDifference["state"]): void => {
    differences.push({
      name,
      ...(state && { state }),
      recorded: printable(String(theirs ?? "absent")),
      replayed: String(ours ?? "absent"),
    });
  };
  for (const fact of Object.keys(CORE_FACTS) as (keyof typeof CORE_FACTS)[]) {
    if (replayed[fact].join() !== recorded[fact].join()) note(CORE_FACTS[fact], replayed[fact], recorded[fact]);
  }
  const unmatched = new Map(replayed.threads.map((thread) => [thread.id, thread]));
  for (const theirs of recorded.threads) {
    const ours = unmatched.get(theirs.id);
    unmatched.delete(theirs.id);
    if (!ours) note(labels.of(theirs.id), undefined, "present");
    else
      for (const fact of FACTS)
        if (ours[fact] !== theirs[fact]) note(`${labels.of(ours.id)}.${fact}`, ours[fact], theirs[fact]);
  }
  for (const id of unmatched.keys()) note(labels.of(id), "present", undefined);
  // Rows of state line up only when the worlds do.
  if (!withState || differences.length > 0) return differences;

  for (const { name, value } of replayed.parameters) {
    const theirs = recorded.parameters.find((parameter) => parameter.name === name)?.value;
    if (theirs === undefined || !engine.hasParameter(name, theirs)) note(`parameter ${name}`, value, theirs);
  }
  for (const scope of SCOPES) {
    const ours = replayed.state[scope];
    const theirs = recorded.state[scope];
    if (ours.length !== theirs.length) note(`the size of ${scope} state`, ours.length, theirs.length);
    else if (ours.some((value, index) => value !== theirs[index])) {
      for (const [index, cell] of cellsOf(engine.instance, scope).entries()) {
        if (ours[index] === theirs[index]) continue;
        note(cellName(cell, engine.world, labels), ours[index], theirs[index], { scope, field: cell.field });
      }
    }
  }
  return differences;
}

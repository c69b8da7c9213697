import { SCOPES, type Scope } from "../trace/records.js";
import type { Instance } from "./link.js";
import type { Row, StateValue } from "./state-table.js";

/** One value of a policy's state, in the order that snapshots list them. */
export interface Cell {
  scope: Scope;
  /** A thread's or application's id, a core type's rank, or 0. */
  id: number;
  field: string;
  holder: Record<string, StateValue>;
}

export function fieldsOf({ declarations, world }: Instance): Record<Scope, string[]> {
  const { coreType, application, thread } = world.tables;
  const global = [...declarations.globals.keys()].sort();
  return { global, coreType: coreType.fields, application: application.fields, thread: thread.fields };
}

function rowsOf({ world }: Instance, scope: Exclude<Scope, "global">): Row[] {
  if (scope === "application") return world.applications().map(({ state }) => state);
  return (scope === "thread" ? world.threads : world.coreTypes).map(({ state }) => state);
}

export function cellsOf(instance: Instance, scope: Scope): Cell[] {
  const fields = fieldsOf(instance)[scope];
  if (scope === "global") {
    return fields.map((field) => ({ scope, id: 0, field, holder: instance.declarations.globals.get(field) ?? {} }));
  }
  return rowsOf(instance, scope).flatMap((row) => fields.map((field) => ({ scope, id: row.$id, field, holder: row })));
}

function valuesOf(instance: Instance, scope: Scope): number[] {
  // Adding 0 turns JavaScript's -0, which C does not have, into 0.
  if (scope === "global") return cellsOf(instance, scope).map(({ holder, field }) => +holder[field] + 0);
  const { fields } = instance.world.tables[scope];
  const values: number[] = [];
  for (const row of rowsOf(instance, scope)) for (const field of fields) values.push(+row[field] + 0);
  return values;
}

export function readState(instance: Instance): Record<Scope, number[]> {
  const [global, coreType, application, thread] = SCOPES.map((scope) => valuesOf(instance, scope));
  return { global, coreType, application, thread };
}

/** Fills a fresh instance's rows, none of which has been hashed yet. False when the values do not fit them. */
export function writeState(instance: Instance, state: Record<Scope, number[]>): boolean {
  for (const scope of SCOPES) {
    const cells = cellsOf(instance, scope);
    if (cells.length !== state[scope].length) return false;
    for (const [index, { holder, field }] of cells.entries()) {
      holder[field] = typeof holder[field] === "boolean" ? state[scope][index] !== 0 : state[scope][index];
    }
  }
  return true;
}

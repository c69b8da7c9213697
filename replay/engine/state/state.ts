import { SCOPES, type Scope } from "../../trace/records.js";
import type { Instance } from "../language/instance.js";
import type { Row } from "./row-layout.js";

/** One value of a policy's state, in the order that snapshots list them. */
export interface Cell {
  scope: Scope;
  /** A thread's or application's id, a core type's rank, or 0. */
  id: number;
  field: string;
}

export function fieldsOf({ world }: Instance): Record<Scope, string[]> {
  const { global, coreType, application, thread } = world.tables;
  return { global: global.fields, coreType: coreType.fields, application: application.fields, thread: thread.fields };
}

function rowsOf({ world, globals }: Instance, scope: Scope): Row[] {
  if (scope === "global") return [globals];
  if (scope === "application") return world.applications().map(({ state }) => state);
  return (scope === "thread" ? world.threads : world.coreTypes).map(({ state }) => state);
}

export function cellsOf(instance: Instance, scope: Scope): Cell[] {
  const { fields } = instance.world.tables[scope];
  return rowsOf(instance, scope).flatMap((row) => fields.map((field) => ({ scope, id: row.$id, field })));
}

function valuesOf(instance: Instance, scope: Scope): number[] {
  const { code } = instance.world.tables[scope];
  const rows = rowsOf(instance, scope);
  const values = new Array<number>(rows.length * code.fields.length);
  let count = 0;
  // Adding 0 turns JavaScript's -0, which C does not have, into 0.
  for (const row of rows) for (const value of code.read(row)) values[count++] = +value + 0;
  return values;
}

export function readState(instance: Instance): Record<Scope, number[]> {
  const [global, coreType, application, thread] = SCOPES.map((scope) => valuesOf(instance, scope));
  return { global, coreType, application, thread };
}

/** Fills a fresh instance's rows, none of which has been hashed yet. False when the values do not fit them. */
export function writeState(instance: Instance, state: Record<Scope, number[]>): boolean {
  for (const scope of SCOPES) {
    const { fields, code } = instance.world.tables[scope];
    const rows = rowsOf(instance, scope);
    if (rows.length * fields.length !== state[scope].length) return false;
    for (const [index, row] of rows.entries()) code.write(row, state[scope], index * fields.length);
  }
  return true;
}

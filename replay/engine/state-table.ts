import { SCOPES, type Scope } from "../trace/records.js";

export type StateValue = number | boolean;

/** One thread's, application's or core type's fields. A policy's own names never start with `$`. */
export interface Row {
  [field: string]: StateValue;
  readonly $id: number;
  /** What this row now adds to the digest. */
  $hash: number;
  /** True while the row waits to be hashed again. */
  $stale: boolean;
  $gone: boolean;
}

const MULTIPLIER = 0x9e3779b1 | 0;

/**
 * A row's hash starts as its scope's number (global 1, core type 2, application 3, thread 4), takes in the row's id
 * (0 for the global row, the rank for a core type), then each field. In C, with u32 hash and s64 value:
 *
 *     hash = rol32((hash ^ (u32)value) * 0x9e3779b1, 15) + (u32)(value >> 32);
 */
export function mix(hash: number, value: number): number {
  const low = value | 0;
  const product = Math.imul(hash ^ low, MULTIPLIER);
  const high = low === value ? low >> 31 : Math.floor(value / 4294967296) | 0;
  return (((product << 15) | (product >>> 17)) + high) | 0;
}

/** The hash of the global row, whose fields are spread over the objects that the policy's files declared. */
export function compileGlobalHash(holders: Map<string, Record<string, StateValue>>): () => number {
  const fields = [...holders.keys()].sort();
  const steps = fields.map((field, index) => `hash = mix(hash, +holder${index}[${JSON.stringify(field)}]);`);
  const body = `return () => { let hash = ${mix(1, 0)}; ${steps.join("\n")} return hash; };`;
  const names = fields.map((_, index) => `holder${index}`);
  return new Function("mix", ...names, body)(mix, ...fields.map((field) => holders.get(field)));
}

interface RowCode {
  create(id: number): Row;
  hash(row: Row): number;
}

// Written out for the fields at hand, since looking them up by name in a loop is several times slower.
function compileRows(scope: Scope, initial: Record<string, StateValue>, fields: string[]): RowCode {
  const key = (field: string): string => JSON.stringify(field);
  const body = `return {
    create: (id) => ({ $id: id, $hash: 0, $stale: false, $gone: false,
      ${fields.map((field) => `${key(field)}: ${initial[field]}`).join(", ")} }),
    hash(row) {
      let hash = mix(${SCOPES.indexOf(scope) + 1}, row.$id);
      ${fields.map((field) => `hash = mix(hash, +row[${key(field)}]);`).join("\n")}
      return hash;
    },
  };`;
  return new Function("mix", body)(mix);
}

/** The rows of one scope, and the sum of their hashes. Only rows that the policy touched are hashed again. */
export class StateTable {
  readonly fields: string[];
  private readonly code: RowCode;
  private readonly stale: Row[] = [];
  private staleCount = 0;
  private goneCount = 0;
  private sum = 0;

  constructor(scope: Scope, initial: Record<string, StateValue>) {
    this.fields = Object.keys(initial).sort();
    this.code = compileRows(scope, initial, this.fields);
  }

  add(id: number): Row {
    return this.touch(this.code.create(id));
  }

  touch(row: Row): Row {
    if (!row.$stale) {
      row.$stale = true;
      this.stale[this.staleCount++] = row;
    }
    return row;
  }

  remove(row: Row): void {
    this.touch(row).$gone = true;
    // A run that never asks for the digest must not keep every dead row.
    if (++this.goneCount > 4096) this.digest();
  }

  digest(): number {
    let sum = this.sum;
    for (let index = 0; index < this.staleCount; index++) {
      const row = this.stale[index];
      const hash = row.$gone ? 0 : this.code.hash(row);
      sum = (sum - row.$hash + hash) | 0;
      row.$hash = hash;
      row.$stale = false;
    }
    this.staleCount = 0;
    this.goneCount = 0;
    this.sum = sum;
    return sum;
  }
}

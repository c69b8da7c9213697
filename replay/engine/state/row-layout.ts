/** Where a scope's fields lie within a row, and code that is written out for them. */
import { runInThisContext } from "node:vm";

export type StateValue = number | boolean;
export type Fields = Record<string, StateValue | StateValue[]>;

/** One value of a row. */
interface Slot {
  /** As traces list it, such as `lead` or `recent[2]`. */
  name: string;
  /** The keys that lead to it from the row. */
  path: (string | number)[];
}

function slotsOf(name: string, path: string[], value: Fields[string]): Slot[] {
  if (!Array.isArray(value)) return [{ name, path }];
  return value.map((_, index) => ({ name: `${name}[${index}]`, path: [...path, index] }));
}

export class RowLayout {
  /** What a new row holds. A policy's own names never start with `$`. */
  readonly initial: Record<string, Fields[string] | Fields> = {};
  private readonly slotsByField = new Map<string, Slot[]>();

  /** Lays fields out in the row itself. */
  add(fields: Fields): void {
    Object.assign(this.initial, fields);
    for (const [name, value] of Object.entries(fields)) this.slotsByField.set(name, slotsOf(name, [name], value));
  }

  /** Lays fields out in an object of their own, which may repeat the row's names. Returns that object's key. */
  addApart(fields: Fields, tracedAs: (name: string) => string): string {
    const key = `$${Object.keys(this.initial).length}`;
    this.initial[key] = fields;
    for (const [name, value] of Object.entries(fields)) {
      this.slotsByField.set(tracedAs(name), slotsOf(tracedAs(name), [key, name], value));
    }
    return key;
  }

  /** In the order of traces: by ASCII order of the fields' names, and an array's elements by index. */
  slots(): Slot[] {
    return [...this.slotsByField].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, slots]) => slots);
  }
}

const MULTIPLIER = 0x9e3779b1 | 0;

/**
 * A row's hash starts as its scope's number (global 1, core type 2, application 3, thread 4), takes in the row's id
 * (0 for the global row, the rank for a core type), then each value. In C, with u32 hash and s64 value:
 *
 *     hash = rol32((hash ^ (u32)value) * 0x9e3779b1, 15) + (u32)(value >> 32);
 *
 * This gives that step as code. V8 inlines only the first few calls of a function, and each other boxes its value.
 */
function mixIn(value: string): string {
  return `value = +${value};
    low = value | 0;
    hash = Math.imul(hash ^ low, ${MULTIPLIER});
    hash = (((hash << 15) | (hash >>> 17)) + (low === value ? low >> 31 : Math.floor(value / 4294967296) | 0)) | 0;`;
}

/** The fields of one thread, application or core type, or the global ones. */
export interface Row {
  [field: string]: StateValue;
  readonly $id: number;
  /** What this row now adds to the digest. */
  $hash: number;
  /** True while the row waits to be hashed again. */
  $stale: boolean;
  $gone: boolean;
}

export interface RowCode {
  /** As traces list them. */
  fields: string[];
  create(id: number): Row;
  hash(row: Row): number;
  read(row: Row): StateValue[];
  /** Takes a value for each slot, starting at `from`. */
  write(row: Row, values: readonly StateValue[], from: number): void;
}

// Written out for the fields at hand, since looking them up by name in a loop is several times slower.
export function compileRows(scopeNumber: number, layout: RowLayout): RowCode {
  const slots = layout.slots();
  const places = slots.map(({ path }) => `row${path.map((key) => `[${JSON.stringify(key)}]`).join("")}`);
  const body = `return {
    create: (id) => ({ $id: id, $hash: 0, $stale: false, $gone: false, ${JSON.stringify(layout.initial).slice(1, -1)} }),
    hash(row) {
      let hash = ${scopeNumber}, value, low;
      ${["row.$id", ...places].map(mixIn).join("\n")}
      return hash;
    },
    read: (row) => [${places.join(", ")}],
    write(row, values, from) {
      ${places.map((place) => `${place} = like(${place}, values[from++]);`).join("\n")}
    },
  };`;
  const like = (old: StateValue, value: StateValue): StateValue => (typeof old === "boolean" ? Boolean(value) : value);
  const code = runInThisContext(`(function (like) { ${body} })`, "acfs-rows")(like);
  return { ...code, fields: slots.map(({ name }) => name) };
}

/**
 * Gives an owner's row, after `touch` if it does not yet wait to be hashed. Each scope has a copy of its own, which so
 * meets rows of one shape, and it is short enough for V8 to inline at every call.
 */
export function compileAccessor(touch: (row: Row) => Row): (owner: { state: Row }) => Row {
  const accessor = "(owner) => { const row = owner.state; if (!row.$stale) touch(row); return row; }";
  return runInThisContext(`(function (touch) { return ${accessor}; })`, "acfs-rows")(touch);
}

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
function mixIn(hash: string, value: string): string {
  return `value = +${value};
    low = value | 0;
    ${hash} = imul(${hash} ^ low, ${MULTIPLIER});
    ${hash} = (((${hash} << 15) | (${hash} >>> 17)) + (low === value ? low >> 31 : high(value))) | 0;`;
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
  /** Brings the `$hash` of the first `count` rows up to date, and gives the change in their sum. */
  rehash(rows: readonly Row[], count: number): number;
  /**
   * Has V8 keep these fields as values of any type, in all rows of this one's shape. It would start them as small
   * integers, and throw away the policy's optimised code each time that one outgrew that. Doubles hash at half the speed.
   */
  loosen(row: Row): void;
  read(row: Row): StateValue[];
  /** Takes a value for each slot, starting at `from`. */
  write(row: Row, values: readonly StateValue[], from: number): void;
}

// Written out for the fields at hand, since looking them up by name in a loop is several times slower.
export function compileRows(scopeNumber: number, layout: RowLayout): RowCode {
  const slots = layout.slots();
  const paths = slots.map(({ path }) => path.map((key) => `[${JSON.stringify(key)}]`).join(""));
  const places = paths.map((path) => `row${path}`);
  // Each step of a hash waits for the one before, so two rows at once take little longer than one.
  const steps = [".$id", ...paths].flatMap((path) => [mixIn("a", `first${path}`), mixIn("b", `second${path}`)]);
  const body = `const { imul } = Math;
  const high = (value) => Math.floor(value / 4294967296) | 0;
  const keep = (row, found) => {
    const hash = row.$gone ? 0 : found, change = (hash - row.$hash) | 0;
    row.$hash = hash;
    row.$stale = false;
    return change;
  };
  return {
    create: (id) => ({ $id: id, $hash: 0, $stale: false, $gone: false, ${JSON.stringify(layout.initial).slice(1, -1)} }),
    rehash(rows, count) {
      let change = 0, value, low;
      for (let index = 0; index < count; index += 2) {
        const first = rows[index], second = rows[index + 1 < count ? index + 1 : index];
        let a = ${scopeNumber}, b = ${scopeNumber};
        ${steps.join("\n")}
        change = (change + keep(first, a) + keep(second, b)) | 0;
      }
      return change;
    },
    loosen(row) {
      let kept;
      ${places.map((place) => `kept = ${place}; ${place} = null; ${place} = kept;`).join("\n")}
    },
    read: (row) => [${places.join(", ")}],
    write(row, values, from) {
      ${places.map((place) => `${place} = like(${place}, values[from++]);`).join("\n")}
    },
  };`;
  const like = (old: StateValue, value: StateValue): StateValue => (typeof old === "boolean" ? Boolean(value) : value);
  const code = runInThisContext(`(function (like) { ${body} })`, "acfs-rows")(like);
  code.loosen(code.create(0));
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

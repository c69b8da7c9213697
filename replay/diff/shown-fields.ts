import type { StateValue } from "../engine/state/state-table.js";

const SHOWN_ELEMENTS = 16;

export interface ShownField {
  text: string;
  /** False when it is 0 or false throughout. */
  used: boolean;
}

/** A row of state as text. An engine holds an array as the fields `name[0]`, `name[1]`…, and here it is one again. */
export function shownFields(state: Readonly<Record<string, StateValue>> = {}): Map<string, ShownField> {
  const values = new Map<string, StateValue[]>();
  for (const [field, value] of Object.entries(state)) {
    const name = field.replace(/\[\d+\]$/, "");
    values.set(name, [...(values.get(name) ?? []), value]);
  }
  return new Map(
    [...values].map(([name, all]) => {
      const elements = [...all.slice(0, SHOWN_ELEMENTS), ...(all.length > SHOWN_ELEMENTS ? ["…"] : [])].join(" ");
      return [name, { text: Object.hasOwn(state, name) ? elements : `[${elements}]`, used: all.some(Boolean) }];
    }),
  );
}

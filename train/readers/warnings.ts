import { printable } from "../../io/text.js";

const MAX_KINDS = 100;

/** Counts what was left out, by kind, and keeps the first place of each. */
export class Warnings {
  private readonly kinds = new Map<string, { first: string; count: number }>();

  add(place: string, what: string, count = 1): void {
    if (count === 0) return;
    const key = this.kinds.size < MAX_KINDS || this.kinds.has(what) ? what : "further warnings are not listed";
    const kind = this.kinds.get(key) ?? { first: place, count: 0 };
    kind.count += count;
    this.kinds.set(key, kind);
  }

  lines(): string[] {
    return [...this.kinds].map(([what, { first, count }]) =>
      printable(`${first}: ${what}${count > 1 ? ` (and ${count - 1} more like it)` : ""}`),
    );
  }
}

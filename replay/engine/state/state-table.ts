import type { Row, RowCode } from "./row-layout.js";

export type { StateValue } from "./row-layout.js";

/** The rows of one scope, and the sum of their hashes. Only rows that the policy touched are hashed again. */
export class StateTable {
  readonly fields: string[];
  private readonly stale: Row[] = [];
  private staleCount = 0;
  private goneCount = 0;
  private sum = 0;

  constructor(readonly code: RowCode) {
    this.fields = code.fields;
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
    this.sum = (this.sum + this.code.rehash(this.stale, this.staleCount)) | 0;
    this.staleCount = 0;
    this.goneCount = 0;
    return this.sum;
  }
}

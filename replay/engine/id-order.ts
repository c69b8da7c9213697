import { MAX_ID } from "../trace/records.js";

interface Identified {
  readonly id: number;
}

// Moving a few entries by hand beats the call into `splice`.
const SHORT_LIST = 32;

function positionOf(list: readonly Identified[], id: number): number {
  let low = 0;
  for (let high = list.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (list[middle].id < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function insertById<Item extends Identified>(list: Item[], item: Item): void {
  if (list.length > SHORT_LIST) {
    list.splice(positionOf(list, item.id), 0, item);
    return;
  }
  let index = list.push(item) - 1;
  for (; index > 0 && list[index - 1].id > item.id; index--) list[index] = list[index - 1];
  list[index] = item;
}

export function removeById<Item extends Identified>(list: Item[], item: Item): void {
  let index = positionOf(list, item.id);
  if (list.length > SHORT_LIST) {
    list.splice(index, 1);
    return;
  }
  for (; index + 1 < list.length; index++) list[index] = list[index + 1];
  list.pop();
}

const PAGE_BITS = 10;
const PAGE_SIZE = 1 << PAGE_BITS;

/** A map from ids, as a page table: every event looks one up. */
export class IdTable<Item> {
  private readonly pages: ((Item | undefined)[] | undefined)[] = new Array((MAX_ID >> PAGE_BITS) + 1).fill(undefined);

  get(id: number): Item | undefined {
    return this.pages[id >>> PAGE_BITS]?.[id & (PAGE_SIZE - 1)];
  }

  set(id: number, item: Item | undefined): void {
    const page = this.pages[id >>> PAGE_BITS] ?? new Array(PAGE_SIZE).fill(undefined);
    this.pages[id >>> PAGE_BITS] = page;
    page[id & (PAGE_SIZE - 1)] = item;
  }
}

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

export interface Listed extends Identified {
  /** Whether it belongs in its `RunnableList`. */
  readonly runnable: boolean;
  /** Whether that list holds it, perhaps no longer rightly. */
  listed: boolean;
}

const MOST_ARRIVALS = 4096;

/** What is runnable, in order of id. Wakes and sleeps are many and loops few, so it is put in order when asked for. */
export class RunnableList<Item extends Listed> {
  private readonly items: Item[] = [];
  private readonly arrivals: Item[] = [];
  private stale = false;

  /** Call after `item.runnable` has changed. */
  update(item: Item): void {
    this.stale = true;
    if (item.listed) return;
    item.listed = true;
    if (this.arrivals.push(item) > MOST_ARRIVALS) this.settle();
  }

  get(): Item[] {
    if (this.stale) this.settle();
    return this.items;
  }

  private settle(): void {
    const { items, arrivals } = this;
    // They usually come in order already.
    if (arrivals.some((item, index) => index > 0 && item.id < arrivals[index - 1].id))
      arrivals.sort((a, b) => a.id - b.id);
    let old = items.length - 1;
    for (const item of arrivals) items.push(item);
    for (let to = items.length - 1; arrivals.length > 0; to--) {
      const fromOld = old >= 0 && items[old].id > arrivals[arrivals.length - 1].id;
      items[to] = fromOld ? items[old--] : (arrivals.pop() as Item);
    }
    let kept = 0;
    for (const item of items) {
      if (item.runnable) items[kept++] = item;
      else item.listed = false;
    }
    while (items.length > kept) items.pop();
    this.stale = false;
  }
}

const PAGE_BITS = 10;
const PAGE_SIZE = 1 << PAGE_BITS;

/** A map from ids, as a page table: every event looks one up. */
export class IdTable<Item> {
  private readonly pages: ((Item | undefined)[] | undefined)[] = [];

  get(id: number): Item | undefined {
    return this.pages[id >>> PAGE_BITS]?.[id & (PAGE_SIZE - 1)];
  }

  set(id: number, item: Item | undefined): void {
    while (this.pages.length <= id >>> PAGE_BITS) this.pages.push(undefined);
    const page = this.pages[id >>> PAGE_BITS] ?? new Array(PAGE_SIZE).fill(undefined);
    this.pages[id >>> PAGE_BITS] = page;
    page[id & (PAGE_SIZE - 1)] = item;
  }
}

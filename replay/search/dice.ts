import { draw, Stream } from "../simulator/workload/random.js";
import { rounded } from "./draft.js";

/** The chances that make one workload. They follow from the seed and the index alone. */
export class Dice {
  private throws = 0;

  constructor(
    private readonly seed: number,
    private readonly index: number,
  ) {}

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    // Any stream will do, since a search's seed feeds nothing else.
    return (draw(this.seed, this.index, this.throws++, Stream.Linux) + 1) / 2;
  }

  chance(share: number): boolean {
    return this.fraction() < share;
  }

  /** Both ends included. */
  whole(least: number, most: number): number {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  /** Each factor of ten between the ends is as likely as any other. */
  scale(least: number, most: number): number {
    return rounded(least * (most / least) ** this.fraction());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.whole(0, items.length - 1)];
  }

  weighted<Item>(choices: readonly (readonly [odds: number, item: Item])[]): Item {
    let left = this.fraction() * choices.reduce((sum, [odds]) => sum + odds, 0);
    for (const [odds, item] of choices) {
      left -= odds;
      if (left < 0) return item;
    }
    return choices[0][1];
  }

  /** What `make` gives, in this share of workloads. It is for spreading into an object. */
  sometimes<Keys extends object>(share: number, make: () => Keys): Keys | undefined {
    return this.chance(share) ? make() : undefined;
  }
}

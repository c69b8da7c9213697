/** Each use of a seed has its own stream, so that turning on one kind of chance leaves the others' draws alone. */
export enum Stream {
  SfError,
  Ipc,
  CounterNoise,
  Linux,
  Fork,
}

/** From −1 to 1, the same for the same four numbers. */
export function draw(seed: number, first: number, second: number, stream: Stream): number {
  return mix(mix(mix(mix(0, seed), first), second), stream) / 2 ** 31;
}

function mix(earlier: number, value: number): number {
  let hash = Math.imul(earlier ^ (value + 0x9e3779b9), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export class Random {
  private draws = 0;

  constructor(
    private readonly seed: number,
    private readonly stream: Stream,
  ) {}

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return (draw(this.seed, this.draws++, 0, this.stream) + 1) / 2;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  /** With a mean of 0 and a standard deviation of 1, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.fraction())) * Math.cos(2 * Math.PI * this.fraction());
  }
}

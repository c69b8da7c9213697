import type { MarkData, Packed, RunData, StateData, TimelineData } from "../page-data.js";

export interface Thread {
  id: number;
  label: string;
  ranNs: number[];
  startsNs: Float64Array;
  endsNs: Float64Array;
  /** By core type, the thousandths of each span that it ran there. */
  shares: number[][];
}

export interface Run {
  label: string;
  basis: string;
  coreTypes: string[];
  threads: Thread[];
  decisions: MarkData[];
  differences: MarkData[];
  gaps: MarkData[];
  states: StateData[];
  startNs: number;
  endNs: number;
}

export function unpack<Content>(packed: Packed<Content>): Promise<Content> {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function decodeThreads({ tickNs, threads }: TimelineData): Thread[] {
  return threads.map(({ gaps, lengths, ...thread }) => {
    const startsNs = new Float64Array(gaps.length);
    const endsNs = new Float64Array(gaps.length);
    for (let span = 0, ticks = 0; span < gaps.length; span++) {
      ticks += gaps[span];
      startsNs[span] = ticks * tickNs;
      ticks += lengths[span];
      endsNs[span] = ticks * tickNs;
    }
    return { ...thread, startsNs, endsNs };
  });
}

export async function unpackRun(data: RunData): Promise<Run> {
  const threads = decodeThreads(await unpack(data.timeline));
  const [decisions, differences, gaps] = await Promise.all([data.decisions, data.differences, data.gaps].map(unpack));
  const marks = [...decisions, ...differences, ...gaps];
  return {
    ...data,
    threads,
    decisions,
    differences,
    gaps,
    states: await Promise.all(data.states.map(unpack)),
    startNs: Math.min(...threads.map(({ startsNs }) => startsNs[0]), ...marks.map(({ startNs }) => startNs)),
    endNs: Math.max(...threads.map(({ endsNs }) => endsNs[endsNs.length - 1]), ...marks.map(({ endNs }) => endNs)),
  };
}

/** The first span that ends after `timeNs`. */
export function spanAfter({ endsNs }: Thread, timeNs: number): number {
  let [low, high] = [0, endsNs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (endsNs[middle] > timeNs) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** By core type, the share of each of `count` equal slices of a window that the thread ran there. */
export function sliceShares(thread: Thread, fromNs: number, toNs: number, count: number): Float64Array[] {
  const slices = thread.shares.map(() => new Float64Array(count));
  const perNs = count / (toNs - fromNs);
  for (let span = spanAfter(thread, fromNs); thread.startsNs[span] < toNs; span++) {
    const start = Math.max(0, (thread.startsNs[span] - fromNs) * perNs);
    const end = Math.min(count, (thread.endsNs[span] - fromNs) * perNs);
    for (let rank = 0; rank < slices.length; rank++) {
      const share = thread.shares[rank][span] / 1000;
      for (let slice = Math.floor(start); share > 0 && slice < end; slice++) {
        slices[rank][slice] += share * (Math.min(end, slice + 1) - Math.max(start, slice));
      }
    }
  }
  return slices;
}

import type { EpochActivity } from "../../trace/activity.js";

/** A core type less busy than this had a core to spare, so nobody waited on it. */
const SATURATED = 0.9;
const RECENT_EPOCHS = 3;
/** Hidden sleep below this share of a thread's run time is taken for noise in the accounting. */
const NOISE_SHARE = 0.2;

interface Seen {
  ranNs: number;
  epochsRun: number;
  epochsNearSleep: number;
  /** The rest of each epoch in which it ran and ended runnable. */
  apparentWaitNs: number;
  likelyWaitNs: number;
}

/**
 * A policy's trace tells whether a thread is runnable only as each epoch ends. One that naps many times an epoch then
 * seems to wait whenever it is caught awake. This estimates how much of that was true waiting: none on a core type
 * with a core to spare, and otherwise as much for each unit of run time as the type's busiest thread had. A trace
 * with the input `waitedNs` needs no estimate.
 */
export class HiddenSleep {
  /** By the thread's index. */
  private readonly threads: Seen[] = [];

  /** With `sharesEvenly`, as in the simulator, a thread that wakes gets no more of a core than those that stayed busy. */
  constructor(
    private readonly hasWaits: boolean,
    private readonly sharesEvenly: boolean,
  ) {}

  epoch({ number, lengthNs, coreTypes, runs }: EpochActivity): void {
    const busyNs = coreTypes.map(() => 0);
    const mostNs = coreTypes.map(() => 0);
    const steady = coreTypes.map(() => 0);
    for (const { coreType, epochRanNs, runnable, changedInEpoch } of runs) {
      if (epochRanNs === 0) continue;
      if (runnable && number - changedInEpoch >= RECENT_EPOCHS) steady[coreType]++;
      busyNs[coreType] += epochRanNs;
      mostNs[coreType] = Math.max(mostNs[coreType], epochRanNs);
    }
    for (const { thread, coreType, epochRanNs, epochWaitedNs, runnable, changedInEpoch } of runs) {
      if (epochRanNs === 0) continue;
      const seen = this.seen(thread.index);
      const restNs = lengthNs - epochRanNs;
      const napper = !runnable || number - changedInEpoch < RECENT_EPOCHS;
      if (runnable) seen.apparentWaitNs += restNs;
      if (this.hasWaits) seen.likelyWaitNs += runnable ? epochWaitedNs : 0;
      else if (busyNs[coreType] >= SATURATED * coreTypes[coreType].cores * lengthNs) {
        // The busiest thread's loss is spread over the epoch, but a napper feels the crowd for all of its burst.
        const crowd = this.sharesEvenly ? (steady[coreType] + 1) / Math.max(1, coreTypes[coreType].cores) : 0;
        seen.likelyWaitNs += napper ? epochRanNs * (Math.max(crowd, lengthNs / mostNs[coreType]) - 1) : restNs;
      }
      if (napper) seen.epochsNearSleep++;
      seen.epochsRun++;
      seen.ranNs += epochRanNs;
    }
  }

  /** The share of a thread's waits of less than an epoch that were no naps. */
  waitShare(thread: number): number {
    const { ranNs, apparentWaitNs, likelyWaitNs } = this.seen(thread);
    return apparentWaitNs - likelyWaitNs > NOISE_SHARE * ranNs ? Math.max(0, likelyWaitNs) / apparentWaitNs : 1;
  }

  /** Whether the thread's bursts are too short for the trace to show their shape. */
  naps(thread: number): boolean {
    const { epochsRun, epochsNearSleep } = this.seen(thread);
    return this.waitShare(thread) < 1 || epochsNearSleep > Math.max(epochsRun / 2, 2 * RECENT_EPOCHS);
  }

  private seen(thread: number): Seen {
    this.threads[thread] ??= { ranNs: 0, epochsRun: 0, epochsNearSleep: 0, apparentWaitNs: 0, likelyWaitNs: 0 };
    return this.threads[thread];
  }
}

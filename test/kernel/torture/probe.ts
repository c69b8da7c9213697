// Reads every optional input, and shows what it read in its state. It holds nothing unless `holdOn` says where.
import {
  choice,
  coreTypeAt,
  coreTypeCount,
  parameters,
  place,
  release,
  runnableThreads,
  type Thread,
  threadState,
} from "acfs/dsl";

const knobs = parameters({ holdOn: choice(["none", "slowest", "alternate", "fastestIfTagged"]) });
const seen = threadState({
  seenTag: 0,
  seenShare: 0,
  seenCapacity: 0,
  seenPowerMw: 0,
  seenWakeUps: 0,
  seenWaitedNs: 0,
});

export function onChange(thread: Thread): void {
  seen(thread).seenTag = thread.tag;
}

export function onEpoch(): void {
  const slowest = coreTypeAt(coreTypeCount() - 1);
  for (const thread of runnableThreads()) {
    const own = seen(thread);
    own.seenShare = thread.share;
    own.seenCapacity = thread.coreType.capacity;
    own.seenPowerMw = thread.coreType.powerMw;
    own.seenWakeUps += thread.wakeUps;
    own.seenWaitedNs += thread.waitedNs;

    if (knobs.holdOn === "none" || (knobs.holdOn === "fastestIfTagged" && thread.tag === 0)) release(thread);
    else if (knobs.holdOn === "fastestIfTagged") place(thread, coreTypeAt(0));
    else if (knobs.holdOn === "slowest" || thread.coreType.rank === 0) place(thread, slowest);
    else place(thread, coreTypeAt(0));
  }
}

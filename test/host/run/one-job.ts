// Holds every thread on the slowest core type but those with a tag, and charges each process to its oldest ancestor.
import {
  allThreads,
  applicationState,
  coreTypeAt,
  coreTypeCount,
  globalState,
  parentOf,
  place,
  range,
  release,
  type Sample,
  type Thread,
} from "acfs/dsl";

const kin = applicationState({ jobId: 0 });
const seen = globalState({ sampledNs: 0 });

export function onCounters(_thread: Thread, sample: Sample): void {
  seen.sampledNs += sample.ranNs;
}

export function onEpoch(): void {
  for (const thread of allThreads()) {
    let job = thread.app;
    for (const _generation of range(4)) {
      const parent = parentOf(job);
      if (parent) job = parent;
    }
    kin(thread.app).jobId = job.id;
    if (thread.tag > 0) release(thread);
    else place(thread, coreTypeAt(coreTypeCount() - 1));
  }
}

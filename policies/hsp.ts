// HSP: the threads with the highest application-wide speedup hold the big cores. Throughput at any cost in fairness.
import { runnableThreads, type Thread } from "acfs/dsl";
import { lacksBigSamples, lacksSmallSamples } from "acfs/lib/ipc-sampling";
import { setLead } from "acfs/lib/lead";
import { placeByLead } from "acfs/lib/placement";
import { applicationSpeedup, HIGHEST_SF, reliesOnSampling } from "acfs/lib/speedup";

export { onCounters } from "acfs/lib/speedup";

function merit(thread: Thread): number {
  // Nothing else here would ever show IPC sampling the other kind of core.
  if (reliesOnSampling(thread)) {
    if (lacksBigSamples(thread)) return HIGHEST_SF + 1;
    if (lacksSmallSamples(thread)) return 0;
  }
  return applicationSpeedup(thread);
}

export function onEpoch(_elapsedNs: number): void {
  for (const thread of runnableThreads()) setLead(thread, -merit(thread));
  placeByLead(1);
}

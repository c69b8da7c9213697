// ACFS, but for where a newcomer starts. docs/tutorial.md makes this change and measures it.
import { min, type Thread } from "acfs/dsl";
import { marginalLead } from "acfs/lib/placement";
import { swapPeriodUs } from "acfs/lib/swap-period";
import { highestVruntime, startVruntime } from "acfs/lib/vruntime";

export { onCounters, onEpoch, onLeave, onRan, onSleep, onWake } from "acfs/policies/acfs";

export function onEnter(thread: Thread): void {
  // Footnote 4 starts a newcomer level with the leader. But the leader may have run away on a small core, and the
  // newcomer would wait for all the others to catch up. So start at most one swap period ahead of the thread that is
  // next to lose its big core.
  startVruntime(thread, min(highestVruntime(), marginalLead() + swapPeriodUs()));
}

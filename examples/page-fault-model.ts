// ACFS with a counter model that needs no hardware counters, so it also works in a virtual machine. Its figures are
// made up, to show the path from a counter to a decision; `acfs train` fits real ones.
import { fixed, type Sample, type Thread } from "acfs/dsl";
import { PAGE_FAULTS_PER_MS, term } from "acfs/lib/counter-model";
import { takeEstimate } from "acfs/lib/speedup";

export { onEnter, onEpoch, onLeave, onRan, onSleep, onWake } from "acfs/policies/acfs";

const MANY_FAULTS_PER_MS = fixed(1);
const COMPUTING_SF = fixed(4);
const FAULTING_SF = fixed(1.5);

export function onCounters(thread: Thread, sample: Sample): void {
  takeEstimate(thread, sample, term(sample, PAGE_FAULTS_PER_MS, MANY_FAULTS_PER_MS, COMPUTING_SF, FAULTING_SF));
}

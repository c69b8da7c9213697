// Holds each process that has a parent on the fastest type, and adds up in the parent's state what its children did.
import {
  applicationState,
  type CoreType,
  coreTypeAt,
  parentOf,
  place,
  release,
  runnableThreads,
  type Sample,
  type Thread,
} from "acfs/dsl";

const children = applicationState({ childrenRanNs: 0, childrenSampledNs: 0, childrenInstructions: 0, childrenLeft: 0 });

export function onRan(thread: Thread, _coreType: CoreType, ranNs: number): void {
  const parent = parentOf(thread.app);
  if (parent !== undefined) children(parent).childrenRanNs += ranNs;
}

export function onCounters(thread: Thread, sample: Sample): void {
  const parent = parentOf(thread.app);
  if (parent === undefined) return;
  children(parent).childrenSampledNs += sample.ranNs;
  children(parent).childrenInstructions += sample.instructions;
}

export function onLeave(thread: Thread): void {
  const parent = parentOf(thread.app);
  if (parent !== undefined) children(parent).childrenLeft += 1;
}

export function onEpoch(): void {
  for (const thread of runnableThreads()) {
    if (parentOf(thread.app) === undefined) release(thread);
    else if (!thread.held) place(thread, coreTypeAt(0));
  }
}

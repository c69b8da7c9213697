import { constants } from "node:os";
import { setImmediate } from "node:timers/promises";

const pending = new Set<() => void>();
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function runPending(): void {
  for (const undo of [...pending].reverse()) undo();
  pending.clear();
}

function onSignal(signal: NodeJS.Signals): void {
  // Another listener means that someone has their own plan for this signal. execa adds one that waits for us in turn,
  // so a child started under `onAbort` takes `cleanup: false`.
  if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
}

/** Runs `undo` if the process exits or is interrupted before the returned function is called. */
export function onAbort(undo: () => void): () => void {
  if (pending.size === 0) {
    process.on("exit", runPending);
    for (const signal of SIGNALS) process.on(signal, onSignal);
  }
  pending.add(undo);
  return () => {
    pending.delete(undo);
    if (pending.size > 0) return;
    process.off("exit", runPending);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

/** Signals are heard only between turns of the event loop, so long loops await this now and then. */
export function breathe(): Promise<void> {
  return setImmediate();
}

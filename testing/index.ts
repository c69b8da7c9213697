/** `acfs/testing`: steps a policy from a unit test, on the engine that replays the kernel's traces. */
import { fileURLToPath } from "node:url";
import { loadPolicy } from "../replay/engine/load/load.js";
import { type MachineOptions, TestMachine } from "./machine.js";

export type { CoreTypeFacts, EpochOptions, MachineOptions, TestDecision, TestMachine } from "./machine.js";
export type { State } from "./state.js";
export type { Counters, TestThread, ThreadFacts, ThreadOptions } from "./thread.js";

/** Checks a policy, and starts it on a machine with no threads. `policy` is a built-in's name, a file or `REV:PATH`. */
export async function startMachine(policy: string | URL, options: MachineOptions = {}): Promise<TestMachine> {
  return new TestMachine(await loadPolicy(policy instanceof URL ? fileURLToPath(policy) : policy), options);
}

import { createHash } from "node:crypto";
import { join } from "node:path";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { transpile } from "../../replay/engine/load/transpile.js";
import { simulate } from "../../replay/simulator/simulate.js";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { scratch } from "./cli.js";

/** Swaps the thread with the most big-core time for the one with the least, once they are `gapMs` apart. */
export const TOY = `import { integer, parameters, runnableThreads, swap, threadState, type CoreType, type Thread } from "acfs/dsl";
const tuning = parameters({ gapMs: integer({ default: 100, min: 1, max: 9999 }) });
const served = threadState({ bigNs: 0 });
export function onRan(thread: Thread, coreType: CoreType, ranNs: number): void {
  if (coreType.rank === 0) served(thread).bigNs += ranNs;
}
export function onEpoch(_elapsedNs: number): void {
  let rich: Thread | undefined;
  let poor: Thread | undefined;
  for (const thread of runnableThreads()) {
    if (thread.coreType.rank === 0) {
      if (rich === undefined || served(thread).bigNs > served(rich).bigNs) rich = thread;
    } else if (poor === undefined || served(thread).bigNs < served(poor).bigNs) poor = thread;
  }
  if (rich === undefined || poor === undefined) return;
  if (served(rich).bigNs - served(poor).bigNs < tuning.gapMs * 1_000_000) return;
  swap(rich, poor);
}
`;
export const TOY_TEST_LINE = 16;
export const TOY_SWAP_LINE = 17;
/** Overflows once a thread has had more than 90 ms on a big core. */
export const FAULTY_TOY = TOY.replace("+= ranNs;", "+= ranNs + 0 * (100_000_000 * (served(thread).bigNs + ranNs));");

export function fileOf(content: string | Uint8Array, name = "run.amptrace") {
  return join(scratch({ [name]: content }), name);
}

const loaded = new Map<string, ReturnType<typeof loadPolicy>>();

/** Checks each text once, however many tests use it. */
export function toy(text = TOY) {
  const policy = loaded.get(text) ?? loadPolicy(fileOf(text, "toy.ts"));
  loaded.set(text, policy);
  return policy;
}

export const MIX = {
  platform: "quickia",
  apps: [4.4, 3.4, 1.83, 1.77].map((sf) => ({ name: `sf-${sf}`, sf, seconds: 10 })),
};

export async function simulatedTrace(workload: object = MIX, policy = "acfs", settings = []) {
  const path = join(scratch(), "run.amptrace");
  const result = await simulate(await workloadFrom(workload), await loadPolicy(policy), { record: path, settings });
  return { path, result };
}

export function set(name: string, value: string | number) {
  return [{ name, value: String(value) }];
}

/** `base` with one file's text replaced, made without the checker, which would take far longer than the test. */
export function edited(base, change: (text: string) => string, module = base.modules.length - 1) {
  const text = change(base.modules[module].text);
  if (text === base.modules[module].text) throw new Error("the edit changed nothing");
  const modules = base.modules.with(module, { ...base.modules[module], text, ...transpile(text) });
  return { ...base, modules, sourceHash: createHash("sha256").update(text).digest("hex") };
}

import { recallOutline, rememberOutline } from "../load/cache.js";
import { sourceOf } from "../load/load.js";
import type { Policy } from "../policy.js";
import type { Outline } from "./outline.js";

/** A copy of a policy that counts what runs. */
export interface Tracked {
  policy: Policy;
  outline: Outline;
  /** By probe. Every engine that runs the copy adds to them, also in a worker, where a race may lose a few. */
  counts: Float64Array;
}

const outlines = new WeakMap<Policy, Outline>();

/** Cached apart from the policy, so that a run which tracks nothing reads none of it. */
export async function loadOutline(policy: Policy): Promise<Outline> {
  const source = sourceOf(policy);
  let outline = outlines.get(policy) ?? (source && recallOutline(source, policy));
  if (!outline) {
    outline = (await import("./make-outline.js")).makeOutline(policy);
    if (source) rememberOutline(source, policy, outline);
  }
  outlines.set(policy, outline);
  return outline;
}

/** A probe that is not `wanted` costs nothing, and stays at 0. */
export function track(policy: Policy, outline: Outline, wanted: (probe: number) => boolean = () => true): Tracked {
  const { prefix, probeCount } = outline;
  const counts = new Float64Array(new SharedArrayBuffer(probeCount * Float64Array.BYTES_PER_ELEMENT));
  const call = new RegExp(`${prefix.replaceAll("$", "\\$")}probe\\((\\d+)\\)`, "g");
  // The length stays, for the source map's sake.
  const counting = (found: string, probe: string): string =>
    (wanted(Number(probe)) ? `${prefix}n[${probe}]++` : "0").padEnd(found.length);
  const modules = policy.modules.map((module, index) => {
    const { code, mappings } = outline.modules[index];
    return { ...module, mappings, code: code.replace(call, counting) };
  });
  return { policy: { ...policy, modules, probes: counts }, outline, counts };
}

import { compilePolicy } from "../../../generator/c/compile-policy.js";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { findPolicy } from "../../../generator/policy-source.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";

/** A policy as the replayer runs it, and as C. */
export async function bothSides(typed: string) {
  const source = await findPolicy(typed);
  return { policy: await loadPolicy(source), c: compilePolicy(checkPolicy(source)) };
}

import { isDeepStrictEqual } from "node:util";
import { Engine } from "../engine/engine.js";
import type { Policy } from "../engine/policy.js";
import { readState } from "../engine/state/state.js";
import type { ParameterSetting, PolicyRecord, Snapshot } from "../trace/records.js";

export interface StartedSides {
  engines: Engine[];
  /** True when threads were under way and the sides could not take over their recorded state. */
  cold: boolean;
}

/**
 * Starts both sides at a snapshot, on equal terms: both take over the recorded state, or neither does. If only one
 * did, a copy with a field renamed would differ from its original. And sides that would set that state up differently
 * start fresh, or the recorded values would hide the change.
 */
export function startSides(
  policies: readonly Policy[],
  settings: readonly (readonly ParameterSetting[])[],
  recorded: Pick<PolicyRecord, "coreTypes" | "fields">,
  snapshot: Snapshot,
): StartedSides {
  const start = (how: "adopt" | "restore"): Engine[] =>
    policies.map((policy, side) => {
      const engine = new Engine(policy, recorded.coreTypes.length);
      for (const { name, value } of settings[side]) engine.setParameter(name, value);
      engine[how](snapshot);
      return engine;
    });
  const fresh = start("adopt");
  if (snapshot.threads.length === 0) return { engines: fresh, cold: false };
  const alike =
    fresh.every(({ policy, fault }) => !fault && isDeepStrictEqual(policy.fields, recorded.fields)) &&
    isDeepStrictEqual(readState(fresh[0].instance), readState(fresh[1].instance));
  return alike ? { engines: start("restore"), cold: false } : { engines: fresh, cold: true };
}

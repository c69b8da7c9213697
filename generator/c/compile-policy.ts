import type { CheckedPolicy } from "../check/check-policy.js";

export interface CompiledPolicy {
  /** The policy's name as a C identifier and a file name, such as `acfs_s`. */
  identifier: string;
  /** A whole C file that includes only the engine's policy header, and defines the policy's descriptor. */
  source: string;
}

export function compilePolicy(policy: CheckedPolicy): CompiledPolicy {
  throw new Error(`${policy.name}: the C printer is not in this build`);
}

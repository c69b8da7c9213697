import type { PolicySource } from "../policy-source.js";
import { readModules } from "./module-graph.js";
import { hashModules } from "./source-hash.js";

export interface PolicyModule {
  path: string;
  text: string;
  /** The path that each import specifier names, `acfs/dsl` included. */
  imports: Record<string, string>;
}

export interface CheckedPolicy {
  name: string;
  /** SHA-256 in hex of the modules' tokens. */
  sourceHash: string;
  /** In order of evaluation, the entry last, without dsl.ts. */
  modules: PolicyModule[];
}

/** Throws an `InputError` that holds every diagnostic, unless the policy keeps to the language. Runs none of it. */
export function checkPolicy(source: PolicySource): CheckedPolicy {
  const modules = readModules(source);
  return {
    name: source.name,
    sourceHash: hashModules(modules),
    modules: modules.map(({ path, text, imports }) => ({ path, text, imports })),
  };
}

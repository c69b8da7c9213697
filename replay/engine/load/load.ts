import { findPolicy, type PolicySource } from "../../../generator/policy-source.js";
import { findName } from "../../../io/suggest.js";
import type { CompiledPolicy, Policy } from "../policy.js";
import { recall, remember } from "./cache.js";

/** Linux's own placement: no code, and every thread free. It is no built-in, since there is nothing to generate. */
export const NONE: Policy = {
  name: "none",
  label: "none",
  // The SHA-256 of no tokens at all.
  sourceHash: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
  releases: true,
  inputs: [],
  modules: [],
  parameters: [],
  fields: { global: [], coreType: [], application: [], thread: [] },
};

/** True of a copy too, such as a worker's. */
export function isNone(policy: Pick<Policy, "modules">): boolean {
  return policy.modules.length === 0;
}

const sources = new WeakMap<Policy, PolicySource>();

/** Where a policy was loaded from. A copy, such as a worker's, has no source. */
export function sourceOf(policy: Policy): PolicySource | undefined {
  return sources.get(policy);
}

const shown = new WeakMap<CompiledPolicy, Policy["modules"]>();

/** The same list each time, so that a policy which is loaded again is not linked and warmed up again. */
function shownModules(compiled: CompiledPolicy, source: PolicySource): Policy["modules"] {
  const modules = compiled.modules.map((module) => ({ ...module, path: source.display(module.path) }));
  const known = shown.get(compiled);
  if (known?.every(({ path }, index) => path === modules[index].path)) return known;
  shown.set(compiled, modules);
  return modules;
}

/** Loads `none`, a built-in's name, a file or `REV:PATH`. A policy that fails the check is an `InputError`, and never runs. */
export async function loadPolicy(policy: string | PolicySource): Promise<Policy> {
  if (typeof policy === "string" && findName(policy, [NONE.name])) return NONE;
  const source = typeof policy === "string" ? await findPolicy(policy) : policy;
  let compiled = recall(source);
  if (!compiled) {
    compiled = (await import("./compile.js")).compilePolicy(source);
    remember(source, compiled);
  }
  const loaded = { ...compiled, name: source.name, label: source.label, modules: shownModules(compiled, source) };
  sources.set(loaded, source);
  return loaded;
}

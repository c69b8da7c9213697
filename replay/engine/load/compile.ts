import { checkPolicy } from "../../../generator/check/check-policy.js";
import type { PolicySource } from "../../../generator/policy-source.js";
import { link } from "../language/link.js";
import type { CompiledPolicy } from "../policy.js";
import { fieldsOf } from "../state/state.js";
import { transpile } from "./transpile.js";

/** Checks a policy, and only then runs its declarations to learn its parameters and state. */
export function compilePolicy(source: PolicySource): CompiledPolicy {
  const checked = checkPolicy(source);
  const indexes = new Map(checked.modules.map(({ path }, index) => [path, index]));
  const modules = checked.modules.map(({ path, text, imports, renamed }) => ({
    path,
    text,
    renamed,
    imports: Object.fromEntries(
      Object.entries(imports).map(([specifier, file]) => [specifier, indexes.get(file) ?? -1]),
    ),
    ...transpile(text),
  }));
  const { sourceHash, releases, inputs } = checked;
  const instance = link({ modules });
  const parameters = [...instance.declarations.parameters.values()].map(({ spec }) => spec);
  const logs = checked.program.logs.length > 0;
  return { sourceHash, releases, inputs, logs, modules, parameters, fields: fieldsOf(instance) };
}

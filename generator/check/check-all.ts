import { breathe } from "../../io/cleanup.js";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { type Diagnostic, formatDiagnostics, PolicyError } from "../diagnostics/diagnostic.js";
import { findPolicy } from "../policy-source.js";
import { checkPolicy } from "./check-policy.js";
import { forgottenCalls } from "./forgotten-calls.js";

export interface Verdict {
  policy: string;
  ok: boolean;
  sourceHash: string | null;
  /** Why the policy could not be read at all. */
  error: string | null;
}

export interface Checks {
  ok: boolean;
  policies: Verdict[];
  /** Of all the policies. One in a file that several share is listed once. */
  diagnostics: Diagnostic[];
  /** Of the policies that pass. They do not change the verdict. */
  warnings: Diagnostic[];
}

/** Checks every policy, whatever is wrong with the ones before it. */
export async function checkAll(typed: readonly string[]): Promise<Checks> {
  const policies: Verdict[] = [];
  const diagnostics = new Map<string, Diagnostic>();
  const warnings = new Map<string, Diagnostic>();
  for (const policy of typed) {
    try {
      const source = await findPolicy(policy);
      const checked = checkPolicy(source);
      for (const one of forgottenCalls(checked, source.display)) warnings.set(JSON.stringify(one), one);
      policies.push({ policy, ok: true, sourceHash: checked.sourceHash, error: null });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const found = error instanceof PolicyError ? error.diagnostics : [];
      for (const one of found) diagnostics.set(`${one.file}:${one.line}:${one.column}:${one.code}`, one);
      policies.push({ policy, ok: false, sourceHash: null, error: found.length > 0 ? null : error.message });
    }
    await breathe();
  }
  return {
    ok: policies.every(({ ok }) => ok),
    policies,
    diagnostics: [...diagnostics.values()],
    warnings: [...warnings.values()],
  };
}

/** What `--json` prints. */
export function checksAsJson(checks: Checks): object {
  const plain = (list: Diagnostic[]): object[] => list.map(({ sourceLine: _, ...diagnostic }) => diagnostic);
  return { ...checks, diagnostics: plain(checks.diagnostics), warnings: plain(checks.warnings) };
}

/** Text for standard output and for standard error; either may be empty. */
export function describeChecks({ policies, diagnostics, warnings }: Checks): { passed: string; failed: string } {
  const errors = policies.flatMap(({ error }) => error ?? []);
  return {
    passed: policies.flatMap(({ policy, ok }) => (ok ? `${printable(policy)}: ok` : [])).join("\n"),
    failed: [
      ...(warnings.length > 0 ? [formatDiagnostics(warnings, "warning")] : []),
      ...errors,
      ...(diagnostics.length > 0 ? [formatDiagnostics(diagnostics)] : []),
    ].join("\n\n"),
  };
}

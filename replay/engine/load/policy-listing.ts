/** What policies say of themselves, for `acfs list`. Their comments are the only source, so nothing here goes stale. */
import { readFileSync } from "node:fs";
import type { OptionalInput } from "../../../generator/optional-inputs.js";
import { builtinNames } from "../../../generator/policy-source.js";
import { packagePath } from "../../../io/locations.js";
import { describeValues, formatValue, type ParameterSpec } from "../parameters.js";
import type { Policy, PolicyModule } from "../policy.js";
import { isNone, NONE } from "./load.js";

const NONE_SUMMARY = "Plain Linux, with no policy.";
const DECLARATION =
  /(?:\/\*\*((?:(?!\*\/)[\s\S])*)\*\/|((?:\/\/.*\n\s*)+))\s*(\w+)\s*:\s*(?:integer|decimal|choice)\s*\(/g;

export interface PolicySummary {
  name: string;
  /** The first sentence of its opening comment. May be empty. */
  summary: string;
}

export interface ParameterListing {
  name: string;
  kind: ParameterSpec["kind"];
  /** As `--set` takes it. So are `min`, `max` and `words`. */
  default: string;
  min?: string;
  max?: string;
  words?: readonly string[];
  /** What it may be, in words. */
  values: string;
  /** The comment on its declaration. May be empty. */
  description: string;
}

export interface PolicyListing extends PolicySummary {
  parameters: ParameterListing[];
  /** The optional inputs that it reads. */
  inputs: OptionalInput[];
  /** It can leave threads to Linux. */
  releases: boolean;
}

function prose(comment: string): string {
  return comment
    .replace(/^\s*(?:\/\/|\*)/gm, "")
    .replace(/\s+/g, " ")
    .trim();
}

function summaryOf(text: string): string {
  const [, block, lines] = /^\s*(?:\/\*([\s\S]*?)\*\/|((?:\/\/.*\n\s*)+))/.exec(text) ?? [];
  return prose((block ?? lines ?? "").replace(/^.*SPDX-License-Identifier.*$/gm, "")).split(/(?<=\.) (?=[A-Z`])/)[0];
}

function parameterComments(modules: readonly PolicyModule[]): Map<string, string> {
  const comments = new Map<string, string>();
  for (const { text, renamed } of modules) {
    for (const [, block, lines, key] of text.matchAll(DECLARATION))
      comments.set(renamed[`parameter ${key}`] ?? key, prose(block ?? lines));
  }
  return comments;
}

/** Reads no more than their text, so it needs no compiler. */
export function listBuiltins(): PolicySummary[] {
  const builtins = builtinNames().map((name) => ({
    name,
    summary: summaryOf(readFileSync(packagePath("policies", `${name}.ts`), "utf8")),
  }));
  return [...builtins, { name: NONE.name, summary: NONE_SUMMARY }];
}

export function listPolicy(policy: Policy): PolicyListing {
  const { label, modules, inputs, releases } = policy;
  const comments = parameterComments(modules);
  const parameters = policy.parameters.map((spec) => ({
    name: spec.name,
    kind: spec.kind,
    default: formatValue(spec, spec.default),
    ...(spec.kind === "choice"
      ? { words: spec.words }
      : { min: formatValue(spec, spec.min), max: formatValue(spec, spec.max) }),
    values: describeValues(spec),
    description: comments.get(spec.name) ?? "",
  }));
  const summary = isNone(policy) ? NONE_SUMMARY : summaryOf(modules[modules.length - 1].text);
  return { name: label, summary, parameters, inputs, releases };
}

import {
  builtinNames,
  builtinSource,
  inRelease,
  isBuiltin,
  type PolicySource,
  releaseVersions,
} from "../../generator/policy-source.js";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { loadPolicy, NONE, sourceOf } from "../engine/load/load.js";
import type { Policy } from "../engine/policy.js";
import type { PolicyRecord } from "../trace/records.js";

export interface PolicyChoices {
  /** Policies to replay in place of the recorded built-in. Give several for a trace that switches between them. */
  policies?: readonly Policy[];
  /** Keeps to today's sources, even where a release's give the recorded hash. */
  current?: boolean;
}

export interface ChosenPolicy {
  policy: Policy;
  /** The release whose sources took the place of today's. */
  release: string | null;
}

/** The same policy with a release's files. Undefined when that could only give the same, or it named its own release. */
function asReleased(policy: Policy, release: string): PolicySource | undefined {
  const source = sourceOf(policy);
  if (!source || source.release) return undefined;
  if (isBuiltin(source)) return builtinOf(source.name, release);
  const importsPackage = policy.modules.some(({ imports }) =>
    Object.entries(imports).some(([specifier, module]) => module >= 0 && specifier.startsWith("acfs/")),
  );
  return importsPackage ? inRelease(source, release) : undefined;
}

// Never a path: a trace must not choose which file is run.
function builtinOf(name: string, release?: string): PolicySource | undefined {
  return builtinNames(release).includes(name) ? builtinSource(name, release) : undefined;
}

/** A policy that uses what came after a release does not pass the check with that release's files. */
async function tryLoading(source: PolicySource | undefined): Promise<Policy | undefined> {
  try {
    return source && (await loadPolicy(source));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The policies given, or with none given today's built-in of the recorded name. */
async function candidates(recorded: PolicyRecord, { policies = [] }: PolicyChoices): Promise<readonly Policy[]> {
  if (policies.length > 0) return policies;
  if (recorded.name === NONE.name) return [NONE];
  const builtin = builtinOf(recorded.name);
  return builtin ? [await loadPolicy(builtin)] : [];
}

/** The candidate that has the recorded source, with today's files or else with those of a release. */
export async function findRecordedSource(
  recorded: PolicyRecord,
  choices: PolicyChoices,
): Promise<ChosenPolicy | undefined> {
  const matches = (policy?: Policy): policy is Policy => policy?.sourceHash === recorded.sourceHash;
  const today = await candidates(recorded, choices);
  const same = today.find(matches);
  if (same) return { policy: same, release: null };
  for (const release of choices.current ? [] : releaseVersions()) {
    const sources =
      today.length > 0 ? today.map((one) => asReleased(one, release)) : [builtinOf(recorded.name, release)];
    for (const source of sources) {
      const policy = await tryLoading(source);
      if (matches(policy)) return { policy, release };
    }
  }
  return undefined;
}

/** The recorded source where it can be had; else the candidate of the recorded name, or the first. */
export async function choosePolicy(
  recorded: PolicyRecord,
  choices: PolicyChoices,
  trace: string,
): Promise<ChosenPolicy> {
  const found = await findRecordedSource(recorded, choices);
  if (found) return found;
  const today = await candidates(recorded, choices);
  const policy = today.find(({ name }) => name === recorded.name) ?? today.at(0);
  if (policy) return { policy, release: null };
  throw new InputError(
    `${trace}: recorded under "${printable(recorded.name)}", which is not a built-in policy. A trace holds no code, so name its file with --policy.`,
  );
}

import type { OptionalInput } from "../../generator/optional-inputs.js";
import { builtinNames } from "../../generator/policy-source.js";
import { indent } from "../../io/layout.js";
import { printable } from "../../io/text.js";
import { loadPolicy, NONE } from "../engine/load/load.js";
import { findParameter, resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import { logTo, recordedLog } from "../run-log/collect.js";
import { RunLog } from "../run-log/run-log.js";
import { type Standing, standing, type Trials } from "../simulator/results/standing.js";
import { contender, inherit } from "../simulator/what-if/contenders.js";
import { describeRuns, type Entry, entriesOf, notesOn } from "../simulator/what-if/describe.js";
import { type InputOptions, prepare, type WorkloadOrTrace, withInput } from "../simulator/what-if/input.js";
import { playAll } from "../simulator/what-if/play-all.js";
import type { Assumption, RecordedRun, Run } from "../simulator/what-if/scenario.js";
import { playTrials } from "../simulator/what-if/trials.js";
import type { ParameterSetting } from "../trace/records.js";
import { headline } from "./headline.js";

export interface CompareOptions extends InputOptions {
  /** By default, every built-in and then `none`. */
  policies?: readonly (string | Policy)[];
  /** Each is for the policies that have that parameter. */
  settings?: readonly ParameterSetting[];
  /** The policies are told no speedup factor: they get counters, as on a real machine. */
  blind?: boolean;
  /** Keeps each run's timeline and state. */
  logs?: boolean;
}

export interface Comparison {
  input: string;
  source: WorkloadOrTrace["source"];
  scope: string;
  /** The finding, in a sentence or two. */
  headline: string;
  /** Who leads among the policies. Null unless two of them have figures. */
  standings: Record<"unfairness" | "asp", { outcome: Standing["outcome"]; leaders: string[] } | null>;
  /** Null for a workload. */
  recorded: RecordedRun | null;
  results: Run[];
  assumptions: Assumption[];
  warnings: string[];
}

function settingsFor(policy: Policy, all: readonly Policy[], typed: readonly ParameterSetting[]): ParameterSetting[] {
  const knownTo = (one: Policy, { name }: ParameterSetting): boolean => findParameter(one, name) !== undefined;
  // One that no policy has stays in, for `resolveSettings` to refuse.
  const own = typed.filter((setting) => knownTo(policy, setting) || !all.some((other) => knownTo(other, setting)));
  const parameters = [...policy.parameters, ...all.flatMap((other) => other.parameters)];
  const label = all.length > 1 && own.some((setting) => !knownTo(policy, setting)) ? "the comparison" : policy.label;
  const distinct = parameters.filter((spec, index) => parameters.findIndex(({ name }) => name === spec.name) === index);
  return resolveSettings({ label, parameters: distinct }, own);
}

/** `none` comes first, as what the others are set against. */
export function entries({ recorded, results }: Pick<Comparison, "recorded" | "results">): Entry[] {
  const ordered = results.toSorted((a, b) => Number(b.policy === NONE.label) - Number(a.policy === NONE.label));
  return entriesOf(
    recorded,
    ordered.map((run) => ({ label: printable(run.policy), shortLabel: run.policy, run })),
  );
}

export function describeComparison(comparison: Comparison, verbose = false): string {
  const { input, source, scope, assumptions } = comparison;
  const heading =
    source === "workload"
      ? `${input}, simulated on ${scope}`
      : `What-if: the demand in ${input}, simulated on ${scope}`;
  const finding = comparison.headline.split(/(?<=\.) /).map(printable);
  const body = [...finding, "", ...describeRuns(entries(comparison), assumptions, verbose)];
  return [printable(heading), "", ...indent(body)].join("\n");
}

function absenceNotes(policies: readonly Policy[], absent: readonly OptionalInput[]): string[] {
  return policies.flatMap(({ label, inputs }) => {
    const lacking = inputs.filter((input) => absent.includes(input));
    return lacking.length > 0
      ? `${label} reads ${lacking.join(" and ")}, which this input lacks, so its figures say little.`
      : [];
  });
}

function standingsOf(results: readonly Run[], trials: Trials): Comparison["standings"] {
  const ofPolicies = trials.map((trial) => trial.slice(-results.length));
  const [unfairness, asp] = (["unfairness", "asp"] as const).map((figure) => {
    const found = standing(ofPolicies, figure);
    return found ? { outcome: found.outcome, leaders: found.leaders.map((place) => results[place].policy) } : null;
  });
  return { unfairness, asp };
}

/** Runs policies on a workload, or on the demand in a trace of any format beside what its own scheduler achieved. */
export async function compareInDetail(
  input: string,
  options: CompareOptions = {},
): Promise<{ comparison: Comparison; logs: RunLog[]; trials: Trials }> {
  const { settings: typed = [], blind } = options;
  const policies: Policy[] = [];
  for (const one of options.policies?.length ? options.policies : [...builtinNames(), NONE]) {
    policies.push(typeof one === "string" ? await loadPolicy(one) : one);
  }
  const contenders = policies.map((policy) => contender(policy, settingsFor(policy, policies, typed)));
  return withInput(input, options, async (opened) => {
    const prepared = await prepare(opened, options);
    const { scenario, scope, assumptions, recorded, recordedParameters, absentInputs, warnings } = prepared;
    const { settings, notes } = inherit(contenders, recordedParameters);
    const set = new Set(contenders.flatMap((one) => one.settings.map(({ name, value }) => `${name}=${value}`)));
    if (set.size > 0) notes.push(`Set for each policy that has it: ${[...set].join(", ")}.`);
    notes.push(...absenceNotes(policies, absentInputs));
    if (blind && recorded)
      notes.push("The counters of a what-if are exact, and its IPC is flat, so they flatter a policy that learns.");
    const logs = !options.logs ? [] : policies.map(({ label }) => new RunLog(label, "simulated"));
    const policyRuns = contenders.map((one, index) => ({
      contender: { ...one, settings: settings[index] },
      options: { blind, observers: logs[index] ? [logTo(logs[index], one.policy.label)] : [] },
    }));
    const results = await playAll(scenario, policyRuns);
    const trials = await playTrials(prepared, policyRuns, results);
    const comparison: Comparison = {
      input: opened.name,
      source: opened.source,
      scope,
      headline: headline(results, recorded, trials),
      standings: standingsOf(results, trials),
      recorded,
      results,
      assumptions: [
        ...assumptions,
        ...notes.map((text) => ({ basis: "simulated" as const, text })),
        ...notesOn(entries({ recorded, results })),
      ],
      warnings,
    };
    if (options.logs && opened.source !== "workload") logs.unshift(await recordedLog(opened.trace, options));
    return { comparison, logs, trials };
  });
}

export async function compare(input: string, options: CompareOptions = {}): Promise<Comparison> {
  return (await compareInDetail(input, options)).comparison;
}

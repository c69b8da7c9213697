import { basename } from "node:path";
import { builtinNames } from "../../generator/policy-source.js";
import { printable } from "../../io/text.js";
import { indent } from "../diff/layout.js";
import { loadPolicy } from "../policy/load.js";
import { findParameter, resolveSettings } from "../policy/parameters.js";
import type { Policy } from "../policy/policy.js";
import { RunLog } from "../report/run-log.js";
import { assertReportPath, writeReport } from "../report/write-report.js";
import type { ParameterSetting } from "../trace/records.js";
import { contender, inherit } from "../what-if/contenders.js";
import { describeRuns, type Entry, entriesOf } from "../what-if/describe.js";
import { logTo, recordedLog, reportResults } from "../what-if/logs.js";
import { playAll } from "../what-if/play-all.js";
import type { Assumption, RecordedRun, Run } from "../what-if/scenario.js";
import { prepare, type Subject, type SubjectOptions, withSubject } from "../what-if/subject.js";
import { figure } from "../workload/format-result.js";
import type { Metrics } from "../workload/metrics.js";

export interface CompareOptions extends SubjectOptions {
  /** By default, every built-in. */
  policies?: readonly (string | Policy)[];
  /** Each is for the policies that have that parameter. */
  settings?: readonly ParameterSetting[];
  /** An HTML file to write. */
  report?: string;
}

export interface Comparison {
  input: string;
  source: Subject["source"];
  scope: string;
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

function entries({ recorded, results }: Comparison): Entry[] {
  const runs = results.map((run) => ({ label: printable(run.policy), shortLabel: run.policy, run }));
  return entriesOf(recorded, runs);
}

function headline({ recorded, results }: Comparison): string {
  const finished = results.filter((run) => run.unfairness !== null);
  if (finished.length === 0) return "Every policy faulted.";
  const fairest = finished.reduce((best, run) => (run.unfairness < best.unfairness ? run : best));
  const fastest = finished.reduce((best, run) => (run.asp > best.asp ? run : best));
  const simulated = `In simulation, ${fairest.policy} is fairest (unfairness ${figure(fairest.unfairness)}) and ${fastest.policy} has the highest ASP (${figure(fastest.asp)}).`;
  if (!recorded) return simulated;
  const both = ({ unfairness, asp }: Metrics): string => `${figure(unfairness)} and ${figure(asp)}`;
  const placement = recorded.simulated ? `; its placement alone, simulated, ${both(recorded.simulated)}` : "";
  return `${simulated} The recorded run has ${both(recorded)}${placement}.`;
}

export function describeComparison(comparison: Comparison): string {
  const { input, source, scope, assumptions } = comparison;
  const heading =
    source === "workload"
      ? `${input}, simulated on ${scope}`
      : `What-if: the demand in ${input}, simulated on ${scope}`;
  return [printable(heading), "", ...indent(describeRuns(entries(comparison), assumptions))].join("\n");
}

/** Runs policies on a workload, or on the demand in a trace of any format beside what its own scheduler achieved. */
export async function compare(input: string, options: CompareOptions = {}): Promise<Comparison> {
  const { report, settings: typed = [] } = options;
  if (report !== undefined) assertReportPath(report);
  const policies: Policy[] = [];
  for (const one of options.policies?.length ? options.policies : builtinNames()) {
    policies.push(typeof one === "string" ? await loadPolicy(one) : one);
  }
  const contenders = policies.map((policy) => contender(policy, settingsFor(policy, policies, typed)));
  return withSubject(input, options, async (subject) => {
    const { scenario, scope, assumptions, recorded, recordedParameters, warnings } = await prepare(subject, options);
    const { settings, notes } = inherit(contenders, recordedParameters);
    const set = new Set(contenders.flatMap((one) => one.settings.map(({ name, value }) => `${name}=${value}`)));
    if (set.size > 0) notes.push(`Set for each policy that has it: ${[...set].join(", ")}.`);
    const logs = report === undefined ? [] : policies.map(({ label }) => new RunLog(label, "simulated"));
    const results = await playAll(
      scenario,
      contenders.map((one, index) => ({
        contender: { ...one, settings: settings[index] },
        options: logs[index] && { observers: [logTo(logs[index], one.policy.label)] },
      })),
    );
    const comparison: Comparison = {
      input: subject.name,
      source: subject.source,
      scope,
      recorded,
      results,
      assumptions: [...assumptions, ...notes.map((text) => ({ basis: "simulated" as const, text }))],
      warnings,
    };
    if (report === undefined) return comparison;
    const faults = results.flatMap(({ policy, fault }) => (fault ? `${policy} faulted: ${fault}` : []));
    await writeReport(report, {
      title: `Policies compared on ${basename(subject.name)}`,
      headline: headline(comparison),
      provenance: [{ basis: "simulated", text: `Each policy was simulated on ${scope}.` }, ...comparison.assumptions],
      details: faults.length > 0 ? [{ title: "Faults", text: faults.join("\n") }] : [],
      results: reportResults(entries(comparison), subject.source),
      optimalUnfairness: results.find((run) => run.unfairness !== null)?.optimum?.unfairness,
      runs: subject.source === "workload" ? logs : [await recordedLog(subject.trace, options), ...logs],
    });
    return comparison;
  });
}

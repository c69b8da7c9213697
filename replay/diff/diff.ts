import { basename } from "node:path";
import { loadPolicy } from "../policy/load.js";
import { resolveSettings } from "../policy/parameters.js";
import type { Policy } from "../policy/policy.js";
import type { Report } from "../report/report.js";
import { assertReportPath, writeReport } from "../report/write-report.js";
import type { ParameterSetting } from "../trace/records.js";
import { type Contender, contender, effectiveParameters } from "../what-if/contenders.js";
import { reportResults } from "../what-if/logs.js";
import { type SubjectOptions, withSubject } from "../what-if/subject.js";
import { gateLines, headline, lockstepHeading, lockstepLines, whatIfEntries } from "./describe.js";
import { applyGate, type GateLimits, isGated } from "./gate.js";
import type { DiffResult, SideResult } from "./result.js";
import { type Views, viewsOf } from "./views.js";

export interface DiffOptions extends SubjectOptions, GateLimits {
  /** These win over recorded parameters. */
  settingsA?: readonly ParameterSetting[];
  settingsB?: readonly ParameterSetting[];
  /** Leaves the what-if out, unless a gate needs it. */
  lockstepOnly?: boolean;
  /** An HTML file to write. */
  report?: string;
}

async function loadSide(side: string | Policy, typed?: readonly ParameterSetting[]): Promise<Contender> {
  const policy = typeof side === "string" ? await loadPolicy(side) : side;
  return contender(policy, resolveSettings(policy, typed));
}

function reportOf(result: DiffResult, sides: readonly Contender[], { logs, runs }: Views): Report {
  const { whatIf, gate, source } = result;
  const [a, b] = [result.a, result.b].map(({ label, parameters }, side) => ({
    label,
    parameters,
    files: sides[side].policy.modules,
  }));
  return {
    title: `${a.label} against ${b.label} on ${basename(result.input)}`,
    verdict: result.verdict,
    headline: headline(result),
    provenance: [
      { basis: "replayed", text: `${lockstepHeading(result)}.` },
      ...(whatIf
        ? [{ basis: "simulated" as const, text: `What-if: each side was simulated on ${whatIf.scope}.` }]
        : []),
      ...(whatIf?.assumptions ?? []),
    ],
    details: [
      { title: "Lockstep", text: lockstepLines(result).join("\n") },
      ...(gate ? [{ title: "Gate", text: gateLines(gate).join("\n") }] : []),
    ],
    results: reportResults(whatIfEntries(result), source),
    optimalUnfairness: runs.find((run) => run.unfairness !== null)?.optimum?.unfairness,
    runs: logs,
    sides: { a, b },
  };
}

/**
 * Finds where two policies' decisions part, and what that costs. A side is a loaded policy, a built-in's name, a file
 * or `REV:PATH`. `input` is a trace in any format, or a workload.
 */
export async function diff(
  sideA: string | Policy,
  sideB: string | Policy,
  input: string,
  options: DiffOptions = {},
): Promise<DiffResult> {
  const { report, fromNs, toNs, only, sf } = options;
  if (report !== undefined) assertReportPath(report);
  const sides = [await loadSide(sideA, options.settingsA), await loadSide(sideB, options.settingsB)];
  const gated = isGated(options);
  return withSubject(input, options, async (subject) => {
    const views = await viewsOf(sides, subject, {
      ...options,
      whatIf: gated || !options.lockstepOnly,
      quick: !gated && [report, fromNs, toNs, only, sf].every((given) => given === undefined),
      logs: report !== undefined,
    });
    const { lockstep, settings, prepared, runs } = views;
    const [a, b] = sides.map(
      ({ label, policy }, side): SideResult => ({
        ...(runs.at(side) ?? { policy: policy.label, unfairness: null, asp: null }),
        label,
        parameters: effectiveParameters(policy, settings[side]),
      }),
    );
    const result: DiffResult = {
      ...lockstep,
      input: subject.name,
      source: subject.source,
      a,
      b,
      whatIf:
        prepared && runs.length > 0
          ? { scope: prepared.scope, recorded: prepared.recorded, assumptions: prepared.assumptions }
          : null,
      gate: gated ? applyGate(options, views) : null,
      warnings: prepared?.warnings ?? [],
    };
    if (report !== undefined) await writeReport(report, reportOf(result, sides, views));
    return result;
  });
}

import { basename } from "node:path";
import {
  headline,
  lockstepHeading,
  lockstepLines,
  partingLines,
  UNEXERCISED_HEADING,
  unexercisedLines,
  whatIfEntries,
} from "../diff/describe.js";
import { type DiffDetails, type DiffOptions, diff, diffInDetail } from "../diff/diff.js";
import type { DiffResult } from "../diff/result.js";
import type { Policy } from "../engine/policy.js";
import { notesOn } from "../simulator/what-if/describe.js";
import type { Report } from "./report.js";
import { reportResults } from "./results.js";
import { assertReportPath, type ReportOption, writeReport } from "./write-report.js";

const MOST_LEADING_PLACES = 10;

export function reportSides(result: Pick<DiffResult, "a" | "b">, sides: DiffDetails["sides"]): Report["sides"] {
  const [a, b] = [result.a, result.b].map(({ label, parameters }, side) => ({
    label,
    parameters,
    files: sides[side].policy.modules,
  }));
  return { a, b };
}

function reportOf({ result, sides, logs, runs, trials }: DiffDetails): Report {
  const { whatIf, gate, source, unexercised } = result;
  const bearsOnVerdict = result.verdict === "agree" || gate !== null;
  return {
    title: `${result.a.label} against ${result.b.label} on ${basename(result.input)}`,
    verdict: result.verdict,
    headline: headline(result),
    provenance: [
      { basis: "replayed", text: `${lockstepHeading(result)}.` },
      ...(whatIf
        ? [{ basis: "simulated" as const, text: `What-if: each side was simulated on ${whatIf.scope}.` }]
        : []),
      ...(whatIf?.assumptions ?? []),
      ...notesOn(whatIfEntries(result)),
    ],
    details: [
      { title: "What-if", lines: partingLines(result), leading: true },
      { title: `Gate: ${gate?.verdict}`, lines: gate?.findings ?? [], leading: true },
      {
        title: UNEXERCISED_HEADING,
        lines: unexercisedLines(unexercised, true),
        leading: bearsOnVerdict && unexercised.length <= MOST_LEADING_PLACES,
      },
      { title: "Warnings", lines: result.warnings, leading: true },
      { title: "Lockstep", lines: lockstepLines(result) },
    ].flatMap(({ lines, ...detail }) => (lines.length > 0 ? { ...detail, text: lines.join("\n") } : [])),
    results: reportResults(whatIfEntries(result), source, trials),
    optimalUnfairness: runs.find((run) => run.unfairness !== null)?.optimum?.unfairness,
    runs: logs,
    sides: reportSides(result, sides),
  };
}

/** Runs a diff, and writes its page when `report` names one. */
export async function diffWithReport(
  a: string | Policy,
  b: string | Policy,
  input: string,
  { report, ...options }: DiffOptions & ReportOption = {},
): Promise<DiffResult> {
  if (report === undefined) return diff(a, b, input, options);
  assertReportPath(report);
  const details = await diffInDetail(a, b, input, { ...options, logs: true });
  await writeReport(report, reportOf(details));
  return details.result;
}

import { basename } from "node:path";
import { UNEXERCISED_HEADING, unexercisedLines, whatIfEntries } from "../diff/describe.js";
import { diffFindingLines, FINDING_HEADINGS, searchSentences } from "../diff/search/describe.js";
import {
  type SearchDiffDetails,
  type SearchDiffOptions,
  type SearchDiffResult,
  searchDiffInDetail,
} from "../diff/search/search-diff.js";
import type { Policy } from "../engine/policy.js";
import type { RunLog } from "../run-log/run-log.js";
import { describeSearch } from "../search/describe.js";
import { savedLines } from "../search/findings-folder.js";
import { reportSides } from "./diff-report.js";
import type { Report } from "./report.js";
import { reportResults } from "./results.js";
import { assertReportPath, type ReportOption, writeReport } from "./write-report.js";

function reportOf({ result, sides, diffs }: SearchDiffDetails): Report {
  const { findings, gate, unexercised } = result;
  const files = findings.map(({ workload }) => basename(workload));
  const shown = diffs.at(-1);
  const headline = searchSentences(result).join(" ");
  return {
    title: `${result.a.label} against ${result.b.label} on drawn workloads`,
    verdict: result.verdict,
    headline: headline[0].toUpperCase() + headline.slice(1),
    provenance: [
      { basis: "simulated", text: `Each side ran ${describeSearch(result)}.` },
      ...(shown ? [{ basis: "simulated" as const, text: `The figures below are those of ${files.at(-1)}.` }] : []),
    ],
    details: [
      { title: `Gate: ${gate?.verdict}`, lines: gate?.findings ?? [] },
      ...findings.map((one) => ({
        title: FINDING_HEADINGS[one.kind],
        lines: [...diffFindingLines(result, one), "", ...savedLines(one.workload)],
      })),
      { title: UNEXERCISED_HEADING, lines: unexercisedLines(unexercised, true) },
    ].flatMap(({ title, lines }) => (lines.length > 0 ? { title, text: lines.join("\n"), leading: true } : [])),
    results: shown && reportResults(whatIfEntries(shown.result), "workload", shown.trials),
    // The worst comes first, to go with the figures.
    runs: diffs
      .map(({ logs }, at) => logs.map((log): RunLog => Object.assign(log, { label: `${files[at]}, ${log.label}` })))
      .reverse()
      .flat(),
    sides: reportSides(result, sides),
  };
}

/** Runs a diff with no input, and writes its page when `report` names one. */
export async function searchDiffWithReport(
  a: string | Policy,
  b: string | Policy,
  { report, ...options }: SearchDiffOptions & ReportOption = {},
): Promise<SearchDiffResult> {
  if (report !== undefined) assertReportPath(report);
  const details = await searchDiffInDetail(a, b, { ...options, logs: report !== undefined });
  if (report !== undefined) await writeReport(report, reportOf(details));
  return details.result;
}

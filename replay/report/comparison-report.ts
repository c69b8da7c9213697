import { basename } from "node:path";
import { type CompareOptions, type Comparison, compare, compareInDetail, entries } from "../compare/compare.js";
import { reportResults } from "./results.js";
import { assertReportPath, type ReportOption, writeReport } from "./write-report.js";

/** Runs a comparison, and writes its page when `report` names one. */
export async function compareWithReport(
  input: string,
  { report, ...options }: CompareOptions & ReportOption = {},
): Promise<Comparison> {
  if (report === undefined) return compare(input, options);
  assertReportPath(report);
  const { comparison, logs, trials } = await compareInDetail(input, { ...options, logs: true });
  const { recorded, results, scope, source } = comparison;
  const faults = results.flatMap(({ policy, fault }) => (fault ? `${policy} faulted: ${fault}` : []));
  const listed = entries(comparison);
  const played = recorded ? [recorded, ...results] : results;
  await writeReport(report, {
    title: `Policies compared on ${basename(comparison.input)}`,
    headline: comparison.headline,
    provenance: [{ basis: "simulated", text: `Each policy was simulated on ${scope}.` }, ...comparison.assumptions],
    details: faults.length > 0 ? [{ title: "Faults", text: faults.join("\n") }] : [],
    results: reportResults(
      listed,
      source,
      trials.map((trial) => listed.map(({ run }) => trial[played.indexOf(run)])),
    ),
    optimalUnfairness: results.find((run) => run.unfairness !== null)?.optimum?.unfairness,
    runs: logs,
  });
  return comparison;
}

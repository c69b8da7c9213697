import { basename } from "node:path";
import { NONE } from "../engine/load/load.js";
import type { Policy } from "../engine/policy.js";
import { logTo } from "../run-log/collect.js";
import { RunLog } from "../run-log/run-log.js";
import { describeSearch, findingLines, INTERRUPTED, propertiesSentence, scoreSentences } from "../search/describe.js";
import { savedLines } from "../search/findings-folder.js";
import { type StressDetails, type StressOptions, type StressResult, stressInDetail } from "../search/stress.js";
import { planDemand } from "../simulator/plan.js";
import { runDemand } from "../simulator/run-demand.js";
import { contender } from "../simulator/what-if/contenders.js";
import { assertReportPath, type ReportOption, writeReport } from "./write-report.js";

/** Each finding's run, and beside one that does harm, Linux's. */
async function timelines({ result, subject, workloads }: StressDetails): Promise<RunLog[]> {
  const logs: RunLog[] = [];
  for (const [index, { kind, workload }] of result.findings.entries()) {
    for (const { label, policy, settings } of [subject.contender, ...(kind === "harm" ? [contender(NONE, [])] : [])]) {
      const log = new RunLog(`${basename(workload)}: ${label}`, "simulated");
      const observers = [logTo(log, policy.name)];
      await runDemand(planDemand(workloads[index]), policy, { settings, blind: subject.blind, observers });
      logs.push(log);
    }
  }
  return logs;
}

/** Stresses a policy, and writes its page when `report` names one. */
export async function stressWithReport(
  policy: Policy,
  { report, ...options }: StressOptions & ReportOption = {},
): Promise<StressResult> {
  if (report !== undefined) assertReportPath(report);
  const details = await stressInDetail(policy, options);
  const { result } = details;
  if (report === undefined) return result;
  await writeReport(report, {
    title: `${result.policy} under stress`,
    headline: [
      ...(result.interrupted ? [INTERRUPTED] : []),
      propertiesSentence(result),
      ...scoreSentences(result),
    ].join(" "),
    provenance: [{ basis: "simulated", text: `${describeSearch(result)}. Linux is the simulator's model of it.` }],
    details: result.findings.map((finding) => ({
      title: basename(finding.workload),
      text: [...findingLines(finding), ...(result.seed === null ? [] : ["", ...savedLines(finding.workload)])].join(
        "\n",
      ),
      leading: true,
    })),
    runs: await timelines(details),
  });
  return result;
}

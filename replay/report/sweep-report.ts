import { resolve } from "node:path";
import { InputError } from "../../io/input-error.js";
import { writeOutput } from "../../io/output.js";
import { type RunSweepOptions, type SweepResult, sweep } from "../sweep/sweep.js";
import { SweepCurves } from "./sweep-curves.js";
import { assertReportPath, isReport, type ReportOption } from "./write-report.js";

/** Runs a sweep, and writes its page when `report` names one. */
export async function sweepWithReport(
  workloads: readonly string[],
  { report, ...options }: RunSweepOptions & ReportOption,
): Promise<SweepResult> {
  if (report === undefined) return sweep(workloads, options);
  assertReportPath(report);
  if (resolve(report) === resolve(options.output))
    throw new InputError(`${report}: the report and the CSV need a file each`);
  const curves = new SweepCurves();
  const result = await sweep(workloads, options, (row, varied) => curves.add(row, varied));
  const { renderSweep } = await import("./sweep-page.js");
  await writeOutput(report, isReport, (write) => write(renderSweep(result, curves)));
  return result;
}

/** The paper's experiment on this machine, and the report of a folder that was measured on any. */
import { lchownSync } from "node:fs";
import { DEFAULT_USER_POLICY } from "../generator/kernel/versions.js";
import { InputError, systemCode } from "../io/input-error.js";
import { writeOutput } from "../io/output.js";
import { startProgress } from "../io/progress.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import type { Policy } from "../replay/engine/policy.js";
import { assertReportPath, isReport, type ReportOption } from "../replay/report/write-report.js";
import { workloadFrom } from "../replay/simulator/workload/load.js";
import { analysePolicy } from "./analyse.js";
import { findingsOf, groundsOf, scopeOf, titleOf } from "./describe.js";
import { programFigures } from "./figures.js";
import { readFolder } from "./folder.js";
import { measuredWorkload } from "./model.js";
import { writeResults, writeSamples, writeWorkload } from "./outputs.js";
import { loadPrograms } from "./programs.js";
import type { MeasuredRun, Measurement } from "./result.js";
import { type TakeOptions, takeMeasurement } from "./take.js";
import { markTraces } from "./traces.js";
import { otherLoad, warningsFor } from "./warnings.js";

export interface MeasureOptions extends TakeOptions, ReportOption {
  /** Built-ins' names, files or `REV:PATH`. */
  policy?: string[];
}

interface ReportOptions extends ReportOption {
  policies: readonly Policy[];
  /** Where the workload and the CSVs go. By default, into the folder. */
  output?: string;
  /** For the saved workload. */
  packages?: string[];
}

async function loadPolicies(typed: readonly string[]): Promise<Policy[]> {
  const policies: Policy[] = [];
  for (const one of typed) policies.push(await loadPolicy(one));
  return policies;
}

/** Under sudo, what is written belongs to the user who typed it. */
function giveToUser(paths: readonly (string | null | undefined)[]): void {
  const [uid, gid] = [Number(process.env.SUDO_UID), Number(process.env.SUDO_GID)];
  if (process.geteuid?.() !== 0 || !Number.isInteger(uid) || !Number.isInteger(gid)) return;
  for (const path of paths) {
    try {
      if (path && !path.startsWith("/dev/")) lchownSync(path, uid, gid);
    } catch (error) {
      // Some file systems have no owners.
      if (!systemCode(error)) throw error;
    }
  }
}

async function reportOn(
  path: string,
  { policies, report, output = path, packages }: ReportOptions,
): Promise<Measurement> {
  const folder = readFolder(path);
  const { experiment } = folder;
  const { version, target, runs, programs: asked, policies: recorded, epochMs: _, ...machine } = experiment;
  const programs = asked.map((_, program) => programFigures(folder, program));
  const warnings = warningsFor(folder, programs);
  const model = { ...measuredWorkload(experiment, programs, otherLoad(folder).length === 0), packages };
  const workload = await workloadFrom(model, `the workload of ${path}`);
  const marked = await markTraces(folder);
  const warn = (text: string): void => void warnings.push(text);
  const results: MeasuredRun[] = [];
  const progress = startProgress("Cross-checking and predicting");
  for (const [index, { label }] of recorded.entries()) {
    progress.update(label, index / recorded.length);
    results.push(await analysePolicy({ folder, programs, workload, policies, warn }, index).finally(progress.done));
  }
  const findings = findingsOf(results).join(" ");
  const figures: Omit<Measurement, "files"> = {
    folder: path,
    basis: machine.emulation ? "emulated" : "measured",
    scope: scopeOf(machine),
    headline: machine.emulation ? `Emulated, in ${machine.emulation}: ${findings}` : findings,
    version,
    machine,
    target,
    repeats: folder.repeats.length,
    runs,
    programs,
    results,
    assumptions: groundsOf(experiment, folder.repeats.length, results),
    warnings: [...new Set(warnings)],
  };
  const files = {
    workload: await writeWorkload(output, model, titleOf(figures)),
    results: await writeResults(output, figures),
    samples: await writeSamples(output, folder, figures.basis),
  };
  const measurement = { ...figures, files };
  if (report !== undefined) {
    const { renderMeasurement } = await import("./page.js");
    await writeOutput(report, isReport, (write) => write(renderMeasurement(measurement)));
  }
  giveToUser([...Object.values(files), ...marked, report]);
  return measurement;
}

/** Runs the commands and the workload's real programs by the paper's method, under `none` and each policy. */
export async function measure(workloadFile: string | undefined, options: MeasureOptions): Promise<Measurement> {
  const { command = [], policy = [DEFAULT_USER_POLICY], report } = options;
  if (workloadFile === undefined && command.length === 0)
    throw new InputError("Name the programs, as in: acfs measure --command 'xz -c a.tar' --command ./solver");
  if (report !== undefined) assertReportPath(report);
  const workload = workloadFile === undefined ? undefined : await loadPrograms(workloadFile);
  const policies = await loadPolicies(policy);
  const folder = await takeMeasurement(workload, policies, options);
  return reportOn(folder, { policies, report, packages: workload?.packages });
}

/** Reports on what acfs-measure wrote. `policy` gives the source of any that is no built-in. */
export async function measureFrom(
  folder: string,
  { policy = [], report, output }: Pick<MeasureOptions, "policy" | "report" | "output">,
): Promise<Measurement> {
  if (report !== undefined) assertReportPath(report);
  return reportOn(folder, { policies: await loadPolicies(policy), report, output });
}

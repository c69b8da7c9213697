/** The last argument of `diff` and `compare`: a workload, or a trace in any format. */
import { existsSync } from "node:fs";
import { InputError } from "../../../io/input-error.js";
import { type Trace, withTrace } from "../../import/activity/open-trace.js";
import { detectFormat } from "../../import/detect.js";
import type { TraceOptions } from "../../trace/activity.js";
import { readHeader } from "../../trace/reader.js";
import { isAmptrace, type TraceSource } from "../../trace/records.js";
import { baselines } from "../baselines.js";
import { findBuiltinWorkload, loadWorkload, looksLikeWorkload, readWorkload } from "../workload/load.js";
import type { Workload } from "../workload/workload.js";
import { describeCores } from "./assumptions.js";
import { prepareTrace, type Selection } from "./from-trace.js";
import type { Prepared, Scenario } from "./scenario.js";
import { shiftedWorkload } from "./shifts.js";

export type InputOptions = TraceOptions & Selection;

export type WorkloadOrTrace =
  | { name: string; source: "workload"; workload: Workload }
  | { name: string; source: TraceSource; emulated?: boolean; trace: Trace };

const TRACE_FLAGS = { big: "--big", cores: "--cores", sf: "--sf", only: "--only", fromNs: "--from", toNs: "--to" };

function workloadInput(workload: Workload, options: InputOptions): WorkloadOrTrace {
  const given = Object.entries(TRACE_FLAGS).find(([key]) => options[key as keyof InputOptions] !== undefined);
  if (given) throw new InputError(`${workload.name}: ${given[1]} is for traces, and this is a workload`);
  return { name: workload.name, source: "workload", workload };
}

async function identify(trace: Trace, options: InputOptions): Promise<WorkloadOrTrace> {
  const { name } = trace;
  const bytes = await trace.bytes();
  if (isAmptrace(bytes.head)) {
    const { source, emulated } = await readHeader(bytes);
    return { name, source, emulated, trace };
  }
  if (!detectFormat(bytes.head) && (looksLikeWorkload(bytes.head) || /\.(jsonc?|ya?ml)$/i.test(name))) {
    return workloadInput(await readWorkload(bytes), options);
  }
  // Leaving the loop closes the file.
  for await (const _ of bytes.chunks) break;
  return { name, source: "import", trace };
}

/** Takes a name from the paper's Table 1, a file, or `-` for standard input. */
export async function withInput<T>(
  typed: string,
  options: InputOptions,
  use: (opened: WorkloadOrTrace) => Promise<T>,
): Promise<T> {
  if ((options.fromNs ?? 0) >= (options.toNs ?? Infinity)) throw new InputError("--to must be later than --from");
  if (findBuiltinWorkload(typed) || (typed !== "-" && !/[./]/.test(typed) && !existsSync(typed))) {
    return use(workloadInput(await loadWorkload(typed), options));
  }
  return withTrace(typed, options, async (trace) => use(await identify(trace, options)));
}

async function scenarioOf(workload: Workload): Promise<Scenario> {
  return { kind: "workload", workload, baselines: await baselines(workload) };
}

export async function prepare(opened: WorkloadOrTrace, selection: Selection): Promise<Prepared> {
  if (opened.source !== "workload") return prepareTrace(opened.trace, selection);
  const { workload } = opened;
  const { apps, epochMs, migrationCostUs } = workload;
  const unmeasured = (["assumed", "inferred"] as const).flatMap((basis) => {
    const names = new Set(apps.filter(({ sfBasis }) => sfBasis === basis).map(({ name }) => name));
    return names.size > 0 ? { basis, text: `The SF of ${[...names].join(", ")} is ${basis}, not measured.` } : [];
  });
  const text = `Policies decide every ${epochMs} ms, and a move costs ${migrationCostUs} µs.`;
  return {
    scenario: await scenarioOf(workload),
    scope: describeCores(workload.cores),
    assumptions: [...unmeasured, { basis: "simulated", text }],
    recorded: null,
    recordedParameters: [],
    absentInputs: workload.power ? [] : ["powerMw"],
    warnings: [],
    incomplete: false,
    shifted: async (shift) => ({ scenario: await scenarioOf(shiftedWorkload(workload, shift)), recorded: null }),
  };
}

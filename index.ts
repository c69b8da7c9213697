/// <reference types="node" preserve="true" />
/** The library: what the main commands do, as functions. Bad input rejects with an `InputError`. */
import * as kernel from "./generator/kernel/generate.js";
import { FOLDER_TARGETS, type FolderTarget } from "./generator/kernel/versions.js";
import { findPolicy } from "./generator/policy-source.js";
import { openBytes } from "./io/byte-source.js";
import { InputError } from "./io/input-error.js";
import type { Measurement } from "./measure/result.js";
import { replayTrace } from "./replay/cross-check/replay.js";
import type { ReplayResult } from "./replay/cross-check/result.js";
import { parseLimits, type TypedLimits } from "./replay/diff/gate.js";
import type { DiffResult } from "./replay/diff/result.js";
import type { SearchDiffResult } from "./replay/diff/search/search-diff.js";
import * as loader from "./replay/engine/load/load.js";
import type { Policy as LoadedPolicy } from "./replay/engine/policy.js";
import { summarize } from "./replay/import/activity/read-activity.js";
import { diffWithReport } from "./replay/report/diff-report.js";
import type { SearchOptions as AnySearchOptions } from "./replay/search/options.js";
import type { StressResult } from "./replay/search/stress.js";
import type { RunResult } from "./replay/simulator/results/metrics.js";
import * as simulator from "./replay/simulator/simulate.js";
import { loadWorkload, workloadFrom } from "./replay/simulator/workload/load.js";
import type { TraceOptions, TraceSummary } from "./replay/trace/activity.js";
import type { ParameterSetting } from "./replay/trace/records.js";

export type {
  DiffResult,
  Measurement,
  ReplayResult,
  RunResult,
  SearchDiffResult,
  StressResult,
  TraceOptions,
  TraceSummary,
};
export { InputError };

/** What `loadPolicy` gives. Pass it on as it is; a copy will not do. */
export type Policy = Readonly<Pick<LoadedPolicy, "name" | "sourceHash" | "parameters">>;
/** A loaded policy, a built-in's name, a file, or `REV:PATH` in git. */
export type PolicyLike = Policy | string;
/** Parameters by name, as with `--set`: `{ unfairnessFactor: 1.5 }`. */
export type Settings = Readonly<Record<string, number | string>>;

function load(policy: PolicyLike): Promise<LoadedPolicy> | LoadedPolicy {
  return typeof policy === "string" ? loader.loadPolicy(policy) : (policy as LoadedPolicy);
}

function listed(settings: Settings = {}): ParameterSetting[] {
  return Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }));
}

/** Checks a policy and readies it to run. The error of one that fails holds every diagnostic. */
export function loadPolicy(policy: string): Promise<Policy> {
  return loader.loadPolicy(policy);
}

/** The machine, threads and totals of a trace file in any readable format. */
export async function readTrace(path: string, options: TraceOptions = {}): Promise<TraceSummary> {
  return summarize(await openBytes(path), options);
}

export interface ReplayOptions {
  /** By default, the recorded built-in. */
  policy?: PolicyLike;
  set?: Settings;
  /** Use today's built-ins and library, even where an earlier release's recorded the trace. */
  current?: boolean;
}

export async function replay(trace: string, { policy, set, current }: ReplayOptions = {}): Promise<ReplayResult> {
  const policies = policy === undefined ? [] : [await load(policy)];
  return replayTrace(await openBytes(trace), { policies, settings: listed(set), current });
}

export interface DiffOptions extends TraceOptions, TypedLimits {
  setA?: Settings;
  setB?: Settings;
  /** Compare decisions only, without the what-if. */
  lockstep?: boolean;
  /** Tell the policies no speedup factor. They get counters, as on a real machine. */
  blind?: boolean;
  /** An HTML file to write. */
  report?: string;
}

export interface SearchOptions extends Omit<AnySearchOptions, "verdictOnly"> {
  /** An HTML file to write. */
  report?: string;
}

export type SearchDiffOptions = SearchOptions & TypedLimits & Pick<DiffOptions, "setA" | "setB">;

/** `input` is a trace or workload file, or a name from the paper's Table 1. */
export function diff(a: PolicyLike, b: PolicyLike, input: string, options?: DiffOptions): Promise<DiffResult>;
/** With no input, it searches the workloads that `stress` draws. */
export function diff(a: PolicyLike, b: PolicyLike, options?: SearchDiffOptions): Promise<SearchDiffResult>;
export async function diff(
  a: PolicyLike,
  b: PolicyLike,
  input?: string | SearchDiffOptions,
  more: DiffOptions = {},
): Promise<DiffResult | SearchDiffResult> {
  const options: DiffOptions & SearchDiffOptions = typeof input === "object" ? input : more;
  const { setA, setB, lockstep, blind, report, big, cores, sf, runs, seed, jobs, output, signal } = options;
  const settings = { settingsA: listed(setA), settingsB: listed(setB), ...parseLimits(options) };
  if (typeof input !== "string") {
    const { searchDiffWithReport } = await import("./replay/report/search-diff-report.js");
    const search = { runs, seed, jobs, output, signal, blind, report };
    return searchDiffWithReport(await load(a), await load(b), { ...settings, ...search });
  }
  return diffWithReport(await load(a), await load(b), input, {
    ...settings,
    lockstepOnly: lockstep,
    blind,
    report,
    big,
    cores,
    sf,
  });
}

export interface StressOptions extends SearchOptions {
  set?: Settings;
  /** Properties to leave unchecked, as with `--skip`. */
  skip?: readonly string[];
  /** A workload file to check in place of drawn ones. */
  workload?: string;
}

/** Searches for workloads that break a property of the policy, and for those on which it does worse than Linux. */
export async function stress(policy: PolicyLike, { set, ...options }: StressOptions = {}): Promise<StressResult> {
  const { stressWithReport } = await import("./replay/report/stress-report.js");
  return stressWithReport(await load(policy), { ...options, settings: listed(set) });
}

export interface SimulateOptions {
  set?: Settings;
  /** An .amptrace file to write. */
  record?: string;
  /** Tell the policy no speedup factor. It gets counters, as on a real machine. */
  blind?: boolean;
}

/** `workload` is a file, a name from the paper's Table 1, or an object in the form of a workload file. */
export async function simulate(
  workload: string | object,
  policy: PolicyLike,
  { set, record, blind }: SimulateOptions = {},
): Promise<RunResult> {
  const loaded = await (typeof workload === "string" ? loadWorkload(workload) : workloadFrom(workload));
  return simulator.simulate(loaded, await load(policy), { settings: listed(set), record, blind });
}

export interface MeasurementOptions {
  /** The files of those that ran and are no built-ins. */
  policies?: readonly string[];
  /** An HTML file to write. */
  report?: string;
  /** A folder for the workload and the CSVs. By default, the measurement's own. */
  output?: string;
}

/** The figures in a folder that `acfs measure` or `acfs-measure` wrote, as `acfs measure --from` gives them. */
export async function readMeasurement(folder: string, options: MeasurementOptions = {}): Promise<Measurement> {
  const { policies = [], report, output } = options;
  const { measureFrom } = await import("./measure/measure.js");
  return measureFrom(folder, { policy: [...policies], report, output });
}

export interface GenerateOptions {
  target: FolderTarget;
  /** 6.1 by default. */
  kernel?: kernel.Kernel;
  /** Built-ins' names, files or `REV:PATH`. By default, every built-in. */
  policies?: readonly string[];
}

/** Each generated file's text by its name. Writes nothing. */
export async function generate(options: GenerateOptions): Promise<Map<string, string>> {
  const { target, kernel: version = "6.1", policies } = options;
  if (!FOLDER_TARGETS.includes(target) || !kernel.KERNELS.includes(version)) {
    throw new InputError(
      `the target must be one of ${FOLDER_TARGETS.join(", ")}, and the kernel ${kernel.KERNELS.join(" or ")}`,
    );
  }
  const sources = await (policies ? Promise.all(policies.map(findPolicy)) : kernel.builtinPolicies(target));
  return kernel.generate({ target, kernel: version, policies: sources });
}

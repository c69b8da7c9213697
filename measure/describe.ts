/** A measurement in words and tables, for the terminal and the page. */
import { coreTypeName, counted, formatTable } from "../io/format.js";
import { bullets, indent } from "../io/layout.js";
import { printable } from "../io/text.js";
import { figure, significant } from "../replay/simulator/results/format-result.js";
import type { Assumption } from "../replay/simulator/what-if/scenario.js";
import { parseCpuList } from "../replay/trace/cpu-list.js";
import { type Difference, LEAST_DIFFERENCE, VERDICT_CONFIDENCE } from "./figures.js";
import type { Experiment } from "./folder.js";
import type { MeasuredRun, Measurement } from "./result.js";
import { CONFIDENCE, type Interval, sum } from "./statistics.js";

export interface Table {
  title: string;
  /** The first is the heading. */
  rows: string[][];
  textColumns: number;
}

export function scopeOf({ coreTypes }: Pick<Experiment, "coreTypes">): string {
  const counts = coreTypes.map(
    ({ cpus }, rank) => `${parseCpuList(cpus).length} ${coreTypeName(rank, coreTypes.length)}`,
  );
  return `${counts.slice(0, -1).join(", ")} and ${counts.at(-1)} cores (CPUs ${coreTypes.map(({ cpus }) => cpus).join("/")})`;
}

export function titleOf({ machine, scope }: Pick<Measurement, "machine" | "scope">): string {
  return machine.emulation ? `Emulated, not on hardware: ${scope} of ${machine.emulation}` : `Measured on ${scope}`;
}

function findingOf(run: MeasuredRun, none: MeasuredRun): string {
  const { policy, fault, againstNone } = run;
  if (fault) return `${policy} faulted (${fault}), so its figures are partly plain Linux's.`;
  const unfairness = `unfairness ${figure(run.unfairness)} against ${figure(none.unfairness)}`;
  const asp = `ASP ${figure(run.asp)} against ${figure(none.asp)}`;
  if (!againstNone?.verdict) return `In one repeat, ${policy} has ${unfairness} for plain Linux, and ${asp}.`;
  if (againstNone.verdict === "tie") return `${policy} and plain Linux are a tie (${unfairness}, ${asp}).`;
  const fairness = { better: "is fairer than", worse: "is less fair than", tie: "is level in fairness with" };
  const throughput = { better: "has more throughput", worse: "has less throughput", tie: "is level in throughput" };
  const [first, second] = [againstNone.unfairness, againstNone.asp].map(({ verdict }) => verdict ?? "tie");
  return `${policy} ${fairness[first]} plain Linux (${unfairness}), and ${throughput[second]} (${asp}).`;
}

export function findingsOf([none, ...others]: readonly MeasuredRun[]): string[] {
  return others.map((run) => findingOf(run, none));
}

function machineInWords({ board, processor, architecture, kernel, coreTypes, version }: Experiment): string {
  const governors = [...new Set(coreTypes.flatMap(({ governor }) => governor ?? []))];
  const throttles = coreTypes.flatMap(({ cpus, throttledKhz }) =>
    throttledKhz ? `CPUs ${cpus} throttled to ${throttledKhz / 1000} MHz` : [],
  );
  const names = [board, processor].filter(Boolean);
  const governor = governors.length > 0 ? `governor ${governors.join(" and ")}` : "no cpufreq governor";
  return `${[...names, `Linux ${kernel} on ${architecture}`, governor, ...throttles, `acfs ${version}`].join("; ")}.`;
}

export function groundsOf(experiment: Experiment, repeats: number, results: readonly MeasuredRun[]): Assumption[] {
  const { emulation, target, runs, energyZones } = experiment;
  const basis = emulation ? "emulated" : "measured";
  const checks = results.flatMap(({ crossCheck }) => crossCheck ?? []);
  const total = (key: "decisions" | "mismatches"): number => sum(checks.map((check) => check[key]));
  const named = (some: MeasuredRun[]): string => some.map(({ policy }) => policy).join(", ") || "no policy";
  const told = named(results.filter(({ sfSource }) => sfSource === "static"));
  const traces = counted(sum(checks.map((check) => check.traces.length)), "trace");
  const spread =
    ` Figures are means of ${repeats} repeats, with ${CONFIDENCE * 100}% intervals. A difference is a tie if its ` +
    `${VERDICT_CONFIDENCE * 100}% interval holds no change, or it is under ${LEAST_DIFFERENCE * 100}%.`;
  const grounds: (Assumption | false)[] = [
    { basis, text: machineInWords(experiment) },
    {
      basis,
      text: `In each run of the mix, every program finished at least ${counted(runs, "time")}.${repeats > 1 ? spread : ""}`,
    },
    checks.length > 0 && {
      basis,
      text: `Policies ran ${target === "user" ? "in the runner" : "in the kernel"}. Speedup factors were told to ${told}.`,
    },
    results.some(({ joules }) => joules) && { basis, text: `Energy is powercap's, for ${energyZones}.` },
    checks.length > 0 && {
      basis: "replayed",
      text: `${traces}: ${counted(total("decisions"), "decision")}, ${counted(total("mismatches"), "mismatch", "mismatches")}.`,
    },
    {
      basis: "simulated",
      text: "Predictions come from the times alone. They know nothing of shared caches, memory or heat, nor whom Linux happened to favour.",
    },
  ];
  return grounds.filter((ground) => ground !== false);
}

function withInterval(value: number, interval: Interval | null | undefined, format = figure): string {
  return interval ? `${format(value)} (${format(interval[0])} to ${format(interval[1])})` : format(value);
}

function signed(value: number, digits: number): string {
  const text = Math.abs(value).toFixed(digits);
  return Number(text) === 0 ? text : `${value < 0 ? "-" : "+"}${text}`;
}

function predictedCells(predicted: number | undefined, gap: number | undefined, isShare = true): string[] {
  if (predicted === undefined || gap === undefined) return ["-", "-"];
  return [figure(predicted), isShare ? `${signed(gap * 100, 1)}%` : signed(gap, 3)];
}

function programsTable({ programs, machine: { coreTypes } }: Measurement): Table {
  const anyParallel = programs.some(({ parallel }) => parallel);
  const places = [...coreTypes.map((_, rank) => coreTypeName(rank, coreTypes.length)), ...(anyParallel ? ["all"] : [])];
  const rows = programs.map(({ name, seconds, wholeMachineSeconds, sf, sfInterval }) => [
    name,
    ...[...seconds, ...(anyParallel ? [wholeMachineSeconds] : [])].map((time) => (time ? significant(time) : "-")),
    withInterval(sf, sfInterval),
  ]);
  const heading = ["alone", ...places.map((place) => `${place}, s`), "speedup factor"];
  return { title: "Each program alone", textColumns: 1, rows: [heading, ...rows] };
}

function metricTable({ results }: Measurement, key: "unfairness" | "asp", name: string): Table {
  const change = ({ verdict, value, interval }: Difference): string =>
    `${verdict ?? "unknown"}: ${withInterval(value, interval, (each) =>
      key === "asp" ? signed(each, 3) : `${signed((each - 1) * 100, 0)}%`,
    )}`;
  const rows = results.map((run) => [
    run.policy,
    withInterval(run[key], run.intervals[key]),
    ...predictedCells(run.predicted?.[key], run.gap?.[key], key !== "asp"),
    run.againstNone ? change(run.againstNone[key]) : "",
  ]);
  const title = name[0].toUpperCase() + name.slice(1);
  return { title, textColumns: 1, rows: [["policy", name, "predicted", "gap", "against none"], ...rows] };
}

function slowdownsTable({ results }: Measurement): Table {
  const rows = results.flatMap(({ policy, apps, intervals, predicted, gap }) =>
    apps.map(({ name, slowdown, bigShare }, at) => [
      at === 0 ? policy : "",
      name,
      withInterval(slowdown, intervals.slowdowns[at]),
      ...predictedCells(predicted?.apps[at].slowdown, gap?.slowdowns[at]),
      bigShare === null ? "-" : `${Math.round(bigShare * 100)}%`,
    ]),
  );
  const heading = ["policy", "program", "slowdown", "predicted", "gap", "on big"];
  return { title: "Slowdowns", textColumns: 2, rows: [heading, ...rows] };
}

function costsTable({ results }: Measurement): Table {
  const hasEnergy = results.some(({ joules }) => joules);
  const energy = ({ joules, energyDelay, seconds, intervals }: MeasuredRun): string[] =>
    joules && energyDelay
      ? [significant(joules / seconds), withInterval(energyDelay, intervals.energyDelay, significant)]
      : ["-", "-"];
  const rows = results.map((run) => [
    run.policy,
    run.crossCheck?.verdict ?? "-",
    String(run.moves ?? "-"),
    significant(run.seconds),
    ...(hasEnergy ? energy(run) : []),
  ]);
  const heading = ["policy", "cross-check", "moves", "seconds", ...(hasEnergy ? ["watts", "energy-delay, J·s"] : [])];
  return { title: "One run of the mix", textColumns: 2, rows: [heading, ...rows] };
}

export function tablesOf(measurement: Measurement): Table[] {
  return [
    programsTable(measurement),
    metricTable(measurement, "unfairness", "unfairness"),
    metricTable(measurement, "asp", "ASP"),
    slowdownsTable(measurement),
    costsTable(measurement),
  ];
}

export function describeMeasurement(measurement: Measurement): string {
  const { results, assumptions, files } = measurement;
  const tables = tablesOf(measurement).flatMap(({ rows, textColumns }) => [formatTable(rows, textColumns), ""]);
  const saved = [`${files.results}`, `${files.workload} for simulate, sweep and vm`];
  if (files.samples) saved.push(`${files.samples} for train`);
  const notes = [...assumptions.map(({ text }) => text), `Saved: ${saved.join("; ")}.`];
  const body = [...findingsOf(results).map(printable), "", ...tables, ...bullets(notes)];
  return [printable(titleOf(measurement)), "", ...indent(body)].join("\n");
}

/** Rebuilds from any trace what its threads asked for, and says what that assumes. */
import type { OptionalInput } from "../../../generator/optional-inputs.js";
import { counted, formatSeconds } from "../../../io/format.js";
import { InputError } from "../../../io/input-error.js";
import { printable } from "../../../io/text.js";
import { NONE } from "../../engine/load/load.js";
import { requireCoreTypes } from "../../import/activity/core-types.js";
import type { Trace } from "../../import/activity/open-trace.js";
import { findThreads } from "../../import/activity/speedups.js";
import type { CoreTypeFacts, TraceSummary } from "../../trace/activity.js";
import { MAX_EVENTS, MAX_SIMULATED_SECONDS } from "../plan.js";
import { runDemand } from "../run-demand.js";
import type { Demand } from "../workload/demand.js";
import { WORKLOAD_DEFAULTS } from "../workload/workload.js";
import { withParents } from "./ancestry.js";
import {
  type Application,
  busyApplications,
  measure,
  type TraceMetrics,
  type Usage,
  withBaselines,
} from "./applications.js";
import { assumptionsOf, describeCores } from "./assumptions.js";
import { DemandCollector } from "./demand-collector.js";
import { findJobs, inSequence, type Job, withJobs } from "./jobs.js";
import { measureRun, usageIn } from "./play.js";
import { PolicyFacts, type Window } from "./policy-facts.js";
import type { Prepared, TraceScenario } from "./scenario.js";
import { Speeds } from "./speeds.js";
import { tracingTools } from "./tracing-tools.js";

/** For a thread whose speedup factor nothing tells. It is the built-in policies' `averageSf`. */
const ASSUMED_SF = 2.5;
const BIG_CAPACITY = 1024;
/** The optional inputs that have no natural default. */
const NEEDED_INPUTS: readonly OptionalInput[] = ["wakeUps", "waitedNs", "tag", "powerMw"];

export interface Selection extends Partial<Window> {
  /** The applications that count, each by its own or one of its threads' name or id. */
  only?: readonly string[];
}

/** The trace is sound, but no thread that a policy would manage ran in the window. */
export class NothingRan extends InputError {}

/** An application that `--only` names did not run in the window. */
class NamedDidNotRun extends InputError {}

export function windowOf(
  { name, spanNs, coveredFromNs, coveredToNs }: TraceSummary,
  { fromNs, toNs }: Selection,
): Window {
  if (fromNs !== undefined && fromNs >= spanNs) {
    throw new InputError(`${name}: --from ${formatSeconds(fromNs)} is past its end; it lasts ${formatSeconds(spanNs)}`);
  }
  const endNs = Math.min(toNs ?? (coveredToNs > (fromNs ?? coveredFromNs) ? coveredToNs : spanNs), spanNs);
  // Unless every CPU is covered, a thread on an uncovered one would seem to sleep.
  return { fromNs: fromNs ?? (coveredFromNs < endNs ? coveredFromNs : 0), toNs: endNs };
}

function chosenByName(summary: TraceSummary, active: readonly Application[], only: readonly string[]): Application[] {
  const chosen = new Set<Application>();
  for (const typed of only) {
    const threads = new Set(findThreads(summary, typed, "--only"));
    const found = active.filter((application) => application.threads.some((thread) => threads.has(thread)));
    if (found.length === 0) {
      const unmanaged = [...threads].every(({ realTime, kernelThread }) => realTime || kernelThread);
      const start = `${summary.name}: --only names "${printable(typed)}", which`;
      if (unmanaged) throw new InputError(`${start} is a real-time or kernel thread, which no policy manages`);
      throw new NamedDidNotRun(`${start} did not run in that time`);
    }
    for (const application of found) chosen.add(application);
  }
  return active.filter((application) => chosen.has(application));
}

/** As in the kernel, a core that unmanaged work keeps busy is not the policy's. A type that ran threads keeps one. */
function coresFor(
  { coreTypes }: TraceSummary,
  window: Window,
  collector: DemandCollector,
  told?: readonly CoreTypeFacts[],
): number[] {
  const cores = coreTypes.cpus.map(({ length }, rank) =>
    told
      ? told[rank].cores
      : Math.max(
          Math.min(1, length),
          length - Math.round(collector.unmanaged.ranNs[rank] / (window.toNs - window.fromNs)),
        ),
  );
  return cores.some((count) => count > 0) ? cores : coreTypes.cpus.map(({ length }) => Math.max(1, length));
}

function assertBearable(name: string, { untilNs, epochNs }: Demand, active: readonly Application[]): void {
  const events = active.reduce((sum, { runnableNs }) => sum + runnableNs / epochNs, 0);
  if (events <= MAX_EVENTS && untilNs <= MAX_SIMULATED_SECONDS * 1e9) return;
  throw new InputError(
    `${name}: its ${formatSeconds(untilNs)} are past the simulator's limits of 5e9 events and 8,000,000 seconds. Choose a part with --from and --to.`,
  );
}

function capacitiesOf({ coreTypes: { speeds } }: TraceSummary, told?: readonly CoreTypeFacts[]): number[] | undefined {
  if (told) return told.every(({ capacity }) => capacity > 0) ? told.map(({ capacity }) => capacity) : undefined;
  if (speeds?.from !== "capacity") return undefined;
  return speeds.ratios.map((ratio) => Math.max(1, Math.round((BIG_CAPACITY * ratio) / speeds.ratios[0])));
}

/** The policy is told each core type's busy power. A trace lacks the idle power, so no energy is reported. */
function powerOf(told?: readonly CoreTypeFacts[]): Demand["power"] {
  if (!told?.some(({ powerMw }) => powerMw > 0)) return undefined;
  return { busyWatts: told.map(({ powerMw }) => powerMw / 1000), idleWatts: told.map(() => 0) };
}

function absentInputs({ source, inputs, hasWakeups }: TraceSummary): OptionalInput[] {
  const held = source === "import" && hasWakeups ? ["wakeUps", "waitedNs"] : inputs;
  return NEEDED_INPUTS.filter((input) => !held.includes(input));
}

interface Choice {
  chosen: Application[];
  tracers: Application[];
  jobs: Job[];
  rule: string;
  /** A recording goes on for a moment after its workload, and that moment is no part of the contest. */
  endNs: number;
}

function choose(
  summary: TraceSummary,
  { applications, histories }: DemandCollector,
  active: readonly Application[],
  window: Window,
  slackNs: number,
  only: readonly string[] = [],
): Choice {
  const isCapture = summary.source === "import";
  const namedThreads = new Set(only.flatMap((typed) => findThreads(summary, typed, "--only")));
  const isNamed = ({ threads }: Application): boolean => threads.some((thread) => namedThreads.has(thread));
  const allTools = isCapture ? tracingTools(applications, summary.spanNs) : new Set();
  const tools = active.filter((application) => allTools.has(application) && !isNamed(application));
  const tracers = tools.length < active.length ? tools : [];
  const left = new Set(tracers);
  const kept = active.filter((application) => !left.has(application));
  const jobs = findJobs(kept);
  const whole = jobs.filter(({ owner }) => (only.length > 0 ? isNamed(owner) : !allTools.has(owner)));
  const rest = withJobs(kept, whole, histories, window, slackNs);
  if (isCapture) rest.sort((a, b) => b.ranNs - a.ranNs);
  const busy = busyApplications(rest, window);
  const chosen = only.length > 0 ? chosenByName(summary, rest, only) : busy.chosen;
  const rule =
    only.length > 0
      ? `Counted: the ${counted(chosen.length, "application")} that --only names, of ${active.length}. The rest are load.`
      : busy.rule;
  const endNs = [...busy.chosen, ...chosen].reduce((last, { lastRunnableNs }) => Math.max(last, lastRunnableNs), 0);
  return { chosen, tracers, jobs, rule, endNs };
}

/** Also sets the scenario's `fitErrors`. */
async function underNone(scenario: TraceScenario, chosen: readonly Application[]): Promise<TraceMetrics> {
  const run = await runDemand(scenario.demand, NONE);
  const usage = usageIn(scenario, run);
  scenario.fitErrors = new Map(
    chosen.map(({ id, ranNs, bigNs }) => {
      const simulated = usage.get(id) as Usage;
      return [id, { ranNs: ranNs - simulated.ranNs, bigNs: bigNs - simulated.bigNs }];
    }),
  );
  return measureRun(scenario, run);
}

async function prepareIfAnyRan(trace: Trace, selection: Selection): Promise<Prepared | undefined> {
  try {
    return await prepareTrace(trace, selection);
  } catch (error) {
    if (error instanceof NothingRan || error instanceof NamedDidNotRun) return undefined;
    throw error;
  }
}

export async function prepareTrace(trace: Trace, selection: Selection): Promise<Prepared> {
  const summary = await trace.summary();
  const isCapture = summary.source === "import";
  if (isCapture) requireCoreTypes(summary);
  const { cpus, speeds: listed } = summary.coreTypes;
  const assumedSf = listed?.from === "capacity" ? Math.round(listed.ratios[0] * 100) / 100 : ASSUMED_SF;
  const window = windowOf(summary, selection);
  const { fromNs } = window;
  const facts = isCapture ? undefined : new PolicyFacts(summary, window);
  if (facts) await trace.read(facts);
  const told = facts?.coreTypes();
  const capacities = capacitiesOf(summary, told);
  const speeds = new Speeds(cpus.length, listed?.ratios ?? capacities);
  const collector = new DemandCollector(summary, window, speeds, assumedSf, facts);
  await trace.read(collector);
  collector.finish();

  const active = collector.applications.filter(({ workNs }) => workNs > 0);
  if (isCapture) active.sort((a, b) => b.ranNs - a.ranNs);
  if (active.length === 0) {
    const span = `${formatSeconds(fromNs)} to ${formatSeconds(window.toNs)}`;
    throw new NothingRan(`${summary.name}: no thread that a policy would manage ran from ${span}`);
  }
  const epochNs = facts?.usualEpochNs() ?? WORKLOAD_DEFAULTS.epochMs * 1e6;
  const slackNs = isCapture ? 0 : epochNs;
  const { profile } = collector;
  const { chosen, tracers, jobs, rule, endNs } = choose(summary, collector, active, window, slackNs, selection.only);
  const cores = coresFor(summary, window, collector, told);
  const threads = inSequence(collector.threadDemands(cores, endNs, tracers), jobs, window, slackNs);
  const demand: Demand = {
    cores,
    capacities,
    power: powerOf(told),
    ...withParents(threads, collector.applications),
    epochNs,
    migrationCostNs: WORKLOAD_DEFAULTS.migrationCostUs * 1000,
    untilNs: endNs - fromNs,
  };
  assertBearable(summary.name, demand, active);
  const applications = withBaselines(chosen, cores, speeds);
  const timesResponses = isCapture && summary.hasWakeups && collector.histories.quantumNs === 0;
  const scenario: TraceScenario = {
    kind: "trace",
    demand,
    fromNs,
    counted: applications,
    isCapture,
    timesResponses,
  };
  const responses = timesResponses ? collector.responses() : undefined;
  const usage = new Map(
    chosen.map((one) => [one.id, { ...one, responseNs: one.steps ? undefined : responses?.get(one.id) }]),
  );
  const recorded = {
    policy: isCapture ? "recorded" : `recorded (${printable(summary.policies.join(", "))})`,
    ...measure(applications, (id) => usage.get(id) as Application, !isCapture),
    swaps: facts?.swaps ?? null,
    moves: facts?.moves ?? null,
    seconds: demand.untilNs / 1e9,
    ...(isCapture && { simulated: await underNone(scenario, chosen) }),
  };
  return {
    scenario,
    scope: `${describeCores(cores)}, from ${formatSeconds(fromNs)} to ${formatSeconds(endNs)}`,
    assumptions: assumptionsOf({
      summary,
      window,
      collector,
      demand,
      speeds,
      applications,
      tracers,
      rule,
      recorded,
      assumedSf,
    }),
    recorded,
    recordedParameters: facts?.parameters() ?? [],
    absentInputs: absentInputs(summary),
    warnings: summary.warnings,
    incomplete: collector.gaps > 0 || (isCapture && summary.warnings.some((text) => /\bis (cut|damaged)\b/.test(text))),
    shifted: (shift) => prepareIfAnyRan(trace, { only: selection.only, ...profile.shifted(shift) }),
  };
}

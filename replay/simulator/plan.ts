import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { type Demand, parentsOf, stepCount, threadDemands } from "./workload/demand.js";
import { type App, allowsRank, assumedCapacities, slowdownAt, type Workload } from "./workload/workload.js";

/** Thread-epochs and steps together: some minutes of work. */
export const MAX_EVENTS = 5e9;
/** Times in a trace must stay below 2^53 ns. */
export const MAX_SIMULATED_SECONDS = 8e6;
/** A run is cut short after this many times what it should take on the slowest cores. */
const PATIENCE = 20;
/** A process enters, is told its parent, wakes, runs, is sampled and leaves. */
const EVENTS_PER_FORK = 6;

/** One run's time if the application had `cores` cores of one type to itself. */
export function secondsOn(app: App, rank: number, coreTypeCount: number, cores: number): number {
  let total = 0;
  for (const { seconds, sf, slowdowns, serial, sleepSeconds } of app.phases) {
    const span = serial / Math.min(cores, 1) + (1 - serial) / Math.min(cores, app.threads);
    total += seconds * span * (slowdowns?.[rank] ?? slowdownAt(rank, coreTypeCount, sf)) + sleepSeconds;
  }
  return total * app.repeat;
}

/** The ranks that have a core for the application, fastest first. */
export function usableRanks({ affinity }: Pick<App, "affinity">, cores: readonly number[]): number[] {
  return [...cores.keys()].filter((rank) => cores[rank] > 0 && allowsRank(affinity, rank));
}

function cycleSeconds(clocks: Required<Workload>["clocks"]): number {
  return clocks.reduce((sum, { seconds }) => sum + seconds, 0);
}

function slowestMeanClock(clocks: Required<Workload>["clocks"]): number {
  return clocks.reduce((sum, { seconds, speeds }) => sum + seconds * Math.min(...speeds), 0) / cycleSeconds(clocks);
}

/** Refuses a workload with a real program that it does not describe. */
export function assertModelled({ name, apps }: Workload): void {
  const real = apps.find(({ command, phases }) => command && phases[0].seconds === 0);
  if (!real) return;
  throw new InputError(
    `${name}: "${printable(real.name)}" runs a real program; give its seconds to model it, or run it with acfs vm`,
  );
}

/** About how long the run lasts if every application gets its share of cores by weight, all of them its slowest. */
function slowEstimateSeconds({ apps, cores, runs, clocks }: Workload): number {
  const totalShare = apps.reduce((sum, { weight, share = weight, threads }) => sum + share * threads, 0);
  const clock = clocks ? slowestMeanClock(clocks) : 1;
  return apps.reduce((longest, app) => {
    const ranks = usableRanks(app, cores);
    const usableCores = ranks.reduce((sum, rank) => sum + cores[rank], 0);
    const perThread = Math.min((usableCores * (app.share ?? app.weight)) / totalShare, 1);
    const run = secondsOn(app, ranks[ranks.length - 1], cores.length, app.threads * perThread) / clock;
    return Math.max(longest, app.arrivalSeconds + run * (app.restart === "never" ? 1 : runs));
  }, 0);
}

/** About how many events an application causes in `seconds`, were it never slowed. */
function eventsOf(app: App, seconds: number, { cores, epochMs }: Workload): number {
  const runSeconds = secondsOn(app, 0, cores.length, app.threads);
  const runs = app.restart === "never" ? 1 : (seconds - app.arrivalSeconds) / runSeconds;
  const sleepSeconds = app.repeat * app.phases.reduce((sum, phase) => sum + phase.sleepSeconds, 0);
  const workSeconds = app.repeat * app.phases.reduce((sum, phase) => sum + phase.seconds, 0);
  const forks = app.stepNs ? (workSeconds * 1e9) / app.stepNs : 0;
  const perThread = stepCount(app) + ((runSeconds - sleepSeconds) * 1000) / epochMs;
  return runs * (app.threads * perThread + EVENTS_PER_FORK * forks);
}

/** Lowers a workload onto the simulator's input, or refuses one that would take too long. */
export function planDemand(workload: Workload): Demand {
  const { name, apps, cores, runs, epochMs, migrationCostUs, clocks, coldCache } = workload;
  assertModelled(workload);
  const seconds = slowEstimateSeconds(workload);
  const clockChanges = clocks ? (clocks.length * seconds) / cycleSeconds(clocks) : 0;
  const events = apps.reduce((sum, app) => sum + eventsOf(app, seconds, workload) + clockChanges * app.threads, 0);
  const raise = apps.some(({ stepNs }) => stepNs) ? "epochMs or stepSeconds" : "epochMs";
  const remedy = `Lower seconds or runs, raise ${raise}, or give very short applications restart: never.`;
  if (seconds > MAX_SIMULATED_SECONDS) {
    throw new InputError(
      `${name}: would run for more than the limit of 8,000,000 simulated seconds. Lower seconds or runs.`,
    );
  }
  if (events > MAX_EVENTS) {
    const about = events.toExponential(0).replace("+", "");
    throw new InputError(`${name}: would take about ${about} events to simulate, and the limit is 5e9. ${remedy}`);
  }
  const threads = threadDemands(workload);
  return {
    cores,
    threads,
    sleepers: parentsOf(threads),
    epochNs: Math.round(epochMs * 1e6),
    migrationCostNs: migrationCostUs * 1000,
    // The second is for workloads so short that an epoch's wait or a migration outweighs them.
    untilNs: Math.min(PATIENCE * (seconds + 1), MAX_SIMULATED_SECONDS) * 1e9,
    runs,
    capacities: workload.capacities ?? assumedCapacities(cores.length),
    physicalCores: workload.physicalCores,
    power: workload.power,
    clocks: clocks?.map(({ seconds, speeds }) => ({ durationNs: seconds * 1e9, speeds })),
    coldCache: coldCache && { durationNs: coldCache.ms * 1e6, speed: coldCache.speed },
    pmu: workload.pmu,
    counterNoise: workload.counterNoise,
    seed: workload.seed,
  };
}

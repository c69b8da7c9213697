import type { OptionalInput } from "../../generator/optional-inputs.js";
import { breathe } from "../../io/cleanup.js";
import { Engine } from "../engine/engine.js";
import type { LogLine } from "../engine/language/logger.js";
import { resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import type { SourceLine } from "../engine/source-lines.js";
import { netMoves, RELEASED } from "../engine/world/decisions.js";
import type { Batch } from "../trace/batch.js";
import { EventKind, FaultKind, type ParameterSetting, type ThreadName } from "../trace/records.js";
import { Inputs, type SfInputs } from "./inputs.js";
import { Machine } from "./machine.js";
import type { ApplicationTotals, ThreadTotals } from "./threads.js";
import type { Demand } from "./workload/demand.js";

const EVENTS_PER_BREATH = 20_000;

export interface Observer {
  /** Before the first batch, with the parameters set. `cpus` numbers each core type's cores, fastest first. */
  start?(engine: Engine, cpus: number[][]): void;
  /** Before the batch in which these threads enter. */
  names?(names: readonly ThreadName[]): void;
  /** After `engine.step(batch)`, with `batch.decisions` filled in. The batch is reused. */
  batch?(batch: Batch, engine: Engine): void;
}

export interface RunOptions {
  settings?: readonly ParameterSetting[];
  observers?: readonly Observer[];
  /** Sends static speedup factors and counters alike, for a second policy that is fed the same batches. */
  everySfInput?: boolean;
  /** Optional inputs to send besides those that the policy reads, again for a second policy. */
  inputs?: readonly OptionalInput[];
  /** The policy is told no speedup factor and no estimate. It gets counters, as on a real machine. */
  blind?: boolean;
  /** Threads start held and are never released, whatever the policy asks. */
  holdAll?: boolean;
  /** Without it, the policy's `log` statements do not run. */
  onLog?(line: LogLine): void;
  /** Called now and then with the simulated time. */
  onProgress?(nowNs: number): void;
}

export interface DemandRun {
  endNs: number;
  /** False when `untilNs` or a fault ended the run. */
  finished: boolean;
  /** The policy's `sfSource`, or "none". */
  sfSource: string;
  /** Pairs of moves in one epoch, one to a faster core type and one to a slower. */
  swaps: number;
  /** Changes of core type that the policy made. */
  moves: number;
  /** The same as `moves`. */
  migrations: number;
  /** Changes of core type that the model of Linux made. */
  linuxMoves: number;
  /** Whether that model had any thread to place. */
  placedByLinux: boolean;
  /** Where the demand gives power. */
  joules?: number;
  /** In the demand's order. */
  threads: ThreadTotals[];
  /** In the order of their first threads. */
  applications: ApplicationTotals[];
  /** The run stops at a fault. */
  fault?: { kind: FaultKind; source: SourceLine[] };
}

function sfInputsFor(sfSource: string, { everySfInput = false, blind = false }: RunOptions): SfInputs {
  if (blind) return { staticSf: "none", counters: true };
  const fromCounters = ["sampling", "model", "moves"].includes(sfSource);
  const staticSf = sfSource === "static" ? "whole-run" : "each-phase";
  return {
    staticSf: fromCounters && !everySfInput ? "none" : staticSf,
    counters: everySfInput || (sfSource !== "static" && sfSource !== "auto"),
  };
}

function numberCpus(cores: readonly number[]): number[][] {
  let next = 0;
  return cores.map((count) => Array.from({ length: count }, () => next++));
}

function carryOut(engine: Engine, machine: Machine, made: Pick<DemandRun, "swaps" | "moves">): void {
  let up = 0;
  let down = 0;
  for (const [id, rank] of netMoves(engine.decisions, engine.world)) {
    const thread = machine.thread(id);
    if (!thread) continue;
    if (rank === RELEASED) machine.placement.release(thread);
    const change = rank === RELEASED ? 0 : machine.placement.hold(thread, rank);
    if (change < 0) up++;
    if (change > 0) down++;
  }
  made.swaps += Math.min(up, down);
  made.moves += up + down;
}

/** Runs a demand under a policy. The same arguments give the same batches and the same result. */
export async function runDemand(demand: Demand, policy: Policy, options: RunOptions = {}): Promise<DemandRun> {
  const { observers = [] } = options;
  const { cores, epochNs, untilNs } = demand;
  const engine = new Engine(policy, cores.length);
  engine.onLog = options.onLog;
  for (const { name, value } of resolveSettings(policy, options.settings)) engine.setParameter(name, value);
  const sfSource = engine.parameters().find(({ name }) => name === "sfSource")?.value ?? "none";
  const sfInputs = { ...sfInputsFor(sfSource, options), lastSample: policy.inputs.includes("parent") };
  const inputs = new Inputs(demand, sfInputs, [...policy.inputs, ...(options.inputs ?? [])]);
  const machine = new Machine(demand, inputs, policy.releases && !options.holdAll);
  const made = { swaps: 0, moves: 0 };
  for (const observer of observers) observer.start?.(engine, numberCpus(cores));

  const { batch } = inputs;
  let epoch = 0;
  let lastEpochNs = 0;
  let effort = 0;
  const endEpoch = (): void => {
    machine.report();
    batch.timeNs = Math.round(machine.nowNs);
    batch.push(EventKind.Epoch, 0, 0, batch.timeNs - lastEpochNs);
    lastEpochNs = batch.timeNs;
    engine.step(batch);
    if (engine.decisions.length > 0) batch.decisions = engine.decisions;
    for (const observer of observers) {
      if (inputs.names.length > 0) observer.names?.(inputs.names);
      observer.batch?.(batch, engine);
    }
    inputs.clear();
    if (engine.decisions.length > 0) carryOut(engine, machine, made);
  };

  while (!machine.finished && machine.nowNs < untilNs && engine.fault === FaultKind.None) {
    // As in the kernel, there are no epochs while nothing runs.
    epoch = Math.max(epoch, Math.floor(Math.min(machine.nextActivityNs, untilNs) / epochNs));
    const endNs = Math.min((epoch + 1) * epochNs, untilNs);
    const events = machine.run(endNs, EVENTS_PER_BREATH);
    effort += events + machine.activeThreads + 1;
    if (events < EVENTS_PER_BREATH || machine.finished || machine.nowNs === untilNs) {
      endEpoch();
      epoch++;
    }
    if (effort < EVENTS_PER_BREATH) continue;
    effort = 0;
    options.onProgress?.(machine.nowNs);
    await breathe();
  }

  const { placement } = machine;
  const joules = placement.cores.joules();
  return {
    endNs: machine.nowNs,
    finished: machine.finished && engine.fault === FaultKind.None,
    sfSource,
    ...made,
    migrations: made.moves,
    linuxMoves: placement.linuxMoves,
    placedByLinux: placement.linux?.used ?? false,
    ...(joules !== undefined && { joules }),
    threads: machine.threadTotals,
    applications: machine.applicationTotals(),
    ...(engine.fault !== FaultKind.None && { fault: { kind: engine.fault, source: engine.faultSource() } }),
  };
}

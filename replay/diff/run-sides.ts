/** Produces the two views of a diff, lockstep and what-if, from whichever kind of input there is. */
import { OPTIONAL_INPUTS, type OptionalInput } from "../../generator/optional-inputs.js";
import type { ByteSource } from "../../io/byte-source.js";
import { type Trace, traceFrom } from "../import/activity/open-trace.js";
import { logTo, recordedLog } from "../run-log/collect.js";
import { RunLog } from "../run-log/run-log.js";
import type { Observer } from "../simulator/run-demand.js";
import { type Contender, effectiveParameters, inherit } from "../simulator/what-if/contenders.js";
import { NothingRan, prepareTrace } from "../simulator/what-if/from-trace.js";
import { type InputOptions, prepare, type WorkloadOrTrace } from "../simulator/what-if/input.js";
import { type PolicyRun, playAll } from "../simulator/what-if/play-all.js";
import type { Prepared, Run } from "../simulator/what-if/scenario.js";
import { recordedBasis } from "../trace/basis.js";
import type { ParameterSetting } from "../trace/records.js";
import type { FirstDifference } from "./first-difference.js";
import { Lockstep, type LockstepResult, SIDE_NAMES } from "./lockstep.js";
import { findParting, MoveLog } from "./parting.js";
import { runLockstep } from "./side-by-side.js";

/** About a million events. Simulating an event costs several times what replaying it does. */
export const QUICK_WHAT_IF_BYTES = 6 * 2 ** 20;

export interface SideOptions extends InputOptions {
  whatIf: boolean;
  /** Lets the what-if cover only the start of a long trace. */
  quick: boolean;
  logs: boolean;
  blind?: boolean;
  /** Copies of the sides for lockstep to run. */
  lockstepSides?: readonly Contender[];
}

export interface DiffRuns {
  lockstep: LockstepResult;
  /** Where the what-if runs part. It is looked for only when lockstep found no difference. */
  parting: FirstDifference | null;
  /** The optional inputs that lockstep had. */
  inputs: readonly OptionalInput[];
  warnings: string[];
  settings: readonly (readonly ParameterSetting[])[];
  prepared?: Prepared;
  /** A's and B's what-if, or none. */
  runs: Run[];
  logs: RunLog[];
}

/** The first bytes of a trace, as a trace. `cut` is called if there were more. */
function opening(trace: Trace, options: InputOptions, cut: () => void): Trace {
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let left = QUICK_WHAT_IF_BYTES;
    for await (const chunk of chunks) {
      yield chunk.subarray(0, left);
      left -= chunk.length;
      if (left < 0) return cut();
    }
  }
  const open = async (): Promise<ByteSource> => {
    const { name, head, chunks } = await trace.bytes();
    return { name, head, chunks: limited(chunks), cut: false };
  };
  return traceFrom(trace.name, open, options);
}

async function prepareRecorded(trace: Trace, options: SideOptions): Promise<Prepared | undefined> {
  let partial = false;
  const cut = (): void => {
    partial = true;
  };
  try {
    const prepared = await prepareTrace(options.quick ? opening(trace, options, cut) : trace, options);
    // Lockstep has read all of the trace, and reports its damage.
    prepared.warnings = prepared.warnings.filter((warning) => warning.startsWith("--"));
    const text = "To be quick, this covers only the start of a long trace. --to end covers all of it, as a gate does.";
    if (partial) prepared.assumptions.unshift({ basis: "simulated", text });
    return prepared;
  } catch (error) {
    if (!(error instanceof NothingRan)) throw error;
    return partial ? prepareRecorded(trace, { ...options, quick: false }) : undefined;
  }
}

function whatIfLog(sides: readonly Contender[], side: number): RunLog {
  return new RunLog(`What-if ${SIDE_NAMES[side]}: ${sides[side].label}`, "simulated");
}

function playOptions({ blind }: SideOptions, side: number, log?: RunLog): PolicyRun["options"] {
  return { blind, observers: log ? [logTo(log, SIDE_NAMES[side])] : [] };
}

function watchedBy({ contender, options }: PolicyRun, observer: Observer): PolicyRun {
  return { contender, options: { ...options, observers: [...(options?.observers ?? []), observer] } };
}

/** Plays both sides, and finds where they part unless lockstep has a difference by then. */
async function playAndCompare(
  { scenario }: Prepared,
  policyRuns: readonly PolicyRun[],
  lockstep: Lockstep,
  logs: readonly RunLog[],
): Promise<Pick<DiffRuns, "runs" | "parting">> {
  // Only runs that nobody watches can go to a worker.
  if (lockstep.differs) return { runs: await playAll(scenario, policyRuns), parting: null };
  const moves = policyRuns.map(() => new MoveLog());
  const runs = await playAll(
    scenario,
    policyRuns.map((run, side) => watchedBy(run, moves[side])),
  );
  const parting = lockstep.differs ? null : await findParting(scenario, policyRuns, moves);
  if (parting) {
    const { timeNs, threads, a, b } = parting;
    const acts = [a, b].map(({ decisions }, side) => `${SIDE_NAMES[side]}: ${decisions[0]?.text ?? "no decision"}`);
    for (const log of logs)
      log.difference(
        timeNs,
        threads.map(({ tid }) => tid),
        () => acts.join("\n"),
      );
  }
  return { runs, parting };
}

async function onRecordedInputs(
  sides: readonly Contender[],
  opened: Extract<WorkloadOrTrace, { trace: Trace }>,
  options: SideOptions,
): Promise<DiffRuns> {
  const { trace } = opened;
  const logs = options.logs ? [new RunLog("Recorded run, with lockstep's differences", recordedBasis(opened))] : [];
  const comparison = await runLockstep(trace, options.lockstepSides ?? sides, logs[0], options);
  const lockstep = comparison.finish();
  if (options.blind)
    lockstep.notes.push("--blind applies to the what-if. Lockstep has the inputs as they were recorded.");
  const prepared = options.whatIf && comparison.started ? await prepareRecorded(trace, options) : undefined;
  const found = { lockstep, inputs: comparison.inputs, warnings: comparison.warnings(), logs };
  if (!prepared) return { ...found, settings: comparison.settings, runs: [], parting: null };
  const { settings, notes } = inherit(sides, prepared.recordedParameters);
  for (const text of notes) if (!lockstep.notes.includes(text)) prepared.assumptions.push({ basis: "simulated", text });
  const policyRuns = sides.map((contender, side): PolicyRun => {
    const log = options.logs ? whatIfLog(sides, side) : undefined;
    if (log) logs.push(log);
    return {
      contender: { ...contender, settings: settings[side] },
      options: playOptions(options, side, log),
    };
  });
  return { ...found, settings, prepared, ...(await playAndCompare(prepared, policyRuns, comparison, logs.slice(1))) };
}

function feeding(lockstep: Lockstep): Observer {
  return {
    start(engine, coreTypes): void {
      lockstep.policy({ ...engine.policy, coreTypes, inputs: [...OPTIONAL_INPUTS] });
      lockstep.snapshot({ ...engine.snapshot(0), parameters: [] });
    },
    names: (names) => lockstep.names(names),
    batch: (batch) => lockstep.batch(batch),
  };
}

/** A workload or a foreign trace holds no policy's inputs, so those of side A's simulated run stand in. */
async function onSimulatedInputs(
  sides: readonly Contender[],
  opened: WorkloadOrTrace,
  options: SideOptions,
): Promise<DiffRuns> {
  const prepared = await prepare(opened, options);
  const [logA, logB] = options.logs ? [whatIfLog(sides, 0), whatIfLog(sides, 1)] : [];
  const comparison = new Lockstep(options.lockstepSides ?? sides, logA);
  const sources = sides.map(
    ({ policy, settings }) => effectiveParameters(policy, settings).find(({ name }) => name === "sfSource")?.value,
  );
  const toldAlike = options.blind || sources[0] === sources[1];
  const policyRuns: PolicyRun[] = [
    {
      contender: sides[0],
      options: {
        blind: options.blind,
        observers: [feeding(comparison)],
        everySfInput: !toldAlike,
        inputs: sides[1].policy.inputs,
      },
    },
    { contender: sides[1], options: playOptions(options, 1, logB) },
  ];
  const { runs, parting } = options.whatIf
    ? await playAndCompare(prepared, policyRuns, comparison, logA && logB ? [logA, logB] : [])
    : { runs: await playAll(prepared.scenario, policyRuns.slice(0, toldAlike ? 1 : 2)), parting: null };
  const figures = runs.map(({ unfairness, asp, swaps }) => [unfairness, asp, swaps].join());
  if (prepared.incomplete) comparison.doubt("events are missing from the trace");
  if (!toldAlike && figures[0] !== figures[1]) {
    comparison.doubt(
      "the sides decide alike on A's inputs, but take speedup factors from different sources, so their own runs part",
    );
  }
  const recorded = options.logs && opened.source !== "workload" ? [await recordedLog(opened.trace, options)] : [];
  return {
    lockstep: comparison.finish(),
    parting,
    inputs: OPTIONAL_INPUTS,
    warnings: [],
    settings: comparison.settings,
    prepared,
    runs: options.whatIf ? runs : [],
    logs: logA && logB ? [...recorded, logA, ...(options.whatIf ? [logB] : [])] : [],
  };
}

export function hasRecordedInputs(source: WorkloadOrTrace["source"]): boolean {
  return source !== "workload" && source !== "import";
}

export function runSides(
  sides: readonly Contender[],
  opened: WorkloadOrTrace,
  options: SideOptions,
): Promise<DiffRuns> {
  return "trace" in opened && hasRecordedInputs(opened.source)
    ? onRecordedInputs(sides, opened, options)
    : onSimulatedInputs(sides, opened, options);
}

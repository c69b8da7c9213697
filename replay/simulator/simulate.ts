import { formatSeconds } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { writeOutput } from "../../io/output.js";
import { describeFault } from "../engine/fault.js";
import type { Policy } from "../engine/policy.js";
import { Recorder } from "../engine/recorder.js";
import { isAmptrace } from "../trace/records.js";
import { TraceWriter } from "../trace/writer.js";
import { baselines, completionSeconds } from "./baselines.js";
import { planDemand } from "./plan.js";
import { type Baseline, type RunResult, summarize } from "./results/metrics.js";
import { optimum } from "./results/optimum.js";
import { type DemandRun, type Observer, type RunOptions, runDemand } from "./run-demand.js";
import type { Workload } from "./workload/workload.js";

export interface SimulateOptions extends RunOptions {
  /** A file to write the run to, as an .amptrace. It is kept when the policy faults. */
  record?: string;
  /** From `baselines(workload)`, to save working them out again for each policy. */
  baselines?: readonly Baseline[];
}

/** The policy faulted, which ends a run. */
export class PolicyFaulted extends InputError {}

/** An observer that writes the run as the kernel would. Flush the writer afterwards. */
export function recordTo(writer: TraceWriter): Observer {
  let recorder: Recorder;
  return {
    start(engine, cpus) {
      recorder = new Recorder(writer, engine, cpus);
    },
    names: (names) => recorder.names(names),
    batch: (batch) => recorder.record(batch),
  };
}

function runWorkload(workload: Workload, policy: Policy, options: SimulateOptions): Promise<DemandRun> {
  const demand = planDemand(workload);
  if (options.record === undefined) return runDemand(demand, policy, options);
  return writeOutput(options.record, isAmptrace, async (write) => {
    const writer = new TraceWriter(write, "simulator", `simulation of ${workload.name}`);
    const run = await runDemand(demand, policy, {
      ...options,
      observers: [...(options.observers ?? []), recordTo(writer)],
    });
    writer.end();
    return run;
  });
}

function bigShares({ threads, applications }: DemandRun): number[] {
  const times = new Map(applications.map(({ id }) => [id, { bigNs: 0, allNs: 0 }]));
  for (const { application, ranNs } of threads) {
    const time = times.get(application);
    if (!time) continue;
    time.bigNs += ranNs[0];
    for (const onTypeNs of ranNs) time.allNs += onTypeNs;
  }
  return [...times.values()].map(({ bigNs, allNs }) => (allNs > 0 ? bigNs / allNs : 0));
}

/** Applications start over while others finish, and that extra work must not count against a policy's energy. */
function energyDelay({ apps, runs }: Workload, { threads, endNs }: DemandRun, joules: number): number {
  const doneSeconds = threads.reduce((sum, { workNs }) => sum + workNs, 0) / 1e9;
  let askedSeconds = 0;
  for (const { phases, repeat, restart } of apps) {
    askedSeconds += phases.reduce((sum, { seconds }) => sum + seconds, 0) * repeat * (restart === "never" ? 1 : runs);
  }
  return ((joules * endNs) / 1e9) * (askedSeconds / doneSeconds) ** 2;
}

/** Runs a workload under a policy by the paper's method. A fault of the policy is a `PolicyFaulted`. */
export async function simulate(workload: Workload, policy: Policy, options: SimulateOptions = {}): Promise<RunResult> {
  const run = await runWorkload(workload, policy, options);
  if (run.fault) {
    const lines = run.fault.source.map(({ path, line }) => `\n  at ${path}:${line}`).join("");
    const when = `${formatSeconds(run.endNs)} into ${workload.name}`;
    throw new PolicyFaulted(`${policy.label} faulted ${when}: ${describeFault(run.fault.kind)}${lines}`);
  }
  const alone = options.baselines ?? (await baselines(workload));
  const shares = bigShares(run);
  const { unfairness, asp, apps } = summarize(
    workload.apps.map(({ name, weight, arrivalSeconds, sfBasis, ipcVariation }, index) => ({
      name,
      bigShare: shares[index],
      weight,
      runs: run.applications[index].runs,
      ...(sfBasis && { sfBasis }),
      ...(options.blind && ipcVariation && { ipcBasis: "assumed" as const }),
      ...(run.applications[index].responseNs && { responseNs: run.applications[index].responseNs }),
      seconds: completionSeconds(run, index, arrivalSeconds),
      ...alone[index],
    })),
  );
  const best = optimum(workload);
  return {
    policy: policy.label,
    sfSource: run.sfSource,
    ...(options.blind && { blind: true }),
    unfairness,
    asp,
    swaps: run.swaps,
    moves: run.moves,
    ...(run.placedByLinux && { linuxMoves: run.linuxMoves }),
    ...(run.joules !== undefined && { joules: run.joules, energyDelay: energyDelay(workload, run, run.joules) }),
    seconds: run.endNs / 1e9,
    apps,
    ...(best && { optimum: best }),
    ...(!run.finished && { cutShort: true }),
  };
}

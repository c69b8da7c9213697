import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import type { Observed } from "../../replay/simulator/results/metrics.js";
import { type DemandStep, threadDemands } from "../../replay/simulator/workload/demand.js";
import { RESTARTS, slowdownAt, type Workload } from "../../replay/simulator/workload/workload.js";
import { cpuRanks } from "../boot/machine.js";
import { describeEnding } from "../command.js";
import { tail } from "../tools.js";

const MAX_SF = 100;
const FAULTS_PER_MS_AT_SF_1 = 2.5;
/** What Linux keeps of a thread's name. */
const NAME_BYTES = 15;
const HUNG = -1;

export interface PlanOptions {
  /** Whether the guest's cores are really slower. */
  slowed?: boolean;
  /** The CPU on which each application starts. By default, Linux chooses. */
  firstCpus?: readonly number[];
  /** For each real program, the guest's time after which a run of it has hung. */
  limitSeconds?: readonly (number | undefined)[];
}

function nameBytes(name: string): number[] {
  const bytes = new Uint8Array(NAME_BYTES);
  // encodeInto stops at a whole character.
  return [...bytes.subarray(0, new TextEncoder().encodeInto(name, bytes).written)];
}

/**
 * The numbers that guest/workload/plan.c reads. `sfSource` decides what the applications let the policy know of their
 * speedup factors; it is undefined when there are no control files to write.
 */
export function formatPlan(workload: Workload, sfSource: string | undefined, options: PlanOptions = {}): string {
  const { slowed = false, firstCpus = [], limitSeconds = [] } = options;
  const threads = threadDemands(workload);
  const ranks = cpuRanks(workload.cores);
  const lines = [
    [workload.runs, workload.migrationCostUs * 1000, Number(slowed), workload.cores.length, ranks.length, ...ranks],
    [workload.apps.length],
  ];
  function addSteps(steps: readonly DemandStep[], staticSf = 0): void {
    lines.push([steps.length]);
    for (const { workNs, sf, slowdowns, sfEstimate = sf, sleepNs = 0, barrier = false } of steps) {
      const estimate = Math.min(Math.max(sfEstimate, 1), MAX_SF);
      const told = sfSource === "static" ? staticSf : sfSource === "auto" ? estimate : 0;
      // An emulated core has no cache or branch misses, so a model is given page faults to go by.
      const faultsPerMs = sfSource === "model" ? FAULTS_PER_MS_AT_SF_1 / estimate : 0;
      const byRank = slowdowns ?? workload.cores.map((_, rank) => slowdownAt(rank, workload.cores.length, sf));
      lines.push([workNs, ...byRank, told, faultsPerMs, sleepNs, Number(barrier)]);
    }
  }
  let first = 0;
  for (const [index, app] of workload.apps.entries()) {
    const name = nameBytes(app.name);
    const { steps, staticSf, arrivalNs } = threads[first];
    const settings = sfSource === undefined ? [0, 0] : [app.weight === 1 ? 0 : app.weight, app.tag ?? 0];
    const stepNs = app.command ? 0 : (app.stepNs ?? 0);
    lines.push([name.length, ...name, app.threads, RESTARTS.indexOf(app.restart), arrivalNs, stepNs, ...settings]);
    lines.push([app.affinity, firstCpus[index] ?? -1, Math.round((limitSeconds[index] ?? 0) * 1e9)]);
    const words = (app.command ?? []).map((word) => [...Buffer.from(word)]);
    lines.push([words.length, ...words.flatMap((bytes) => [bytes.length, ...bytes])]);
    // A real program may have no seconds, from which the speedup factor of a whole run is otherwise worked out.
    addSteps(steps, app.command ? app.phases[0].sf : staticSf);
    addSteps(app.threads > 1 ? threads[first + 1].steps : [], staticSf);
    first += app.threads;
  }
  return `${lines.map((line) => line.join(" ")).join("\n")}\n`;
}

export interface Measured extends Pick<Observed, "runs" | "seconds" | "bigShare"> {
  /** When it had finished the runs asked of it. */
  doneAtSeconds: number;
  /** Of a real program: the CPU time of a run, and what that would have been on big cores. */
  cpuSeconds: number;
  workSeconds: number;
}

function failureOf(workload: Workload, text: string): InputError | undefined {
  const found = /^failed (\d+) (-?\d+) (\d+)\n(.*)$/s.exec(text);
  if (!found) return undefined;
  const [index, status, execError] = found.slice(1, 4).map(Number);
  const why = status === HUNG ? "did not finish, and is taken to have hung" : describeEnding(status, execError).failure;
  const errors = found[4].trim() === "" ? "It wrote nothing to standard error." : `Its last output:\n${tail(found[4])}`;
  return new InputError(`${workload.name}: ${printable(workload.apps[index].name)}: ${why}. ${errors}`);
}

/** What guest/workload/main.c wrote, application by application. A real program that failed is an error. */
export function parseMeasured(workload: Workload, text: string): Measured[] {
  const failure = failureOf(workload, text);
  if (failure) throw failure;
  return text
    .trimEnd()
    .split("\n")
    .map((line) => {
      const [runs, seconds, bigShare, doneAtSeconds, cpuSeconds, workSeconds] = line.split(" ").map(Number);
      return { runs, seconds, bigShare, doneAtSeconds, cpuSeconds, workSeconds };
    });
}

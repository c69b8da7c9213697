import { InputError } from "../../io/input-error.js";
import { startProgress } from "../../io/progress.js";
import { formatValue, resolveSettings } from "../../replay/engine/parameters.js";
import type { Policy } from "../../replay/engine/policy.js";
import { baselines } from "../../replay/simulator/baselines.js";
import { type Baseline, type RunResult, summarize } from "../../replay/simulator/results/metrics.js";
import { optimum } from "../../replay/simulator/results/optimum.js";
import type { App, Workload } from "../../replay/simulator/workload/workload.js";
import type { ParameterSetting } from "../../replay/trace/records.js";
import { type GuestRun, type GuestStep, runGuest } from "../boot/guest.js";
import { cpuRanks, MAX_GUEST_CPUS, type Topology } from "../boot/machine.js";
import { assertCanSlow } from "../boot/speeds.js";
import type { System } from "../boot/system.js";
import { buildWorkloadProgram } from "../build/workload-program.js";
import type { Announce } from "../cache.js";
import {
  type PolicyChoice,
  type PolicyFigures,
  type PolicyOutcome,
  readOutcome,
  underPolicy,
} from "../under-policy.js";
import { realBaselines, type Setting } from "./alone.js";
import { asEmulated, topologyOf } from "./emulated-workload.js";
import { formatPlan, type PlanOptions, parseMeasured } from "./plan.js";

export const MAX_GUEST_THREADS = 2048;
/** A real program has hung when a run takes this many times what all the applications would on small cores, in turn. */
const HUNG_FACTOR = 100;

/**
 * Checks what the user set. Unless the run is blind or they say otherwise, speedup factors are static, because the
 * counters of a guest whose cores are not really slower show nothing.
 */
export function choosePolicy(policy: Policy, typed: readonly ParameterSetting[] = [], blind = false): PolicyChoice {
  const spec = policy.parameters.find(({ name }) => name === "sfSource");
  const takesStatic = !blind && spec?.kind === "choice" && spec.words.includes("static");
  const given = resolveSettings(policy, [...(takesStatic ? [{ name: "sfSource", value: "static" }] : []), ...typed]);
  const values = new Map(given.map(({ name, value }) => [name, value]));
  return {
    policy,
    settings: [...values].map(([name, value]) => ({ name, value })),
    sfSource: values.get("sfSource") ?? (spec ? formatValue(spec, spec.default) : "none"),
    blind,
  };
}

export function hasRealPrograms({ apps }: Workload): boolean {
  return apps.some(({ command }) => command);
}

/** Refuses what a guest cannot run, before any build. */
export function assertFitsGuest(workload: Workload, hasPolicy: boolean, blind = false): void {
  const { name, cores, apps } = workload;
  const cpus = cpuRanks(cores).length;
  const threads = apps.reduce((sum, app) => sum + app.threads, 0);
  const coreTypes = cores.filter(Boolean).length;
  const refuse = (why: string): never => {
    throw new InputError(`${name}: ${why}${hasRealPrograms(workload) ? "" : ". acfs simulate can run it"}`);
  };
  if (cpus > MAX_GUEST_CPUS) refuse(`has ${cpus} cores, and a guest has at most ${MAX_GUEST_CPUS}`);
  if (threads > MAX_GUEST_THREADS) refuse(`has ${threads} threads, and a guest runs at most ${MAX_GUEST_THREADS}`);
  if (hasPolicy && coreTypes < 2) refuse("has one core type, and the kernel leaves such a machine to CFS");
  if (!blind && !hasRealPrograms(workload)) return;
  const phased = apps.find(({ command, phases }) => command && phases.length > 1);
  if (phased) refuse(`${phased.name} is a real program, which cannot take the catalogue's phases; give it an sf`);
  const sfs = apps.flatMap(({ phases }) => phases.flatMap(({ sf, slowdowns = [] }) => [sf, ...slowdowns]));
  assertCanSlow(cores, sfs, name);
}

export interface WorkloadOptions
  extends Pick<GuestRun, "timeoutSeconds" | "copies">,
    Pick<Topology, "threadsPerCore" | "nodes">,
    Pick<PlanOptions, "firstCpus"> {
  /** Adds steps before and after the one that runs the workload. */
  around?(steps: GuestStep[]): GuestStep[];
  /** Real programs get no Debian package, not even busybox. */
  bare?: boolean;
  announce?: Announce;
}

export interface WorkloadRun extends PolicyOutcome {
  result: RunResult & PolicyFigures;
}

function settingFor({ kernel }: System, workload: Workload, blind: boolean, options: WorkloadOptions): Setting {
  const { timeoutSeconds, copies, bare } = options;
  const isReal = hasRealPrograms(workload);
  return {
    kernel,
    machine: { ...topologyOf(workload, options), clock: "counted" },
    timeoutSeconds,
    // Each application sets its own speed.
    ...((isReal || blind) && { speeds: { sf: 1 } }),
    ...(isReal && { packages: bare ? undefined : (workload.packages ?? []), copies }),
  };
}

/** A real program's is measured, and a synthetic one's is the simulator's. */
async function allBaselines(setting: Setting, workload: Workload, announce: Announce): Promise<Baseline[]> {
  const known: Map<App, Baseline> = await realBaselines(setting, workload, announce);
  const apps = workload.apps.filter(({ command }) => !command);
  for (const [index, baseline] of (await baselines(asEmulated({ ...workload, apps }))).entries())
    known.set(apps[index], baseline);
  return workload.apps.map((app) => known.get(app) as Baseline);
}

function sourceToTell(choice: PolicyChoice | undefined): string | undefined {
  if (choice?.blind) return "nothing";
  // A policy with no sfSource may still read static speedup factors.
  return choice?.sfSource === "none" ? "static" : choice?.sfSource;
}

function withProgress<T>(run: (onConsole: GuestRun["onConsole"]) => Promise<T>): Promise<T> {
  const progress = startProgress("Guest");
  return run((text) => {
    const latest = /workload: (\d+ s, (\d+) of (\d+) runs)\n$/.exec(text.slice(-100));
    if (latest) progress.update(latest[1], Number(latest[2]) / Number(latest[3]));
    else if (!text.includes("workload: ")) progress.update("booting");
  }).finally(progress.done);
}

/** Runs a workload in a guest by the paper's method, under a policy or, without one, under plain CFS. */
export async function runWorkload(
  system: System,
  workload: Workload,
  choice: PolicyChoice | undefined,
  options: WorkloadOptions = {},
): Promise<WorkloadRun> {
  const { around = (steps) => steps, announce = console.error, firstCpus } = options;
  const setting = settingFor(system, workload, choice?.blind ?? false, options);
  const alone = await withProgress((onConsole) => allBaselines({ ...setting, onConsole }, workload, announce));
  const hungSeconds = HUNG_FACTOR * alone.reduce((sum, { smallOnlySeconds }) => sum + smallOnlySeconds, 1);
  const limitSeconds = workload.apps.map(({ command }) => command && hungSeconds);
  const plan = formatPlan(workload, sourceToTell(choice), { slowed: "speeds" in setting, firstCpus, limitSeconds });
  const steps = around([["run", "/workload", "/plan", "/out/measured"]]);
  const script = underPolicy(system, setting.machine, choice, steps, workload.epochMs);
  const binaries = { ...system.binaries, workload: await buildWorkloadProgram(system.kernel.architecture) };
  const watts = choice?.policy.inputs.includes("powerMw") ? workload.power?.busyWatts : undefined;
  const busyWatts = watts?.filter((_, rank) => workload.cores[rank] > 0);
  const guest = await withProgress((onConsole) =>
    runGuest({ ...setting, script, binaries, files: { plan }, busyWatts, onConsole }),
  );
  if (guest.console.includes("guest_energy: no model")) {
    announce(`${workload.name}: warning: this kernel took no energy model, so the policy read a power of 0`);
  }

  const measured = parseMeasured(workload, String(guest.files.measured));
  const { unfairness, asp, apps } = summarize(
    workload.apps.map(({ name, weight, sfBasis }, index) => {
      const { bigShare, runs, seconds } = measured[index];
      return { name, bigShare, weight, runs, ...(sfBasis && { sfBasis }), seconds, ...alone[index] };
    }),
  );
  // The closed form is for single threads, and a real program may have any number.
  const best = hasRealPrograms(workload) ? undefined : optimum(workload);
  const { outcome, figures } = await readOutcome(guest, choice);
  const seconds = Math.max(...measured.map(({ doneAtSeconds }) => doneAtSeconds));
  return { ...outcome, result: { ...figures, unfairness, asp, seconds, apps, ...(best && { optimum: best }) } };
}

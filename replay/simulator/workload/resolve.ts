import { basename } from "node:path";
import { coreTypeName, counted } from "../../../io/format.js";
import { InputError } from "../../../io/input-error.js";
import { findName, suggest } from "../../../io/suggest.js";
import { printable } from "../../../io/text.js";
import { MACHINES } from "./catalogue/catalogue.js";
import type { Program } from "./catalogue/machine.js";
import { stepCount } from "./demand.js";
import type { Document, Path } from "./document.js";
import { findMachine, type Platform, type Refuse, resolvePlatform } from "./platform.js";
import { MAX_WORKLOAD_THREADS, quoted, type TypedApp, workloadSchema } from "./schema.js";
import { type App, allowsRank, type Phase, slowdownsOf, WORKLOAD_DEFAULTS, type Workload } from "./workload.js";

export const MAX_STEPS = 4_000_000;
const SHOWN_PROBLEMS = 10;

type TypedPhase = NonNullable<TypedApp["phases"]>[number] & { sf: number };

/** Leaves out the keys that have no value. */
function present<Values extends object>(values: Values): Partial<Values> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<Values>;
}

function problem(document: Document, path: Path, message: string): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 40)}`));
  return `${document.place(path)}: ${printable(parts.join("").slice(1)) || "the workload"}: ${message}`;
}

/** `program` names an entry of the catalogue. So does `name`, when nothing else says what the application is. */
function findProgram(app: TypedApp, platform: Platform, refuse: Refuse): Program | undefined {
  if (app.program === undefined && (app.sf !== undefined || app.phases)) return undefined;
  if (app.program === undefined && app.command)
    refuse(["sf"], "missing; give how many times slower the command is to run on a small core");
  const key = app.program === undefined ? "name" : "program";
  const typed = app[key] ?? refuse(["sf"], "missing; give sf and seconds, phases, or a program from the catalogue");
  const slash = typed.indexOf("/");
  const machine = slash < 0 ? platform.machine : findMachine(typed.slice(0, slash), [key], refuse);
  if (machine === undefined) {
    if (key === "name") refuse(["sf"], 'missing; give sf and seconds, phases, or a program such as "juno/mcf"');
    return refuse([key], `the platform has no catalogue, so name the machine too, as in "juno/mcf"`);
  }
  const { programs } = MACHINES[machine];
  const names = programs.map(({ name }) => name);
  const wanted = typed.slice(slash + 1);
  const found = findName(wanted, names);
  const cause = `${machine} has no program ${quoted(wanted)}`;
  if (found !== undefined) return programs[names.indexOf(found)];
  return refuse(
    [key === "name" ? "sf" : key],
    `${key === "name" ? "missing, and " : ""}${cause}. ${suggest(wanted, names)}`,
  );
}

function programPhases({ phases }: Program, app: TypedApp): TypedPhase[] {
  const seconds = phases.reduce((sum, phase) => sum + phase.seconds, 0);
  return phases.map((phase) => ({
    sf: app.sf ?? phase.sf,
    seconds: app.seconds === undefined ? phase.seconds : (phase.seconds / seconds) * app.seconds,
    sfEstimate: app.sfEstimate ?? app.sf ?? phase.sfEstimate,
    serial: app.serial ?? phase.serial,
    barriers: app.barriers ?? phase.barriers,
    counters: app.counters ?? (app.ipc === undefined ? phase.counters : undefined),
  }));
}

function ownPhases({ sf, seconds, phases, command }: TypedApp, refuse: Refuse): TypedPhase[] {
  if (phases && seconds !== undefined) refuse(["seconds"], "cannot stand beside phases, which give their own");
  const given = phases ?? [
    { sf, seconds: seconds ?? (command ? 0 : refuse(["seconds"], "missing; give the work, in seconds on a big core")) },
  ];
  return given.map((phase, index) => ({
    ...phase,
    sf: phase.sf ?? sf ?? refuse(["phases", index, "sf"], "missing; give a number from 1 to 100"),
  }));
}

/** Undefined where `slowdownAt` gives them. */
function resolveSlowdowns(
  sf: number,
  middleSfs: number[] | undefined,
  { cores, capacities }: Platform,
  refuse: (message: string) => never,
): number[] | undefined {
  const middles = Math.max(cores.length - 2, 0);
  if (!middleSfs) return capacities && middles > 0 ? slowdownsOf(sf, capacities) : undefined;
  if (middleSfs.length === middles) return [1, ...middleSfs, sf];
  return refuse(
    `gives ${counted(middleSfs.length, "number")}, and the platform has ${counted(middles, "middle core type")}`,
  );
}

function completePhase(phase: TypedPhase, index: number, app: TypedApp, platform: Platform, refuse: Refuse): Phase {
  const path = phase.middleSf ? ["phases", index, "middleSf"] : ["middleSf"];
  return {
    sf: phase.sf,
    sfEstimate: phase.sfEstimate ?? app.sfEstimate ?? phase.sf,
    seconds: phase.seconds,
    serial: phase.serial ?? app.serial ?? 0,
    barriers: Math.max(phase.barriers ?? app.barriers ?? 1, 1),
    sleepSeconds: phase.sleepSeconds ?? app.sleepSeconds ?? 0,
    ...present({
      slowdowns: resolveSlowdowns(phase.sf, phase.middleSf ?? app.middleSf, platform, (why) => refuse(path, why)),
      spinSeconds: phase.spinSeconds ?? app.spinSeconds,
      spinIpc: phase.spinIpc ?? app.spinIpc,
      ipc: phase.ipc ?? app.ipc,
      counters: phase.counters ?? (phase.ipc === undefined ? app.counters : undefined),
    }),
  };
}

/** A command's first word, without its folder. */
function programName(command: string | string[]): string {
  return basename(typeof command === "string" ? command.trim().split(/\s/)[0] : command[0]).slice(0, 200);
}

function resolveAffinity(typed: string[] | undefined, cores: number[], refuse: Refuse): number {
  if (!typed) return 2 ** cores.length - 1;
  const names = cores.map((_, rank) => coreTypeName(rank, cores.length));
  let affinity = 0;
  for (const [index, name] of typed.entries()) {
    const rank = /^\d+$/.test(name) ? Number(name) : names.indexOf(findName(name, names) ?? "");
    if (cores[rank] === undefined)
      refuse(["coreTypes", index], `no core type is ${quoted(name)}. ${suggest(name, names)}`);
    affinity |= 1 << rank;
  }
  if (!cores.some((count, rank) => count > 0 && allowsRank(affinity, rank))) refuse(["coreTypes"], "allows no core");
  return affinity;
}

function resolveApp(app: TypedApp, index: number, platform: Platform, refuse: Refuse): App {
  if (app.program !== undefined && app.phases) refuse(["phases"], "cannot stand beside program, which has its own");
  if (app.command && app.phases) refuse(["phases"], "cannot stand beside command, which has one speedup factor");
  if (app.command && app.stepSeconds !== undefined && app.seconds === undefined && app.program === undefined)
    refuse(["stepSeconds"], "describes modelled work, so it needs seconds too; a command starts its own processes");
  const program = findProgram(app, platform, refuse);
  const { weight, threads, repeat, arrivalSeconds, restart, share, tag, command } = app;
  const phases = (program ? programPhases(program, app) : ownPhases(app, refuse)).map((phase, phaseIndex) =>
    completePhase(phase, phaseIndex, app, platform, refuse),
  );
  const drawsIpc = phases.some(({ ipc, counters }) => ipc === undefined && !counters);
  return {
    name: app.name ?? ((command ? programName(command) : program?.name) || `app${index + 1}`),
    weight,
    threads,
    phases,
    repeat,
    arrivalSeconds,
    restart,
    affinity: resolveAffinity(app.coreTypes, platform.cores, refuse),
    ...(program && app.sf === undefined && { sfBasis: program.basis.sf }),
    ...present({
      share,
      tag,
      stepNs: app.stepSeconds && Math.round(app.stepSeconds * 1e9),
      ipcVariation: drawsIpc ? (app.ipcVariation ?? program?.ipcVariation) : undefined,
      command: typeof command === "string" ? ["sh", "-c", command] : command,
    }),
  };
}

/** A JSON file names its schema to editors by a key. */
function withoutSchemaKey(value: unknown): unknown {
  if (typeof value !== "object" || value === null || !("$schema" in value)) return value;
  const { $schema: _, ...workload } = value;
  return workload;
}

/** Checks a document, and fills in what it leaves to defaults and to the catalogue. */
export function resolveWorkload(document: Document): Workload {
  const refuse: Refuse = (path, message) => {
    throw new InputError(problem(document, path, message));
  };
  const { data, error } = workloadSchema.safeParse(withoutSchemaKey(document.value));
  if (!data) {
    const lines = error.issues.slice(0, SHOWN_PROBLEMS).map(({ path, message }) => problem(document, path, message));
    const more = error.issues.length - lines.length;
    throw new InputError([...lines, ...(more > 0 ? [`and ${more} more`] : [])].join("\n"));
  }
  const platform = resolvePlatform(data, refuse);
  const apps: App[] = [];
  let threads = 0;
  let steps = 0;
  for (const [index, typed] of data.apps.entries()) {
    const refuseHere: Refuse = (path, message) => refuse(["apps", index, ...path], message);
    const app = resolveApp(
      { ...typed, ipcVariation: typed.ipcVariation ?? data.ipcVariation },
      index,
      platform,
      refuseHere,
    );
    threads += typed.copies * app.threads;
    steps += typed.copies * stepCount(app);
    if (threads > MAX_WORKLOAD_THREADS)
      refuseHere([], `passes the limit of ${counted(MAX_WORKLOAD_THREADS, "thread")}`);
    if (steps > MAX_STEPS) refuseHere([], `passes the limit of ${counted(MAX_STEPS, "phase")} and barriers in all`);
    for (let copy = 1; copy <= typed.copies; copy++) {
      apps.push(typed.copies === 1 ? app : { ...app, name: `${app.name}-${copy}` });
    }
  }
  const { capacities, physicalCores, power, clocks } = platform;
  const { pmu, counterNoise, packages, coldCacheMs, coldCacheSpeed = WORKLOAD_DEFAULTS.coldCacheSpeed } = data;
  const coldCache = coldCacheMs ? { ms: coldCacheMs, speed: coldCacheSpeed } : undefined;
  return {
    name: document.name,
    cores: platform.cores,
    apps,
    runs: data.runs ?? WORKLOAD_DEFAULTS.runs,
    epochMs: data.epochMs ?? WORKLOAD_DEFAULTS.epochMs,
    migrationCostUs: data.migrationCostUs ?? WORKLOAD_DEFAULTS.migrationCostUs,
    sfError: data.sfError ?? WORKLOAD_DEFAULTS.sfError,
    seed: data.seed ?? WORKLOAD_DEFAULTS.seed,
    ...present({ capacities, physicalCores, power, clocks, coldCache, pmu, counterNoise, packages }),
  };
}

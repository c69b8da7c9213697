/** Reads the folder that acfs-measure writes. */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { InputError } from "../io/input-error.js";
import { printable, readText } from "../io/text.js";

const FORMAT = 1;
const MAX_FILE_BYTES = 64 * 2 ** 20;
/** In place of a core type's rank. */
export const WHOLE_MACHINE = -1;
const TRIAL_FIELDS = 7;
const TIMING_FIELDS = 6;

const text = z.string().nullable();
const positive = z.number().positive().nullable();

const experimentSchema = z.object({
  version: z.string(),
  board: text,
  processor: text,
  architecture: z.string(),
  kernel: z.string(),
  /** What it ran on, unless that was hardware. */
  emulation: text,
  hasCounters: z.boolean(),
  energyZones: z.string(),
  coresSource: z.string(),
  coreTypes: z
    .array(
      z.object({
        cpus: z.string().regex(/^\d{1,4}([,-]\d{1,4})*$/),
        physicalCores: z.int().positive(),
        capacity: positive,
        governor: text,
        maxKhz: positive,
        throttledKhz: positive,
      }),
    )
    .min(2),
  programs: z
    .array(
      z.object({
        command: z.string(),
        name: z.string(),
        affinity: z.int().positive(),
        weight: z.number().positive(),
        tag: z.int(),
        arrivalSeconds: z.number(),
        once: z.boolean(),
      }),
    )
    .min(1),
  policies: z
    .array(
      z.object({
        name: z.string().regex(/^[A-Za-z0-9][\w.-]*$/),
        label: z.string(),
        sourceHash: text,
        settings: z.array(z.string()),
      }),
    )
    .min(2),
  target: z.enum(["user", "kernel"]),
  runs: z.int().positive(),
  epochMs: positive,
});

export type Experiment = z.output<typeof experimentSchema>;

export interface Timing {
  program: number;
  runs: number;
  /** The geometric mean of its finished runs. */
  seconds: number;
  /** Of one run. */
  cpuSeconds: number;
  bigShare: number | null;
  /** How long its last run had lasted when the trial ended. */
  unfinishedSeconds: number;
}

export interface Trial {
  seconds: number;
  joules: number | null;
  otherCpuSeconds: number;
  /** In the order of starting. */
  timings: Timing[];
}

export interface Repeat {
  /** From 1. */
  number: number;
  /** By program, and then by rank. */
  alone: Trial[][];
  /** By program, for those that are parallel. */
  wholeMachine: (Trial | undefined)[];
  /** By policy. */
  mixes: Trial[];
}

export interface Folder {
  path: string;
  /** Each program has a name of its own here. */
  experiment: Experiment;
  repeatsAsked: number;
  /** Only those that were finished. */
  repeats: Repeat[];
  notes: string[];
}

export function readIfThere(path: string): string {
  return existsSync(path) ? readText(path, MAX_FILE_BYTES) : "";
}

function programName(command: string): string {
  const words = command.split(/[\s();&|'"]+/).filter((word) => word !== "" && word !== "exec" && !/^\w+=/.test(word));
  return basename(words[0] ?? "").slice(0, 100) || "command";
}

function withNames(programs: Experiment["programs"]): Experiment["programs"] {
  const wanted = programs.map(({ name, command }) => name.trim().slice(0, 190) || programName(command));
  const taken = new Set(wanted);
  return programs.map((program, index) => {
    let name = wanted[index];
    if (wanted.indexOf(name) === wanted.lastIndexOf(name)) return { ...program, name };
    for (let copy = 1; taken.has(name); copy++) name = `${wanted[index]}-${copy}`;
    taken.add(name);
    return { ...program, name };
  });
}

function readExperiment(folder: string): Experiment {
  const path = join(folder, "experiment.json");
  const refuse = (why: string): never => {
    throw new InputError(printable(why));
  };
  if (!existsSync(path))
    refuse(`${folder}: holds no experiment.json; name a folder that acfs measure or acfs-measure wrote`);
  let value: { acfsMeasurement?: number } | null = null;
  try {
    value = JSON.parse(readText(path, MAX_FILE_BYTES));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    refuse(`${path}: is damaged: ${error.message}`);
  }
  if ((value?.acfsMeasurement ?? 0) > FORMAT) refuse(`${path}: a later release wrote it; upgrade acfs to read it`);
  const { data, error } = experimentSchema.safeParse(value);
  if (!data) return refuse(`${path}: is damaged at ${error.issues[0].path.join(".")}: ${error.issues[0].message}`);
  return { ...data, programs: withNames(data.programs) };
}

function parseTimings(numbers: number[]): Timing[] {
  const timings: Timing[] = [];
  for (let at = 0; at < numbers.length; at += TIMING_FIELDS) {
    const [program, runs, seconds, cpuSeconds, bigShare, unfinishedSeconds] = numbers.slice(at, at + TIMING_FIELDS);
    timings.push({ program, runs, seconds, cpuSeconds, bigShare: bigShare < 0 ? null : bigShare, unfinishedSeconds });
  }
  return timings;
}

/** Each trial by its kind, repeat, subject and rank. */
function readJournal(path: string, { programs }: Experiment): { trials: Map<string, Trial>; repeatsAsked: number } {
  const trials = new Map<string, Trial>();
  let repeatsAsked = 0;
  // A last line with no end is of a trial that was being entered.
  for (const [index, line] of readIfThere(path).split("\n").slice(0, -1).entries()) {
    const [kind, ...words] = line.trim().split(/\s+/);
    const numbers = words.map(Number);
    if (kind === "" || kind.startsWith("#")) continue;
    if (kind === "repeats" && Number.isInteger(numbers[0])) {
      repeatsAsked = numbers[0];
      continue;
    }
    const [repeat, subject, rank, seconds, joules, otherCpuSeconds, count] = numbers;
    const timings = parseTimings(numbers.slice(TRIAL_FIELDS));
    const expected = kind === "mix" ? [...programs.keys()] : [subject];
    const isSound =
      ["warm-up", "alone", "mix"].includes(kind) &&
      numbers.every(Number.isFinite) &&
      count === expected.length &&
      numbers.length === TRIAL_FIELDS + count * TIMING_FIELDS &&
      expected.every((program) => timings.some((each) => each.program === program && each.seconds > 0));
    if (!isSound)
      throw new InputError(`${printable(path)}:${index + 1}: is damaged. Delete that line to go on without its repeat`);
    const trial = { seconds, joules: joules < 0 ? null : joules, otherCpuSeconds, timings };
    trials.set([kind, repeat, subject, rank].join(), trial);
  }
  return { trials, repeatsAsked };
}

export function readFolder(path: string): Folder {
  const experiment = readExperiment(path);
  const { programs, policies, coreTypes } = experiment;
  const { trials, repeatsAsked } = readJournal(join(path, "trials.txt"), experiment);
  const numbers = [...new Set([...trials.keys()].map((key) => Number(key.split(",")[1])))].sort((a, b) => a - b);
  const repeats = numbers.flatMap((number): Repeat[] => {
    const find = (kind: string, subject: number, rank: number): Trial | undefined =>
      trials.get([kind, number, subject, rank].join());
    const alone = programs.map((_, program) => coreTypes.map((_, rank) => find("alone", program, rank)));
    const mixes = policies.map((_, policy) => find("mix", policy, WHOLE_MACHINE));
    if ([...alone.flat(), ...mixes].includes(undefined)) return [];
    const wholeMachine = programs.map((_, program) => find("alone", program, WHOLE_MACHINE));
    return [{ number, alone: alone as Trial[][], wholeMachine, mixes: mixes as Trial[] }];
  });
  if (repeats.length === 0)
    throw new InputError(`${printable(path)}: holds no finished repeat yet. The command that began it goes on with it`);
  const notes = [...new Set(readIfThere(join(path, "notes.txt")).split("\n"))].filter((note) => note.trim() !== "");
  return { path, experiment, repeatsAsked, repeats, notes };
}

/** A policy's trace or log of one repeat. */
export function runFile({ path, experiment }: Folder, policy: number, repeat: number, ending: string): string {
  return join(path, "runs", `${policy}-${experiment.policies[policy].name}.${repeat}.${ending}`);
}

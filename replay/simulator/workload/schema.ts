import { z } from "zod";
import { findName, suggest } from "../../../io/suggest.js";
import { printable } from "../../../io/text.js";
import { MAX_CAPACITY, MAX_TAG } from "../../engine/world/world.js";
import { MAX_CORE_TYPES } from "../../trace/records.js";
import { PMUS, RESTARTS } from "./workload.js";

export const MAX_WORKLOAD_THREADS = 32_768;
export const MAX_CORES = 8192;
const MAX_SECONDS = 1_000_000;
const MAX_CLOCKS = 10_000;
const MAX_NAME_LENGTH = 200;
const DECIMAL = /^\s*\+?-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

export function quoted(value: unknown): string {
  if (typeof value === "string") return `"${printable(value.slice(0, 40))}"`;
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "a list" : "an object";
}

function expecting(wanted: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) => (input === undefined ? `missing; give ${wanted}` : `must be ${wanted}, not ${quoted(input)}`),
  };
}

function numeric(min: number, max: number, kind: "number" | "whole number" = "number"): z.ZodType<number> {
  const range = `a ${kind} from ${min} to ${max}`;
  const fits = (value: unknown): boolean =>
    typeof value === "number" && value >= min && value <= max && (kind === "number" || Number.isInteger(value));
  return z
    .preprocess(
      (typed) => (typeof typed === "string" && typed.length < 40 && DECIMAL.test(typed) ? Number(typed) : typed),
      z.custom<number>(fits, expecting(range)),
    )
    .meta({ type: kind === "number" ? "number" : "integer", minimum: min, maximum: max });
}

function whole(min: number, max: number): z.ZodType<number> {
  return numeric(min, max, "whole number");
}

function word<Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  return z
    .preprocess(
      (typed) => (typeof typed === "string" ? (findName(typed, words) ?? typed) : typed),
      z.custom<Word>((value) => words.includes(value as Word), {
        error: ({ input }) => `cannot be ${quoted(input)}. ${suggest(typeof input === "string" ? input : "", words)}`,
      }),
    )
    .meta({ type: "string", enum: [...words] });
}

function list<Item>(item: z.ZodType<Item>, wanted: string, max?: number): z.ZodType<Item[]> {
  const items = z.array(item, expecting(`a list of ${wanted}`)).min(1, `is empty; give a list of ${wanted}`);
  return max === undefined ? items : items.max(max, `has more than the limit of ${max} entries`);
}

/** An object whose keys may be in any letter case. A key with no value, as YAML allows, counts as left out. */
function record<Shape extends z.ZodRawShape>(shape: Shape, wanted: string): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = Object.keys(shape);
  const respell = (typed: unknown, context: z.RefinementCtx): unknown => {
    if (typeof typed !== "object" || typed === null || Array.isArray(typed)) return typed;
    const spelled: Record<string, unknown> = {};
    for (const [typedKey, value] of Object.entries(typed)) {
      const key = findName(typedKey, keys);
      if (key === undefined || key in spelled) {
        const message = key ? "is given twice" : `unknown key. ${suggest(typedKey, keys)}`;
        context.addIssue({ code: "custom", path: [typedKey], message });
        break;
      }
      spelled[key] = value ?? undefined;
    }
    return spelled;
  };
  return z.preprocess(respell, z.object(shape, expecting(wanted)));
}

/** The forms that each schema of `byForm` chooses between. */
export const alternatives = new WeakMap<object, z.ZodType[]>();

/** A union would report every alternative's failure, where the form that the user chose is plain from its type. */
function byForm<Value>(forms: {
  list: z.ZodType<Value>;
  text?: z.ZodType<Value>;
  other: z.ZodType<Value>;
}): z.ZodType<Value> {
  const schema = z.unknown().transform((typed, context): Value => {
    const form = Array.isArray(typed) ? forms.list : (typeof typed === "string" && forms.text) || forms.other;
    const { data, error } = form.safeParse(typed);
    for (const { path, message } of error?.issues ?? []) context.addIssue({ code: "custom", path, message });
    return data ?? z.NEVER;
  });
  alternatives.set(schema, Object.values(forms));
  return schema;
}

/** A figure for each core type: by name, or as a list from the fastest type down. */
export type ByCoreType = number[] | { big?: number; middle?: number; small?: number };

function byCoreType(value: z.ZodType<number>): z.ZodType<ByCoreType> {
  const wanted = "{ big, middle, small } or a list with a number for each core type";
  const named = record({ big: value.optional(), middle: value.optional(), small: value.optional() }, wanted);
  const listed = list(value, "numbers", MAX_CORE_TYPES);
  return byForm<ByCoreType>({ list: listed, other: named });
}

const name = z
  .preprocess(
    (typed) => (typeof typed === "number" ? String(typed) : typed),
    z
      .string(expecting("a name"))
      .trim()
      .min(1, "is empty")
      .max(MAX_NAME_LENGTH, `is over ${MAX_NAME_LENGTH} characters`)
      .refine((text) => !text.includes("\ufffd"), "is not valid text; save the file as UTF-8"),
  )
  .meta({ type: ["string", "number"] });
const sf = numeric(1, 100);
const seconds = numeric(0.000001, MAX_SECONDS);
const coreCount = whole(0, MAX_CORES);

const ipc = numeric(0.001, 100);
const ipcVariation = numeric(0, 0.9);
const watts = byCoreType(numeric(0, 1000));
const middleSfs = list(sf, "speedup factors", MAX_CORE_TYPES - 2);

const argument = z
  .preprocess(
    (typed) => (typeof typed === "number" || typeof typed === "boolean" ? String(typed) : typed),
    z.string(expecting("text")).refine((text) => !text.includes("\0"), "holds a NUL character"),
  )
  .meta({ type: ["string", "number", "boolean"] });
const notBlank = (words: string[]): boolean => words.length === 0 || words[0].trim() !== "";
const commandWords = list(argument, "words").refine(notBlank, "names no program");
const commandLine = argument.refine((text) => notBlank([text]), "is empty");

const packageName = z
  .string(expecting("a Debian package's name"))
  .regex(/^[a-z0-9][a-z0-9+.-]{1,99}$/, expecting("a Debian package's name, such as xz-utils"));

const rates = record(
  { ipc, cacheMpki: numeric(0, 1000).default(0), branchMpki: numeric(0, 1000).default(0) },
  "an object with ipc",
);

/** What an application may set for all of its phases. */
const phaseDefaults = {
  // A model's estimate may fall below 1; the policy is then told 1.
  sfEstimate: numeric(0.01, 100).optional(),
  serial: numeric(0, 1).optional(),
  barriers: whole(0, 1_000_000).optional(),
  sleepSeconds: numeric(0, MAX_SECONDS).optional(),
  middleSf: byForm({ list: middleSfs, other: sf.transform((one) => [one]) }).optional(),
  spinSeconds: numeric(0, MAX_SECONDS).optional(),
  spinIpc: ipc.optional(),
  ipc: ipc.optional(),
  counters: record({ big: rates, small: rates }, "an object with big and small").optional(),
};

const app = record(
  {
    name: name.optional(),
    program: name.optional(),
    command: byForm<string | string[]>({ list: commandWords, other: commandLine }).optional(),
    sf: sf.optional(),
    seconds: seconds.optional(),
    phases: list(record({ sf: sf.optional(), seconds, ...phaseDefaults }, "a phase"), "phases").optional(),
    ...phaseDefaults,
    weight: numeric(0.0146, 1024).default(1),
    share: numeric(0.001, 1024).optional(),
    tag: whole(0, MAX_TAG).optional(),
    ipcVariation: ipcVariation.optional(),
    threads: whole(1, MAX_WORKLOAD_THREADS).default(1),
    copies: whole(1, MAX_WORKLOAD_THREADS).default(1),
    repeat: whole(1, 1_000_000).default(1),
    arrivalSeconds: numeric(0, MAX_SECONDS).default(0),
    restart: word(RESTARTS).default("same-threads"),
    stepSeconds: seconds.optional(),
    coreTypes: list(name, "core types", MAX_CORE_TYPES).optional(),
  },
  "an application, such as { name, sf, seconds }",
);

const counts = record(
  { machine: name.optional(), big: coreCount.optional(), middle: coreCount.optional(), small: coreCount.optional() },
  "a machine's name, { big, small } or a list of core counts",
);
const countList = list(coreCount, "core counts", MAX_CORE_TYPES);

const platform = byForm<z.output<typeof counts> | number[]>({
  text: z.string().transform((machine) => ({ machine })),
  list: countList,
  other: counts,
});

const clock = record(
  { seconds: numeric(0.001, MAX_SECONDS), speed: byCoreType(numeric(0.01, 10)).optional() },
  "a clock setting, such as { seconds: 5, speed: { big: 0.6 } }",
);

const workloadShape = {
  platform,
  apps: list(app, "applications", MAX_WORKLOAD_THREADS),
  runs: whole(1, 1000).optional(),
  epochMs: numeric(1, 1000).optional(),
  migrationCostUs: numeric(0, 1_000_000).optional(),
  sfError: numeric(0, 1).optional(),
  seed: whole(0, 2 ** 32 - 1).optional(),
  capacity: byCoreType(whole(1, MAX_CAPACITY)).optional(),
  physicalCores: byCoreType(coreCount).optional(),
  busyWatts: watts.optional(),
  idleWatts: watts.optional(),
  clocks: list(clock, "clock settings", MAX_CLOCKS).optional(),
  ipcVariation: ipcVariation.optional(),
  counterNoise: numeric(0, 1).optional(),
  pmu: word(PMUS).optional(),
  coldCacheMs: numeric(0, 10_000).optional(),
  coldCacheSpeed: numeric(0.01, 1).optional(),
  packages: z.array(packageName, expecting("a list of Debian packages")).optional(),
};

export const WORKLOAD_KEYS = Object.keys(workloadShape);
export const workloadSchema = record(workloadShape, "an object with platform and apps");

export type TypedWorkload = z.output<typeof workloadSchema>;
export type TypedApp = z.output<typeof app>;

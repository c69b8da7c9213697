/**
 * The workload's schema as JSON Schema, for editors. It has the plain spelling only: `acfs` also takes keys in other
 * letter cases and numbers in quotes, and checks what one key asks of another.
 */
import { z } from "zod";
import { MACHINES } from "./catalogue/catalogue.js";
import { alternatives, workloadSchema } from "./schema.js";

type Json = z.core.JSONSchema.BaseSchema;

/** What an editor shows of each key. A key means the same wherever it stands. */
const DESCRIPTIONS: Record<string, string> = {
  platform:
    "The machine: a name from the catalogue, { big, middle, small }, or core counts from the fastest type down.",
  machine: "A machine of the catalogue.",
  big: "For the fastest core type.",
  middle: "For the core type between big and small.",
  small: "For the slowest core type.",
  apps: "The applications that run together.",
  runs: "The simulation ends when every application has finished this often.",
  epochMs: "How often the policy decides.",
  migrationCostUs: "The CPU time that a thread loses on changing core type.",
  sfError: "Each phase's estimate of its speedup factor is off by up to this fraction.",
  seed: "For all that is drawn at random.",
  capacity: "Linux's measure of each core type's speed, where the fastest has 1024.",
  physicalCores: "How many of each type's cores are whole cores, where there is SMT.",
  busyWatts: "What one busy core of each type draws.",
  idleWatts: "What one idle core of each type draws.",
  clocks: "Clock settings that follow one another, and then start over.",
  speed: "Each core type's clock, as a share of its full speed.",
  ipcVariation: "The IPC of each phase that gives none is drawn from 1 plus or minus this.",
  counterNoise: "The standard deviation of each count in a sample, as a share of it.",
  pmu: "Whether the counters work, count alike on every core, or are absent.",
  coldCacheMs: "For how much CPU time a thread runs slower after a move.",
  coldCacheSpeed: "The share of its speed at which it then runs.",
  packages: "Debian packages that the commands need in a guest.",
  name: "What results call the application. With no sf, phases or program, it names a program of the catalogue.",
  program: "A program of the catalogue, such as juno/mcf.",
  command: "A real program to run: a line for the shell, or a list of words.",
  sf: "The speedup factor: how many times slower the work is on a small core than on a big one.",
  seconds: "The work, as time for one thread on a big core; or how long a clock setting lasts.",
  phases: "Stretches of work, each with its own seconds.",
  sfEstimate: "The speedup factor that a policy's estimate would give.",
  serial: "The fraction of the work that the first thread does alone.",
  barriers: "How often the threads meet in the parallel part.",
  sleepSeconds: "How long the threads sleep after each phase.",
  middleSf: "How many times slower the work is on each middle core type than on a big core.",
  spinSeconds: "The CPU time for which a thread spins at a barrier before it sleeps.",
  spinIpc: "Instructions a cycle while it spins.",
  ipc: "Instructions a cycle.",
  counters: "What the hardware counts on a big core and on a small one.",
  cacheMpki: "Cache misses for 1,000 instructions.",
  branchMpki: "Branch misses for 1,000 instructions.",
  weight: "Its weight, where nice 0 has 1.",
  share: "Each thread's weight as its rivals feel it through cgroups. By default, its weight.",
  tag: "What a policy reads as thread.tag.",
  threads: "How many threads share the work.",
  copies: "How many such applications there are.",
  repeat: "How often one run goes through the phases.",
  arrivalSeconds: "When it starts.",
  restart: "What happens when a run ends.",
  stepSeconds: "Each thread's work is done by one short process after another, of this much work each.",
  coreTypes: "The core types that it may use, by name or rank.",
};

function describeKeys(properties: Required<Json>["properties"]): void {
  for (const [key, value] of Object.entries(properties)) {
    const description = DESCRIPTIONS[key];
    if (!description) throw new Error(`the workload key ${key} has no description`);
    const examples = key === "platform" || key === "machine" ? Object.keys(MACHINES) : undefined;
    properties[key] = { description, ...(value as Json), ...(examples && { examples }) };
  }
}

function convert(schema: z.core.$ZodType): Json {
  const { $schema: _, ...json } = z.toJSONSchema(schema, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      const forms = alternatives.get(zodSchema);
      if (forms) jsonSchema.anyOf = forms.map(convert);
      if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
      if (!jsonSchema.properties) return;
      describeKeys(jsonSchema.properties);
      jsonSchema.additionalProperties = false;
    },
  });
  return json;
}

export function workloadJsonSchema(): Json {
  const json = convert(workloadSchema);
  const $schema = { description: "Where an editor finds this schema.", type: "string" } as const;
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "An acfs workload",
    ...json,
    properties: { $schema, ...json.properties },
  };
}

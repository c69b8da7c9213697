/**
 * The table of optional inputs, as the files that cannot import it spell it. Each list stands in its file between a
 * comment that says "Generated: NAME" and one that says "End of generated".
 */
import { CORE_TYPE_INPUTS, INPUTS, type Input, THREAD_INPUTS } from "./optional-inputs.js";
import { snakeCase } from "./snake-case.js";

const upper = (name: string): string => snakeCase(name).toUpperCase();
const isBounded = ({ max }: Input): boolean => max < Number.MAX_SAFE_INTEGER;
const columned = INPUTS.flatMap(({ column, ...input }) => (column ? { ...input, column } : []));

function protoEvent(input: Input): string {
  const { of, noun, event, min, max, column, atMostCores } = input;
  const bounds = atMostCores ? ", at most its cores" : isBounded(input) ? `, ${min} to ${max}` : "";
  const subject = `${of === "coreType" ? "core type" : "thread"}, value: its ${of === "application" ? "application's " : ""}`;
  return `${upper(event[0])} = ${event[1]}; // ${subject}${noun}${column ? "" : " in this epoch"}${bounds}`;
}

function protoColumn({ of, follows, column }: (typeof columned)[number]): string {
  const absent = follows ? `its ${follows}` : "0";
  return `repeated uint32 ${snakeCase(column[0])} = ${column[1]}; // by ${of === "coreType" ? "core type" : "thread"}; where absent, ${absent}`;
}

function cRule(input: Input): string[] {
  const { name, of, event, min, column, announced, atMostCores } = input;
  const settings = [
    `.kind = ACFS_EVENT_${upper(event[0])}`,
    `.owner = ACFS_SCOPE_${upper(of)}`,
    of !== "application" && `.offset = offsetof(struct acfs_${snakeCase(of)}, ${snakeCase(name)})`,
    min > 0 && `.min = ${min}`,
    `.max = ACFS_MAX_${isBounded(input) ? upper(name) : "VALUE"}`,
    column && `.column = ${column[1]}`,
    atMostCores && ".at_most_cores = true",
    announced && ".announced = true",
  ];
  return [`[ACFS_INPUT_${upper(name)}] = {`, ...settings.flatMap((setting) => (setting ? `\t${setting},` : [])), "},"];
}

const cMember = ({ name }: Input): string => `s64 ${snakeCase(name)};`;
const initialValue = ({ name, follows }: Input): string => `${name}: ${follows === "weight" ? "DEFAULT_WEIGHT" : 0},`;

/** By file, from the package's root, the lines of each list. */
export const INPUT_LISTS: Record<string, Record<string, string[]>> = {
  "replay/trace/amptrace.proto": {
    inputs: INPUTS.map(({ name }, index) => `INPUT_${upper(name)} = ${index + 1};`),
    columns: columned.toSorted((a, b) => a.column[1] - b.column[1]).map(protoColumn),
    events: INPUTS.map(protoEvent),
  },
  "replay/trace/records.ts": { events: INPUTS.map(({ event }) => `${event[0]} = ${event[1]},`) },
  "replay/engine/world/world.ts": {
    "core type inputs": CORE_TYPE_INPUTS.map(initialValue),
    "thread inputs": THREAD_INPUTS.map(initialValue),
  },
  "templates/engine/acfs_handles.h": {
    "core type inputs": CORE_TYPE_INPUTS.map(cMember),
    "thread inputs": THREAD_INPUTS.map(cMember),
  },
  "templates/engine/acfs_policy.h": {
    inputs: INPUTS.map(({ name }, index) => `ACFS_INPUT_${upper(name)} = ${index + 1},`),
  },
  "templates/engine/acfs_engine.h": {
    bounds: INPUTS.filter(isBounded).map(({ name, max }) => {
      const macro = `#define ACFS_MAX_${upper(name)}`;
      return macro + "\t".repeat(Math.max(4 - Math.floor(macro.length / 8), 1)) + max;
    }),
    events: INPUTS.map(({ event }) => `ACFS_EVENT_${upper(event[0])} = ${event[1]},`),
  },
  "templates/engine/engine_inputs.c": { rules: INPUTS.flatMap(cRule) },
};

/** `text`, which is that of one of those files, with its lists as the table now has them. */
export function withInputLists(file: string, text: string): string {
  return Object.entries(INPUT_LISTS[file]).reduce((renewed, [name, lines]) => {
    const list = new RegExp(`^([ \\t]*)(.. Generated: ${name}\\b.*\\n)[^]*?^(?=.*End of generated)`, "m");
    if (!list.test(renewed)) throw new Error(`${file} has no place for the list of ${name}`);
    return renewed.replace(
      list,
      (_, indent, opening) => indent + opening + lines.map((line) => `${indent}${line}\n`).join(""),
    );
  }, text);
}

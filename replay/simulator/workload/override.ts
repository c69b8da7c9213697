/** Sets a workload's keys by name before it is checked: `seed`, `platform.big`, `apps.threads`, `apps.mcf.weight`. */
import { InputError } from "../../../io/input-error.js";
import { findName, suggest } from "../../../io/suggest.js";
import { printable } from "../../../io/text.js";
import type { ParameterSetting } from "../../trace/records.js";
import type { Document } from "./document.js";
import { quoted, WORKLOAD_KEYS } from "./schema.js";

type Refuse = (message: string) => never;

function keysOf(name: string): string[] {
  return name.replace(/\[(\d+)\]/g, ".$1").split(".");
}

/** Whether the name starts with one of a workload's keys. `overridden` and the check judge the rest of it. */
export function isWorkloadKey(name: string): boolean {
  return findName(keysOf(name)[0], WORKLOAD_KEYS) !== undefined;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** What an application may be called: its name, and its program with and without the machine. */
function namesOf(item: unknown): string[] {
  if (!isObject(item)) return [];
  return Object.entries(item)
    .filter(([key]) => findName(key, ["name", "program"]))
    .flatMap(([, name]) => [String(name), String(name).replace(/.*\//, "")]);
}

function setInList(items: unknown[], keys: readonly string[], value: string, refuse: Refuse): unknown[] {
  const [key, ...rest] = keys;
  const isNumber = /^\d+$/.test(key);
  const isEntry = isNumber && Number(key) < items.length;
  // A name may hold dots, and start with a number, as SPEC's do. A number alone is an entry's first of all.
  for (let length = keys.length - 1; length > (isEntry ? 1 : 0); length--) {
    const isNamed = (item: unknown): boolean => findName(keys.slice(0, length).join("."), namesOf(item)) !== undefined;
    if (items.some(isNamed))
      return items.map((item) => (isNamed(item) ? setIn(item, keys.slice(length), value, refuse) : item));
  }
  if (isEntry) return items.with(Number(key), setIn(items[Number(key)], rest, value, refuse));
  if (isNumber) refuse(`the list has no entry ${key}; they count from 0 to ${items.length - 1}`);
  if (!items.every(isObject)) refuse(`the workload gives a list there, so name an entry by its number, as in [0]`);
  const names = [...new Set(items.flatMap(namesOf))];
  if (rest.length > 0 && names.length > 0 && !findName(key, ["phases", "counters", "middleSf", "coreTypes"]))
    refuse(`no application is called ${quoted(key)}. ${suggest(key, names)}`);
  return items.map((item) => setIn(item, keys, value, refuse));
}

/** Copies what it changes, since the document is used again and YAML's aliases share values. */
function setIn(old: unknown, keys: readonly string[], value: string, refuse: Refuse): unknown {
  if (keys.length === 0) return value;
  if (Array.isArray(old)) return setInList(old, keys, value, refuse);
  const object = old ?? {};
  if (!isObject(object)) return refuse(`the workload has ${quoted(old)} there, which has no ${quoted(keys[0])}`);
  const key = findName(keys[0], Object.keys(object));
  const inner = key === undefined ? undefined : object[key];
  // `platform: juno` is short for `platform: { machine: juno }`.
  const expanded = typeof inner === "string" && findName(keys[0], ["platform"]) ? { machine: inner } : inner;
  return { ...object, [key ?? keys[0]]: setIn(expanded, keys.slice(1), value, refuse) };
}

/** A key under a list, with no number or name before it, is set in every entry. */
export function overridden(document: Document, overrides: readonly ParameterSetting[]): Document {
  if (overrides.length === 0) return document;
  let { value } = document;
  for (const override of overrides) {
    value = setIn(value, keysOf(override.name), override.value, (message) => {
      throw new InputError(`${document.name}: cannot set ${quoted(override.name)}: ${message}`);
    });
  }
  const changes = printable(overrides.map((override) => `${override.name}=${override.value}`).join(", "));
  return { name: document.name, value, place: () => `${document.name} with ${changes}` };
}

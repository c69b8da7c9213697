import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileError, InputError, systemCode } from "../io/input-error.js";
import { decodeText, printable } from "../io/text.js";
import { DEFAULT_WEIGHT } from "../replay/engine/world/world.js";

export const CONTROL_FOLDER = "/proc/acfs";
const APP_PREFIX = "app:";
const FIXED_COLUMNS = ["tid", "app", "core_type", "runnable", "weight", "static_sf", "ran_ns"];

export interface KernelStatus {
  target: string;
  /** Null while the machine is left to CFS. */
  policy: string | null;
  /** Fastest first. `cores` counts those that are online and not kept busy by unmanaged work. */
  coreTypes: { cpus: string; cores: number }[];
  coreTypesSource: string;
  pmu: string;
  fault: string | null;
  /** The kernel's counters, under the names that it gives them. */
  counts: Record<string, number>;
}

export interface LiveThread {
  tid: number;
  app: number;
  /** The application that started its own. Null where there is none, or the policy does not read parents. */
  parent: number | null;
  name: string;
  /** A rank. */
  coreType: number;
  /** Whether the policy keeps it on that core type. Linux places a thread that is free. */
  held: boolean;
  /** Whether the module is keeping its affinity to that core type. */
  narrowed: boolean;
  runnable: boolean;
  /** Relative to the default. */
  weight: number;
  /** Its weight as its rivals feel it, through cgroups and autogroups, on the same scale. */
  share: number;
  tag: number;
  staticSf: number | null;
  /** On each core type, fastest first. */
  ranNs: number[];
  /** The policy's own fields. */
  state: Record<string, number>;
  /** The policy's fields for its application. */
  appState: Record<string, number>;
}

/** The control folder, which ACFS_CONTROL can move: to a copy taken on another machine, say. */
export function controlFolder(): string {
  const folder = process.env.ACFS_CONTROL || CONTROL_FOLDER;
  if (existsSync(join(folder, "status"))) return folder;
  throw new InputError(
    `${folder}: no control files here. Load the module or boot a patched kernel; docs/running.md has the steps`,
  );
}

/** Words a failure to open or write a control file. */
export function controlError(path: string, error: unknown): unknown {
  const code = systemCode(error);
  if (code === "EACCES" || code === "EPERM") return new InputError(`${path}: only root may use it; run this with sudo`);
  if (code === "EBUSY") return new InputError(`${path}: another recorder has it open, and there can be only one`);
  return fileError(path, error);
}

export function readControl(folder: string, file: string): string {
  try {
    return decodeText(readFileSync(join(folder, file)));
  } catch (error) {
    throw controlError(join(folder, file), error);
  }
}

function linesOf(text: string): string[] {
  return text.split("\n").filter((line) => line.trim() !== "");
}

/** Lines of a key, the first `separator`, and a value. */
export function parsePairs(text: string, separator: string): Map<string, string> {
  return new Map(
    linesOf(text).map((line) => {
      const [key, ...value] = line.trimEnd().split(separator);
      return [key, value.join(separator)];
    }),
  );
}

export function parseStatus(text: string, name: string): KernelStatus {
  const pairs = parsePairs(text, " ");
  function take(key: string): string {
    const value = pairs.get(key);
    if (value === undefined) throw new InputError(`${name}: has no line for ${key}`);
    pairs.delete(key);
    return value;
  }
  const unlessNone = (value: string): string | null => (value === "none" ? null : value);
  const cores = take("cores").split("/");
  return {
    target: take("target"),
    policy: unlessNone(take("policy")),
    coreTypes: take("core_types")
      .split("/")
      .map((cpus, rank) => ({ cpus, cores: Number(cores[rank]) || 0 })),
    coreTypesSource: take("core_types_source"),
    pmu: take("pmu"),
    fault: unlessNone(take("fault")),
    // A newer kernel may have lines that are not counts.
    counts: Object.fromEntries(
      [...pairs].filter(([, value]) => /^\d+$/.test(value)).map(([key, value]) => [key, Number(value)]),
    ),
  };
}

function unescapeName(escaped: string): string {
  const bytes = Buffer.from(escaped).toString("latin1");
  const plain = bytes.replace(/\\([0-3][0-7]{2})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
  return Buffer.from(plain, "latin1").toString();
}

export function parseThreads(text: string, name: string): LiveThread[] {
  // A copy from a terminal is padded with spaces.
  const [first = "", ...lines] = linesOf(text);
  const header = first.trimEnd().split(" ");
  if (!FIXED_COLUMNS.every((column, index) => header[index] === column) || header.at(-1) !== "name") {
    throw new InputError(`${name}:1: not the header of a table of threads`);
  }
  const fields = header.slice(FIXED_COLUMNS.length, -1);
  return lines.map((line, row) => {
    const cells = line.trimEnd().split(" ");
    if (cells.length === header.length - 1 && line.endsWith(" ")) cells.push("");
    const place = `${name}:${row + 2}`;
    if (cells.length !== header.length)
      throw new InputError(`${place}: has ${cells.length} of ${header.length} columns`);
    function numberIn(cell: string): number {
      if (/^-?\d{1,20}(\.\d+)?$/.test(cell)) return Number(cell);
      throw new InputError(`${place}: "${printable(cell.slice(0, 40))}" is not a number`);
    }
    const [tid, app, coreType, runnable, weight, staticSf] = cells.slice(0, 6).map(numberIn);
    const values = fields.map((field, index) => [field, numberIn(cells[FIXED_COLUMNS.length + index])] as const);
    const ofApp = values.filter(([field]) => field.startsWith(APP_PREFIX));
    // A 0.2.0 kernel lacks the first two. A 0.1.0 kernel lacks all five, and holds every thread.
    const {
      "thread:parent": parent = 0,
      "thread:narrowed": narrowed = 0,
      "thread:held": held = 1,
      "thread:share": share = weight,
      "thread:tag": tag = 0,
      ...state
    }: Record<string, number> = Object.fromEntries(values.filter(([field]) => !field.startsWith(APP_PREFIX)));
    return {
      tid,
      app,
      parent: parent || null,
      name: unescapeName(cells[cells.length - 1]),
      coreType,
      held: held !== 0,
      narrowed: narrowed !== 0,
      runnable: runnable !== 0,
      weight: weight / DEFAULT_WEIGHT,
      share: share / DEFAULT_WEIGHT,
      tag,
      staticSf: staticSf || null,
      ranNs: cells[6].split("/").map(numberIn),
      state,
      appState: Object.fromEntries(ofApp.map(([field, value]) => [field.slice(APP_PREFIX.length), value])),
    };
  });
}

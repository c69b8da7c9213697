/** What each name of `acfs/dsl` is to the compiler. */
import type * as Dsl from "../../policies/dsl.js";
import { byInput, CORE_TYPE_INPUTS, THREAD_INPUTS } from "../optional-inputs.js";
import type { Handle, HandlerName, Helper, Sequence, StateScope, Type } from "./tree.js";

export interface Signature {
  takes: readonly Type[];
  gives: Type;
}

function arithmetic(count: number): Signature {
  return { takes: Array<Type>(count).fill("number"), gives: "number" };
}

export const HELPERS: Record<Helper, Signature> = {
  div: arithmetic(2),
  mulDiv: arithmetic(3),
  mulFixed: arithmetic(2),
  divFixed: arithmetic(2),
  shiftLeft: arithmetic(2),
  shiftRight: arithmetic(2),
  min: arithmetic(2),
  max: arithmetic(2),
  abs: arithmetic(1),
  clamp: arithmetic(3),
  epochNs: arithmetic(0),
  coreTypeCount: arithmetic(0),
  coreTypeAt: { takes: ["number"], gives: "CoreType" },
  canRunOn: { takes: ["Thread", "CoreType"], gives: "boolean" },
  parentOf: { takes: ["Application"], gives: "Application" },
  place: { takes: ["Thread", "CoreType"], gives: "void" },
  swap: { takes: ["Thread", "Thread"], gives: "void" },
  release: { takes: ["Thread"], gives: "void" },
};

/** `gives` is the type of the loop's variable. */
export const SEQUENCES: Record<Exclude<Sequence["kind"], "table" | "array" | "runnableThreadsBy">, Signature> = {
  coreTypes: { takes: [], gives: "CoreType" },
  allThreads: { takes: [], gives: "Thread" },
  runnableThreads: { takes: [], gives: "Thread" },
  runnableThreadsOf: { takes: ["Application"], gives: "Thread" },
  runnableApplications: { takes: [], gives: "Application" },
  range: { takes: ["number"], gives: "number" },
};

export const STATE_SCOPES = {
  threadState: "thread",
  applicationState: "application",
  coreTypeState: "coreType",
  globalState: "global",
} as const satisfies Record<string, StateScope>;

export const OWNERS = { thread: "Thread", application: "Application", coreType: "CoreType" } as const;

export const CONSTANTS: { ONE: typeof Dsl.ONE; DEFAULT_WEIGHT: typeof Dsl.DEFAULT_WEIGHT } = {
  ONE: 1000,
  DEFAULT_WEIGHT: 1024,
};

const SPECIAL_FORMS = {
  fixed: true,
  at: true,
  array: true,
  log: true,
  runnableThreadsBy: true,
  integer: true,
  decimal: true,
  choice: true,
  parameters: true,
  overrideDefaults: true,
};

export type ApiName = keyof typeof Dsl;
export const API: Record<ApiName, unknown> = {
  ...HELPERS,
  ...SEQUENCES,
  ...STATE_SCOPES,
  ...CONSTANTS,
  ...SPECIAL_FORMS,
};

export const TYPE_NAMES: Record<string, Type> = {
  Fixed: "number",
  Thread: "Thread",
  Application: "Application",
  CoreType: "CoreType",
  Sample: "Sample",
};

export const MEMBERS: {
  Thread: Record<keyof Dsl.Thread, Type>;
  Application: Record<keyof Dsl.Application, Type>;
  CoreType: Record<keyof Dsl.CoreType, Type>;
  Sample: Record<keyof Dsl.Sample, Type>;
} = {
  Thread: {
    id: "number",
    app: "Application",
    coreType: "CoreType",
    runnable: "boolean",
    weight: "number",
    staticSf: "number",
    held: "boolean",
    ranNs: "number",
    ...byInput(THREAD_INPUTS, ({ name }) => [name, "number"]),
  },
  Application: { id: "number", threadCount: "number", runnableCount: "number" },
  CoreType: {
    rank: "number",
    cores: "number",
    ...byInput(CORE_TYPE_INPUTS, ({ name }) => [name, "number"]),
    runnableCount: "number",
    heldCount: "number",
  },
  Sample: {
    coreType: "CoreType",
    ranNs: "number",
    instructions: "number",
    cycles: "number",
    cacheMisses: "number",
    branchMisses: "number",
    pageFaults: "number",
  },
};

export const HANDLERS: Record<HandlerName, Record<string, Handle | "number">> = {
  onEnter: { thread: "Thread" },
  onLeave: { thread: "Thread" },
  onWake: { thread: "Thread" },
  onSleep: { thread: "Thread" },
  onRan: { thread: "Thread", coreType: "CoreType", ranNs: "number" },
  onCounters: { thread: "Thread", sample: "Sample" },
  onChange: { thread: "Thread" },
  onMoved: { thread: "Thread" },
  onEpoch: { elapsedNs: "number" },
};

/** `key in object`, but deaf to what every object inherits. */
export function isKeyOf<Keyed extends object>(object: Keyed, key: PropertyKey): key is keyof Keyed {
  return Object.hasOwn(object, key);
}

export function isHandle(type: Type): type is Handle {
  return typeof type === "string" && isKeyOf(MEMBERS, type);
}

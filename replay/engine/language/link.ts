import { runInThisContext } from "node:vm";
import type * as Dsl from "../../../policies/dsl.js";
import { FaultKind, type Scope } from "../../trace/records.js";
import { fault } from "../fault.js";
import type { Policy } from "../policy.js";
import { scriptName } from "../source-lines.js";
import { compileAccessor, type Fields, type Row } from "../state/row-layout.js";
import { parentOf } from "../world/family.js";
import { type Application, type CoreType, canRunOn, DEFAULT_WEIGHT, type Thread } from "../world/world.js";
import * as arithmetic from "./arithmetic.js";
import { array, choice, Declarations, decimal, integer } from "./declarations.js";
import { Instance } from "./instance.js";
import { Logger } from "./logger.js";
import { Counting, SortedThreads, StepBudget } from "./loops.js";

type Linkable = Pick<Policy, "modules" | "probes">;
type Accessor = (owner: { state: Row }) => unknown;
type Exports = Record<string, unknown>;

function ignore(): void {}

export const NO_HANDLERS: Dsl.Handlers = {
  onEnter: ignore,
  onLeave: ignore,
  onWake: ignore,
  onSleep: ignore,
  onRan: ignore,
  onCounters: ignore,
  onChange: ignore,
  onMoved: ignore,
  onEpoch: ignore,
};

function evaluate(
  { modules, probes }: Linkable,
  dsl: Exports,
  declarations: Declarations,
  logger: Logger,
): Dsl.Handlers {
  const evaluated: Exports[] = [];
  for (const [index, { path, code, imports, renamed }] of modules.entries()) {
    const importFrom = (specifier: string): Exports => evaluated[imports[specifier]] ?? dsl;
    declarations.renamed = renamed;
    const body = runInThisContext(code, scriptName(index));
    evaluated.push(body.call(probes, importFrom, arithmetic, logger.within(path)) as Exports);
  }
  const exported = evaluated.at(-1) ?? {};
  const handlers = { ...NO_HANDLERS };
  for (const name of Object.keys(handlers)) if (exported[name]) Object.assign(handlers, { [name]: exported[name] });
  return handlers;
}

/** Evaluates a checked policy's files against this engine's implementation of `acfs/dsl`. */
function linkAfresh(policy: Linkable): Instance {
  const declarations = new Declarations();
  const steps = new StepBudget();
  const logger = new Logger(steps);
  // A log may sort while the policy's own sorted loop is under way.
  const [sorted, sortedForLog] = [new SortedThreads(), new SortedThreads()];
  // `instance` is made below, once the files have declared their state. Only handlers reach it.
  const stateIn = (scope: Scope, touch: (row: Row) => Row): ((initial: Fields) => Accessor) => {
    const rowOf = compileAccessor(touch);
    return (initial) => {
      const apart = declarations.addState(scope, initial);
      return apart === undefined ? rowOf : (owner): unknown => rowOf(owner)[apart];
    };
  };
  const dsl: Record<keyof typeof Dsl, unknown> = {
    ...arithmetic,
    DEFAULT_WEIGHT,
    canRunOn,
    parentOf,
    epochNs: () => instance.world.epochNs,
    coreTypeCount: () => instance.world.coreTypes.length,
    coreTypeAt: (rank: number) => instance.world.coreTypes[rank] ?? fault(FaultKind.OutOfRange),
    coreTypes: () => steps.over(instance.world.coreTypes),
    allThreads: () => steps.over(instance.world.threads),
    runnableThreads: () => steps.over(instance.world.runnableThreads),
    runnableThreadsOf: (app: Application) => steps.over(app.runnableThreads),
    runnableApplications: () => steps.over(instance.world.runnableApplications),
    runnableThreadsBy: (key: (thread: Thread) => number) =>
      (logger.busy ? sortedForLog : sorted).start(steps.over(instance.world.runnableThreads), key),
    range: (count: number) => steps.over(new Counting(count)),
    place: (thread: Thread, coreType: CoreType) => instance.log.place(thread, coreType),
    swap: (first: Thread, second: Thread) => instance.log.swap(first, second),
    release: (thread: Thread) => instance.log.release(thread),
    // Spelled out, as looking a table up by its name costs 3% of a replay.
    threadState: stateIn("thread", (row) => instance.world.tables.thread.touch(row)),
    applicationState: stateIn("application", (row) => instance.world.tables.application.touch(row)),
    coreTypeState: stateIn("coreType", (row) => instance.world.tables.coreType.touch(row)),
    globalState: declarations.globalState.bind(declarations),
    array,
    // Its calls have been turned into calls of the logger.
    log: ignore,
    integer,
    decimal,
    choice,
    parameters: declarations.addParameters.bind(declarations),
    overrideDefaults: declarations.overrideDefaults.bind(declarations),
  };
  const instance: Instance = new Instance(evaluate(policy, dsl, declarations, logger), declarations, steps, logger);
  return instance;
}

const linked = new WeakMap<Linkable["modules"], { probes: Linkable["probes"]; instance: Instance }>();

/** A policy is linked once, however many engines run it. */
export function link(policy: Linkable): Instance {
  const { modules, probes } = policy;
  const known = linked.get(modules);
  if (known && known.probes === probes) return known.instance;
  const instance = linkAfresh(policy);
  linked.set(modules, { probes, instance });
  return instance;
}

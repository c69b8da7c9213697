import type * as Dsl from "../../../policies/dsl.js";
import { SCOPES } from "../../trace/records.js";
import type { Policy } from "../policy.js";
import { scriptName } from "../source-lines.js";
import type { Fields, Row } from "../state/row-layout.js";
import { StateTable } from "../state/state-table.js";
import { DecisionLog } from "../world/decisions.js";
import { parentOf } from "../world/family.js";
import { type Application, type CoreType, canRunOn, DEFAULT_WEIGHT, type Thread, World } from "../world/world.js";
import * as arithmetic from "./arithmetic.js";
import { array, choice, Declarations, decimal, integer } from "./declarations.js";
import { evaluatorFor } from "./evaluate-once.js";
import { Logger } from "./logger.js";
import { rangeOf, SortedThreads, StepBudget } from "./loops.js";

/** A policy's code, bound to a world and state of its own. */
export interface Instance {
  handlers: Dsl.Handlers;
  declarations: Declarations;
  world: World;
  globals: Row;
  log: DecisionLog;
  steps: StepBudget;
  logger: Logger;
}

type Linkable = Pick<Policy, "modules" | "releases" | "probes">;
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
    const body = evaluatorFor(modules)(code, scriptName(index));
    evaluated.push(body.call(probes, importFrom, arithmetic, logger.within(path)) as Exports);
  }
  const exported = evaluated.at(-1) ?? {};
  const handlers = { ...NO_HANDLERS };
  for (const name of Object.keys(handlers)) if (exported[name]) Object.assign(handlers, { [name]: exported[name] });
  return handlers;
}

/** The accessor for a declaration of state. `apart` is what `addState` returned. */
function reaching<Owner>(apart: string | undefined, rowOf: (owner: Owner) => Row): (owner: Owner) => unknown {
  return apart === undefined ? rowOf : (owner) => rowOf(owner)[apart];
}

/** Evaluates a checked policy's files against this engine's implementation of `acfs/dsl`. */
export function link(policy: Linkable, coreTypeCount: number): Instance {
  const declarations = new Declarations();
  const log = new DecisionLog(policy.releases);
  const steps = new StepBudget();
  const logger = new Logger(steps);
  // A log may sort while the policy's own sorted loop is under way.
  const [sorted, sortedForLog] = [new SortedThreads(), new SortedThreads()];
  // `world` and the tables are made below, once the files have declared their state. Only handlers reach them.
  const dsl: Record<keyof typeof Dsl, unknown> = {
    ...arithmetic,
    DEFAULT_WEIGHT,
    canRunOn,
    parentOf,
    epochNs: () => world.epochNs,
    coreTypeCount: () => coreTypeCount,
    coreTypeAt: (rank: number) => arithmetic.at(world.coreTypes, rank),
    coreTypes: () => steps.over(world.coreTypes),
    allThreads: () => steps.over(world.threads),
    runnableThreads: () => steps.over(world.runnableThreads),
    runnableThreadsOf: (app: Application) => steps.over(app.runnableThreads),
    runnableApplications: () => steps.over(world.runnableApplications),
    runnableThreadsBy: (key: (thread: Thread) => number) =>
      (logger.busy ? sortedForLog : sorted).start(steps.over(world.runnableThreads), key),
    range(count: number) {
      const length = Math.max(count, 0);
      steps.charge(length);
      return rangeOf(length);
    },
    place: (thread: Thread, coreType: CoreType) => log.place(thread, coreType),
    swap: (first: Thread, second: Thread) => log.swap(first, second),
    release: (thread: Thread) => log.release(thread),
    threadState(initial: Fields) {
      const apart = declarations.addState("thread", initial);
      return reaching(apart, (thread: Thread) => threadTable.touch(thread.state));
    },
    applicationState(initial: Fields) {
      const apart = declarations.addState("application", initial);
      return reaching(apart, (app: Application) => applicationTable.touch(app.state));
    },
    coreTypeState(initial: Fields) {
      const apart = declarations.addState("coreType", initial);
      return reaching(apart, (coreType: CoreType) => coreTypeTable.touch(coreType.state));
    },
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
  const handlers = evaluate(policy, dsl, declarations, logger);
  const [globalTable, coreTypeTable, applicationTable, threadTable] = SCOPES.map(
    (scope) => new StateTable(scope, declarations.layouts[scope], evaluatorFor(policy.modules)),
  );
  const world = new World(coreTypeCount, {
    global: globalTable,
    thread: threadTable,
    application: applicationTable,
    coreType: coreTypeTable,
  });
  // The files hold on to the objects that they declared, so the row must too.
  const globals = Object.assign(globalTable.code.create(0), declarations.layouts.global.initial);
  return { handlers, declarations, world, globals, log, steps, logger };
}

/**
 * What `acfs/dsl` is when a test imports a policy's file as an ordinary module. Arithmetic, constants and parameters'
 * defaults are real, so the policy's pure functions can be called. All that needs a machine says how to get one.
 */
import {
  array,
  choice,
  Declarations,
  decimal,
  integer,
  type ParameterValues,
} from "../replay/engine/language/declarations.js";

export * from "../replay/engine/language/arithmetic.js";
export { DEFAULT_WEIGHT } from "../replay/engine/world/world.js";
export { array, choice, decimal, integer };

function needsMachine(): never {
  throw new Error('This needs threads and cores. Run the policy with startMachine() from "acfs/testing".');
}

function ownedState(): () => never {
  return needsMachine;
}

export function log(...pieces: unknown[]): void {
  console.error(...pieces);
}

export function* range(count: number): Iterable<number> {
  for (let index = 0; index < count; index++) yield index;
}

// A test may import several policies, so no two declarations share a register of names.
export const globalState: Declarations["globalState"] = (initial) => new Declarations().globalState(initial);
export const parameters: Declarations["addParameters"] = (declared) => new Declarations().addParameters(declared);

/** An imported parameter keeps its own default, as its file may be shared with another imported policy. */
export function overrideDefaults(_imported: ParameterValues, _defaults: ParameterValues): void {}

export {
  needsMachine as allThreads,
  needsMachine as canRunOn,
  needsMachine as coreTypeAt,
  needsMachine as coreTypeCount,
  needsMachine as coreTypes,
  needsMachine as epochNs,
  needsMachine as parentOf,
  needsMachine as place,
  needsMachine as release,
  needsMachine as runnableApplications,
  needsMachine as runnableThreads,
  needsMachine as runnableThreadsBy,
  needsMachine as runnableThreadsOf,
  needsMachine as swap,
  ownedState as applicationState,
  ownedState as coreTypeState,
  ownedState as threadState,
};

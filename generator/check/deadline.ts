import { createContext, runInContext } from "node:vm";
import { InputError } from "../../io/input-error.js";

const TIMED_OUT = "ERR_SCRIPT_EXECUTION_TIMEOUT";
const context = createContext();

/**
 * TypeScript backtracks: a hundred bytes of nested `f<(a=` keep its parser busy for hours, and it cannot be asked to
 * stop. Past the deadline, `work` is cut off without running its `finally` blocks.
 */
export function withinSeconds<Result>(seconds: number, file: string, work: () => Result): Result {
  context.work = work;
  try {
    return runInContext("work()", context, { timeout: Math.ceil(seconds * 1000), displayErrors: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== TIMED_OUT) throw error;
    const why = `TypeScript passed the limit of ${Math.round(seconds)} s on this file`;
    throw new InputError(`${file}: ${why}; look for deep nesting, or brackets that are never closed`);
  }
}

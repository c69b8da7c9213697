import { runInThisContext } from "node:vm";

/** Gives the function that `code` is the text of. `filename` is for stack traces. */
export type Evaluate = (code: string, filename: string) => (...args: unknown[]) => unknown;

const evaluators = new WeakMap<object, Evaluate>();

/**
 * Evaluates each text once for its `owner`. V8 ties what it has optimised to the function, so a policy that was
 * evaluated afresh for each run of a sweep would spend most of the run warming up again.
 */
export function evaluatorFor(owner: object): Evaluate {
  const known = evaluators.get(owner);
  if (known) return known;
  const functions = new Map<string, ReturnType<Evaluate>>();
  const evaluate: Evaluate = (code, filename) => {
    const key = `${filename} ${code}`;
    const found = functions.get(key) ?? runInThisContext(code, filename);
    functions.set(key, found);
    return found;
  };
  evaluators.set(owner, evaluate);
  return evaluate;
}

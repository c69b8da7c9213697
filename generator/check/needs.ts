import { isHandle } from "../lower/api.js";
import type { Program } from "../lower/tree.js";
import { allExpressions, calleesFirst } from "../lower/walk.js";
import { type Needs, OPTIONAL_INPUTS } from "../optional-inputs.js";

/** Only code that a handler can reach counts, so importing a module costs nothing. */
export function needsOf({ handlers }: Program): Needs {
  const reached = calleesFirst(handlers.values()).flatMap(({ body }) => allExpressions(body));
  const members = new Set(
    reached.flatMap((part) => (part.kind === "member" && isHandle(part.object.type) ? part.name : [])),
  );
  if (reached.some((part) => part.kind === "helper" && part.name === "parentOf")) members.add("parent");
  return {
    releases: reached.some((part) => part.kind === "helper" && part.name === "release"),
    inputs: OPTIONAL_INPUTS.filter((input) => members.has(input)),
  };
}

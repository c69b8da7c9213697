import { isHandle } from "../lower/api.js";
import type { Program } from "../lower/tree.js";
import { allExpressions, calleesFirst } from "../lower/walk.js";
import { INPUTS, type Needs } from "../optional-inputs.js";

/** Only code that a handler can reach counts, so importing a module costs nothing. */
export function needsOf({ handlers }: Program): Needs {
  const reached = calleesFirst(handlers.values()).flatMap(({ body }) => allExpressions(body));
  const members = new Set(
    reached.flatMap((part) => (part.kind === "member" && isHandle(part.object.type) ? part.name : [])),
  );
  const helpers = new Set<string>(reached.flatMap((part) => (part.kind === "helper" ? part.name : [])));
  const read = INPUTS.filter(({ name, helper }) => (helper ? helpers.has(helper) : members.has(name)));
  return { releases: helpers.has("release"), inputs: read.map(({ name }) => name) };
}

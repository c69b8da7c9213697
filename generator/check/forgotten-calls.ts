/** A function whose comment has `@needs NAME…` works only if the policy's handlers also reach each NAME. */
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { Findings } from "../diagnostics/findings.js";
import type { Problem } from "../diagnostics/problems.js";
import { forgottenCall, unknownNeed } from "../diagnostics/warnings.js";
import { needsIn, withoutNeeds } from "../lower/comments.js";
import type { PolicyFunction, Program, Unit } from "../lower/tree.js";
import { functionsUsedBy, itemsOf } from "../lower/walk.js";
import type { CheckedPolicy } from "./check-policy.js";

type Node = PolicyFunction["node"];

/** Each function that a handler reaches, and the last place in the policy's entry file on the way to it. */
function reachedFrom({ handlers, units }: Program): Map<PolicyFunction, Node | undefined> {
  const entry = units[units.length - 1].file;
  const reached = new Map<PolicyFunction, Node | undefined>([...handlers.values()].map((one) => [one, undefined]));
  // A map's iteration also visits what is added on the way.
  for (const [caller, site] of reached) {
    for (const { callee, node } of functionsUsedBy(caller.body)) {
      if (!reached.has(callee)) reached.set(callee, node.getSourceFile() === entry ? node : site);
    }
  }
  return reached;
}

/** The function of that name in the user's own file, or else in the nearest that it imports. */
function findNeeded(
  name: string,
  user: PolicyFunction,
  { program, modules }: CheckedPolicy,
): PolicyFunction | undefined {
  const nearest = new Set<Unit>(program.units.filter(({ items }) => items.includes(user)));
  for (const unit of nearest) {
    const found = itemsOf("function", [unit]).find((one) => one.name === name);
    if (found) return found;
    const imported = Object.values(modules[program.units.indexOf(unit)].imports);
    for (const other of program.units) if (imported.includes(other.path)) nearest.add(other);
  }
  return undefined;
}

function firstSentence({ comment }: PolicyFunction): string | undefined {
  return (
    withoutNeeds(comment)
      .join(" ")
      .split(/(?<=\.)\s/)[0] || undefined
  );
}

/** One warning for each function that is needed and never runs. `display` gives a file's name as users see it. */
export function forgottenCalls(policy: CheckedPolicy, display: (path: string) => string): Diagnostic[] {
  const reached = reachedFrom(policy.program);
  const told = new Set<PolicyFunction>();
  const warnings: Diagnostic[] = [];
  const warn = (node: Node, problem: Problem): void => {
    // One call may lack several others, and a `Findings` keeps one problem a place.
    const findings = new Findings(display);
    findings.add(node, problem);
    warnings.push(...findings.list());
  };
  for (const [user, site] of reached) {
    for (const name of needsIn(user.comment)) {
      const needed = findNeeded(name, user, policy);
      if (!needed) warn(user.node, unknownNeed(user.name, name));
      if (!needed || reached.has(needed) || told.has(needed)) continue;
      told.add(needed);
      warn(site ?? user.node, forgottenCall(user.name, name, firstSentence(needed)));
    }
  }
  return warnings;
}

import { HANDLERS } from "../lower/api.js";
import type { Expression, HandlerName, PolicyFunction, Variable } from "../lower/tree.js";
import { allExpressions, allStatements, functionsUsedBy } from "../lower/walk.js";
import { call, layOut } from "./layout.js";
import { type FileNames, GLOBALS, PARAMETERS } from "./names.js";
import { Ranges } from "./ranges.js";
import { declarator, nameVariables, type Place, printBlock } from "./statements.js";
import { printComment } from "./text.js";

/** The constants, tables, state and functions that a function names. */
export function itemsUsedBy({ body }: PolicyFunction): object[] {
  const items: object[] = functionsUsedBy(body).map(({ callee }) => callee);
  for (const statement of allStatements(body)) {
    if (statement.kind === "loop" && "table" in statement.sequence) items.push(statement.sequence.table);
  }
  for (const expression of allExpressions(body)) {
    if ("table" in expression) items.push(expression.table);
    if ("state" in expression) items.push(expression.state);
    if ("constant" in expression) items.push(expression.constant);
  }
  return items;
}

function variablesIn(expressions: readonly Expression[]): Set<Variable> {
  return new Set(expressions.flatMap((expression) => (expression.kind === "variable" ? expression.variable : [])));
}

/** `parameters` may be more than the function declared, and `name` is its name in C. */
export function printFunction(
  printed: PolicyFunction,
  name: string,
  parameters: Variable[],
  names: FileNames,
): string[] {
  const { comment, result, body } = printed;
  const targets = allStatements(body).flatMap((statement) => (statement.kind === "assign" ? statement.target : []));
  const isTarget = new Set(targets);
  const read = variablesIn(allExpressions(body).filter((expression) => !isTarget.has(expression)));
  const assigned = variablesIn(targets);
  const taken = new Set([GLOBALS, PARAMETERS, ...itemsUsedBy(printed).map((item) => names.of(item))]);
  const place: Place = nameVariables(parameters, {
    names,
    locals: new Map(),
    ranges: new Ranges(),
    depth: 1,
    taken,
    read,
  });
  const declared = parameters.map((variable) =>
    declarator(variable, place, assigned.has(variable) && !read.has(variable)),
  );
  return [
    ...printComment(comment, 0),
    ...printSignature(names.typeOf(result), name, declared),
    "{",
    ...printBlock(body, place),
    "}",
  ];
}

export function printSignature(result: string, name: string, parameters: string[]): string[] {
  return layOut(call(`static ${result}${name}`, parameters.length > 0 ? parameters : ["void"]), 0);
}

/** The function's own parameters, then those that it leaves off. */
export function handlerParameters(handler: HandlerName, own: readonly Variable[]): Variable[] {
  return Object.entries(HANDLERS[handler]).map(
    ([name, type], index) => own[index] ?? { kind: "variable", name, type, mutable: false },
  );
}

/** A function with the handler's full signature, that calls `callee` with as much as it takes. */
export function adapterFor(handler: HandlerName, callee: PolicyFunction): PolicyFunction {
  const { node } = callee;
  const parameters = handlerParameters(handler, []);
  const args = parameters
    .slice(0, callee.parameters.length)
    .map((variable): Expression => ({ kind: "variable", variable, type: variable.type, node }));
  const made: Expression = { kind: "call", callee, args, type: "void", node };
  return {
    ...callee,
    name: handler,
    comment: [],
    parameters,
    body: [{ kind: "call", call: made, node, comment: [], spaced: false }],
  };
}

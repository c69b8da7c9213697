/** Finds the `if` statements of a policy that stand between `onEpoch` and a decision. */
import { ts } from "ts-morph";
import type { Policy } from "../engine/policy.js";

export interface Branch {
  module: number;
  condition: ts.Expression;
  /** What the condition must give for the decision to be reached. */
  opensOn: boolean;
}

export interface Branches {
  all: Branch[];
  /** By `path:line` of a call that leads to a decision, outermost first. */
  before: Map<string, Branch[]>;
}

function descendants(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendants(child, found));
  return found;
}

export function lineOf(node: ts.Node): number {
  return node.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line + 1;
}

/** Calls of `place`, `swap`, `release`, and whatever calls those. It goes by name alone, so at worst it finds too many. */
function decidingCalls(files: readonly ts.SourceFile[]): ts.CallExpression[] {
  const nodes = files.flatMap((file) => descendants(file));
  const calls = nodes.filter(ts.isCallExpression).map((call) => ({ call, callee: call.expression.getText() }));
  const renamings = nodes.filter((node) => ts.isImportSpecifier(node) || ts.isExportSpecifier(node));
  const names = new Set(["place", "swap", "release"]);
  // A set's iteration also visits what is added on the way.
  for (const name of names) {
    for (const { propertyName, name: alias } of renamings) if (propertyName?.text === name) names.add(alias.text);
    for (const { call, callee } of calls) {
      const caller = callee === name ? ts.findAncestor(call, ts.isFunctionDeclaration) : undefined;
      if (caller?.name) names.add(caller.name.text);
    }
  }
  return calls.filter(({ callee }) => names.has(callee)).map(({ call }) => call);
}

function jumps(statement: ts.Statement | undefined): boolean {
  if (!statement) return false;
  if (ts.isBlock(statement)) return jumps(statement.statements.at(-1));
  return ts.isReturnStatement(statement) || ts.isBreakOrContinueStatement(statement);
}

function conditionsBefore(node: ts.Node): [ts.Expression, boolean][] {
  const { parent } = node;
  if (ts.isFunctionDeclaration(node) || !parent) return [];
  const outer = conditionsBefore(parent);
  if (ts.isIfStatement(parent) && node !== parent.expression) {
    return [...outer, [parent.expression, node === parent.thenStatement]];
  }
  if (!ts.isBlock(parent) && !ts.isCaseOrDefaultClause(parent)) return outer;
  for (const earlier of parent.statements) {
    if (earlier === node) break;
    if (ts.isIfStatement(earlier) && jumps(earlier.thenStatement)) outer.push([earlier.expression, false]);
  }
  return outer;
}

export function findBranches({ modules }: Policy): Branches {
  const files = modules.map(({ path, text }) => ts.createSourceFile(path, text, ts.ScriptTarget.ES2022, true));
  const branches = new Map<ts.Expression, Branch>();
  const before = new Map<string, Branch[]>();
  for (const call of decidingCalls(files)) {
    const module = files.indexOf(call.getSourceFile());
    const own = conditionsBefore(call).map(([condition, opensOn]) => {
      const branch = branches.get(condition) ?? { module, condition, opensOn };
      branches.set(condition, branch);
      return branch;
    });
    before.set(`${modules[module].path}:${lineOf(call)}`, own);
  }
  return { all: [...branches.values()], before };
}

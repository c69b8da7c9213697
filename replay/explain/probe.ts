/** Runs one batch through a copy of a policy that reports what its branches saw. The cross-check never runs this copy. */
import { ts } from "ts-morph";
import type { ThreadLabels } from "../cross-check/thread-labels.js";
import { Engine } from "../engine/engine.js";
import { transpile } from "../engine/load/transpile.js";
import type { Policy } from "../engine/policy.js";
import type { SourceLine } from "../engine/source-lines.js";
import type { Batch } from "../trace/batch.js";
import { type Branch, findBranches, lineOf } from "./branches.js";

/** One evaluation of an `if` statement's condition. */
export interface Test {
  path: string;
  line: number;
  condition: string;
  /** The condition with values in place of the operands that were evaluated, such as `512000 < 510000`. */
  values: string;
  outcome: boolean;
  /** False when the values add nothing to the outcome, as in `true || spend()` or `4 === 4`. */
  telling: boolean;
}

/** A call on the way to a decision, and the tests of numbers that its function passed to get there. */
export interface ExplainedLine extends SourceLine {
  tests: Test[];
}

export interface Probed {
  /** In the state that the batch left. */
  engine: Engine;
  /** For each of the first decisions, the way from `onEpoch` to it. */
  paths: ExplainedLine[][];
  /** Branches that turned the policy away from a decision: the last time for each, in that order. */
  closed: Test[];
}

interface Reading {
  operands: Map<number, unknown>;
  outcome: boolean;
}

const LOGICAL = new Set([ts.SyntaxKind.AmpersandAmpersandToken, ts.SyntaxKind.BarBarToken]);
const EQUALITIES = new Set([ts.SyntaxKind.EqualsEqualsEqualsToken, ts.SyntaxKind.ExclamationEqualsEqualsToken]);

/** The sides of a condition's comparisons, and its other terms. Literals speak for themselves. */
function operandsOf(node: ts.Expression): ts.Expression[] {
  if (ts.isParenthesizedExpression(node)) return operandsOf(node.expression);
  if (ts.isPrefixUnaryExpression(node)) return operandsOf(node.operand);
  if (!ts.isBinaryExpression(node)) return [node];
  if (LOGICAL.has(node.operatorToken.kind)) return [...operandsOf(node.left), ...operandsOf(node.right)];
  return [node.left, node.right].filter((side) => !ts.isLiteralExpression(side) && side.getText() !== "undefined");
}

/** A test of ranks alone, such as `slow.rank <= fast.rank`, only steers a loop. It gives no reason for anything. */
function onlySteers(condition: ts.Expression): boolean {
  const isRank = (node: ts.Expression): boolean =>
    ts.isBinaryExpression(node)
      ? isRank(node.left) && isRank(node.right)
      : ts.isLiteralExpression(node) || /\.rank$|^coreTypeCount\(\)$/.test(node.getText());
  return operandsOf(condition).every(isRank);
}

/** Whether some number was seen that the condition and its outcome do not give away. */
function isTelling(condition: ts.Expression, values: Reading["operands"]): boolean {
  const operands = operandsOf(condition);
  const numberOf = (node: ts.Expression): unknown =>
    ts.isNumericLiteral(node) ? Number(node.text) : values.get(operands.indexOf(node));
  return operands.some(({ parent }, slot) => {
    const equates = ts.isBinaryExpression(parent) && EQUALITIES.has(parent.operatorToken.kind);
    return typeof values.get(slot) === "number" && !(equates && numberOf(parent.left) === numberOf(parent.right));
  });
}

/** A range of `text`, with what `change` gives in place of each of `nodes`, which are in order and apart. */
function rewrite(text: string, range: [number, number], nodes: ts.Node[], change: (index: number) => string): string {
  let at = range[0];
  const parts = nodes.map((node, index) => {
    const between = text.slice(at, node.getStart());
    at = node.end;
    return between + change(index);
  });
  return parts.join("") + text.slice(at, range[1]);
}

function rewriteOperands(condition: ts.Expression, change: (text: string, index: number) => string): string {
  const operands = operandsOf(condition);
  const range: [number, number] = [condition.getStart(), condition.end];
  return rewrite(condition.getSourceFile().text, range, operands, (index) => change(operands[index].getText(), index));
}

/** Adds no line break within the text, so the source map still gives the original's lines. */
function instrument(policy: Policy, branches: readonly Branch[], readings: Readings): Policy {
  const modules = policy.modules.map((module, index) => {
    const own = branches.filter((branch) => branch.module === index).sort((a, b) => a.condition.pos - b.condition.pos);
    // Code that counts coverage is made anew, so that this epoch does not count twice.
    if (own.length === 0 && !policy.probes) return module;
    let probe = "$probe";
    while (module.text.includes(probe)) probe += "$";
    const conditions = own.map(({ condition }) => condition);
    const text = rewrite(module.text, [0, module.text.length], conditions, (at) => {
      const id = branches.indexOf(own[at]);
      const watched = rewriteOperands(
        conditions[at],
        (operand, slot) => `${probe}.operand(${id}, ${slot}, ${operand})`,
      );
      return `${probe}.outcome(${id}, ${watched})`;
    });
    return { ...module, ...transpile(`${text}\nconst ${probe} = this;`) };
  });
  return { ...policy, modules, probes: readings };
}

function valueText(value: unknown, labels: ThreadLabels): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "undefined";
  if ("rank" in value) return `core type ${value.rank}`;
  return "id" in value ? labels.of(Number(value.id)) : "a record";
}

/** What the instrumented copy calls. */
class Readings {
  readonly latest = new Map<Branch, Reading>();
  readonly closed = new Map<Branch, Reading>();
  readonly opened = new Set<Branch>();
  private readonly pending: Map<number, unknown>[];

  constructor(private readonly branches: readonly Branch[]) {
    this.pending = branches.map(() => new Map());
  }

  operand(id: number, slot: number, value: unknown): unknown {
    this.pending[id].set(slot, value);
    return value;
  }

  outcome(id: number, outcome: boolean): boolean {
    const branch = this.branches[id];
    const reading = { operands: this.pending[id], outcome };
    this.pending[id] = new Map();
    this.latest.set(branch, reading);
    if (outcome === branch.opensOn) this.opened.add(branch);
    else {
      this.closed.delete(branch);
      this.closed.set(branch, reading);
    }
    return outcome;
  }
}

/** Steps a copy of `original`, which is left as it is. */
export function probeStep(original: Engine, batch: Batch, labels: ThreadLabels, keptPaths: number): Probed {
  const { policy } = original;
  const branches = findBranches(policy);
  const readings = new Readings(branches.all);
  const engine = new Engine(instrument(policy, branches.all, readings), original.world.coreTypes.length);
  const before = original.snapshot(0);
  for (const { name, value } of before.parameters) engine.setParameter(name, value);
  engine.restore(before);

  const atDecisions: Map<Branch, Reading>[] = [];
  const { log } = engine.instance;
  engine.traceDecisions(true);
  const noteStack = log.observer;
  log.observer = (): void => {
    if (atDecisions.length === keptPaths) return;
    noteStack?.();
    atDecisions.push(new Map(readings.latest));
  };
  engine.step(batch);

  const testOf = ({ module, condition }: Branch, { operands, outcome }: Reading): Test => ({
    path: policy.modules[module].path,
    line: lineOf(condition),
    condition: condition.getText().replace(/\s+/g, " "),
    values: rewriteOperands(condition, (text, slot) =>
      operands.has(slot) ? valueText(operands.get(slot), labels) : text,
    ).replace(/\s+/g, " "),
    outcome,
    telling: isTelling(condition, operands),
  });
  const stepOf = (call: SourceLine, seen: Map<Branch, Reading>): ExplainedLine => ({
    ...call,
    tests: (branches.before.get(`${call.path}:${call.line}`) ?? []).flatMap((branch) => {
      const reading = seen.get(branch);
      const numeric = reading && [...reading.operands.values()].some((value) => typeof value === "number");
      return numeric && !onlySteers(branch.condition) ? testOf(branch, reading) : [];
    }),
  });
  // A branch that also opened only sorted threads or core types, and what stood in the way lies behind it.
  const closed = [...readings.closed].filter(([branch]) => !onlySteers(branch.condition));
  const shut = closed.filter(([branch]) => !readings.opened.has(branch));
  return {
    engine,
    paths: atDecisions.map((seen, index) =>
      engine
        .decisionSource(index)
        .map((call) => stepOf(call, seen))
        .reverse(),
    ),
    closed: (shut.length > 0 ? shut : closed).map(([branch, reading]) => testOf(branch, reading)),
  };
}

/** Finds arithmetic that cannot overflow, which C may then spell with its own operators. */
import { isHandle } from "../lower/api.js";
import type { Expression, ExpressionOf, Variable } from "../lower/tree.js";
import { INPUTS } from "../optional-inputs.js";
import { fitsInt } from "./text.js";

export type Range = readonly [low: number, high: number];

const ANY: Range = [-Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER];
/** Far more than the engine lets any of `SMALL_MEMBERS` be, or the count of a loop's turns. */
export const SMALL: Range = [0, 2 ** 32];
/** Times, counters, wake-ups and counts of cores are not here: an input may give them any value. */
const SMALL_MEMBERS = new Set([
  ...["id", "weight", "staticSf", "rank", "threadCount", "runnableCount", "heldCount"],
  ...INPUTS.filter(({ max }) => max <= SMALL[1]).map(({ name }) => name),
]);

function spanning(values: number[]): Range {
  return [Math.min(...values), Math.max(...values)];
}

function isSafe([low, high]: Range): boolean {
  return low >= ANY[0] && high <= ANY[1];
}

export class Ranges {
  /** Of variables that never change. */
  readonly variables = new Map<Variable, Range>();
  private readonly unchecked = new Map<Expression, Range | undefined>();

  of(expression: Expression): Range {
    switch (expression.kind) {
      case "literal":
      case "builtinConstant":
        return spanning([Number(expression.value)]);
      case "constant":
        return spanning([Number(expression.constant.value)]);
      case "length":
        return spanning([expression.table.rows.length]);
      case "variable":
        return this.variables.get(expression.variable) ?? ANY;
      case "parameter":
        return expression.parameter.kind === "choice" ? ANY : [expression.parameter.min, expression.parameter.max];
      case "member":
        return isHandle(expression.object.type) && SMALL_MEMBERS.has(expression.name) ? SMALL : ANY;
      case "helper":
        return expression.name === "coreTypeCount" ? SMALL : ANY;
      case "unary":
        return spanning(this.of(expression.operand).map((bound) => -bound));
      case "conditional":
        return spanning([...this.of(expression.ifTrue), ...this.of(expression.ifFalse)]);
      case "binary":
        return this.uncheckedRange(expression) ?? ANY;
      default:
        return ANY;
    }
  }

  needsCheck(expression: ExpressionOf<"binary">): boolean {
    return this.uncheckedRange(expression) === undefined;
  }

  /** Whether C gives the expression the type int. All else is s64. */
  isInt(expression: Expression): boolean {
    switch (expression.kind) {
      case "literal":
      case "constant":
      case "builtinConstant":
        return fitsInt(this.of(expression)[0]);
      case "unary":
        return this.isInt(expression.operand);
      case "conditional":
        return this.isInt(expression.ifTrue) && this.isInt(expression.ifFalse);
      case "binary":
        return !this.needsCheck(expression) && this.isInt(expression.left) && this.isInt(expression.right);
      default:
        return false;
    }
  }

  private uncheckedRange(expression: ExpressionOf<"binary">): Range | undefined {
    if (!this.unchecked.has(expression)) {
      const { operator, left, right } = expression;
      const [[a, b], [c, d]] = [this.of(left), this.of(right)];
      let range: Range | undefined;
      if (operator === "+") range = [a + c, b + d];
      if (operator === "-") range = [a - d, b - c];
      if (operator === "*") range = spanning([a * c, a * d, b * c, b * d]);
      const holds = range && isSafe(range) && (range.every(fitsInt) || !this.isInt(left) || !this.isInt(right));
      this.unchecked.set(expression, holds ? range : undefined);
    }
    return this.unchecked.get(expression);
  }
}

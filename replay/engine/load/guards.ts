/** Transformers that make a policy's TypeScript fault where its C does. Each name that they add starts with `prefix`. */
import { ts } from "ts-morph";
import { logCallsIn, loggingIn } from "../../../generator/logging.js";

const { factory, SyntaxKind } = ts;
type Transformer = ts.TransformerFactory<ts.SourceFile>;

const ARITHMETIC = new Set([
  SyntaxKind.PlusToken,
  SyntaxKind.MinusToken,
  SyntaxKind.AsteriskToken,
  SyntaxKind.PercentToken,
  SyntaxKind.PlusEqualsToken,
  SyntaxKind.MinusEqualsToken,
  SyntaxKind.AsteriskEqualsToken,
  SyntaxKind.PercentEqualsToken,
]);

export function call(name: string, ...args: ts.Expression[]): ts.Expression {
  return factory.createCallExpression(factory.createIdentifier(name), undefined, args);
}

function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken;
}

export function checkArithmetic(prefix: string): Transformer {
  return (context) => {
    const visit = (original: ts.Node): ts.Node => {
      const node = ts.visitEachChild(original, visit, context);
      if (ts.isBinaryExpression(node) && ARITHMETIC.has(node.operatorToken.kind)) return call(`${prefix}checked`, node);
      if (!isIncrement(node)) return node;
      // `x++` stands only as a statement, so the prefix form means the same and yields the value to check.
      return call(`${prefix}checked`, factory.createPrefixUnaryExpression(node.operator, node.operand));
    };
    return (file) => ts.visitEachChild(file, visit, context);
  };
}

function unwrapped(node: ts.Expression): ts.Expression {
  return ts.isParenthesizedExpression(node) || ts.isAsExpression(node) ? unwrapped(node.expression) : node;
}

/** The element that a statement assigns to, if it does. Every operator between a statement's halves assigns. */
function assignedElement(node: ts.Node): ts.ElementAccessExpression | undefined {
  if (!ts.isExpressionStatement(node)) return undefined;
  const effect = unwrapped(node.expression);
  const target = isIncrement(effect) ? effect.operand : ts.isBinaryExpression(effect) && effect.left;
  const element = target && unwrapped(target);
  return element && ts.isElementAccessExpression(element) ? element : undefined;
}

function constant(name: ts.Identifier, value: ts.Expression): ts.Statement {
  const declaration = factory.createVariableDeclaration(name, undefined, undefined, value);
  return factory.createVariableStatement([], factory.createVariableDeclarationList([declaration], ts.NodeFlags.Const));
}

/** A read becomes `at(a, i)`, and `a[i] += x` becomes `{ const array = a, index = indexInto(array, i); array[index] += x }`. */
export function checkIndices(prefix: string): Transformer {
  const [array, index] = ["array", "index"].map((name) => factory.createIdentifier(prefix + name));
  return (context) => {
    let target: ts.ElementAccessExpression | undefined;
    const visitPart = (part: ts.Expression): ts.Expression => visit(part) as ts.Expression;
    const visit = (node: ts.Node): ts.Node => {
      if (node === target) return factory.createElementAccessExpression(array, index);
      if (ts.isElementAccessExpression(node)) {
        const read = call(`${prefix}at`, visitPart(node.expression), visitPart(node.argumentExpression));
        return ts.setSourceMapRange(read, node);
      }
      const element = assignedElement(node);
      if (!element) return ts.visitEachChild(node, visit, context);
      target = element;
      const checked = call(`${prefix}indexInto`, array, visitPart(element.argumentExpression));
      return factory.createBlock([
        constant(array, visitPart(element.expression)),
        constant(index, ts.setSourceMapRange(checked, element)),
        ts.visitEachChild(node, visit, context) as ts.Statement,
      ]);
    };
    return (file) => ts.visitEachChild(file, visit, context);
  };
}

/** Puts each logging statement in the form that `Logging` describes. It must come first, as it reads the source's lines. */
export function guardLogs(prefix: string): Transformer {
  return (context) => (file) => {
    const [onlyLogs, isLogCall] = [loggingIn(file), logCallsIn(file)];
    const lineOf = (node: ts.Node): ts.Expression =>
      factory.createNumericLiteral(file.getLineAndCharacterOfPosition(node.getStart(file)).line + 1);
    const logger = (method: string, ...args: ts.Expression[]): ts.Expression =>
      factory.createCallExpression(
        factory.createPropertyAccessExpression(factory.createIdentifier(`${prefix}log`), method),
        undefined,
        args,
      );
    const block = (made: ts.Expression): ts.Block => factory.createBlock([factory.createExpressionStatement(made)]);
    const print = (node: ts.Node): ts.Node =>
      isLogCall(node) ? logger("print", lineOf(node), ...node.arguments) : ts.visitEachChild(node, print, context);
    const visit = (node: ts.Node): ts.Node => {
      if (!onlyLogs(node)) return ts.visitEachChild(node, visit, context);
      const error = factory.createIdentifier(`${prefix}error`);
      const guarded = factory.createTryStatement(
        factory.createBlock([print(node) as ts.Statement]),
        factory.createCatchClause(error, block(logger("fail", lineOf(node), error))),
        block(logger("end")),
      );
      return factory.createBlock([factory.createIfStatement(logger("begin"), guarded)]);
    };
    return ts.visitEachChild(file, visit, context);
  };
}

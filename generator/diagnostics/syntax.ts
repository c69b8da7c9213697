/** The whitelist of syntax. What a permitted piece may mean, and where, is settled as it is lowered. */
import { ts } from "ts-morph";
import { type Findings, quote } from "./findings.js";
import { MAX_NAME_LENGTH } from "./limits.js";
import type { Problem } from "./problems.js";
import * as problems from "./problems.js";
import { POWER, replacementFor } from "./replacements.js";

const Kind = ts.SyntaxKind;
type KindName = keyof typeof Kind;

// biome-ignore format: a line for each family
const PERMITTED = new Set<ts.SyntaxKind>(([
  "SourceFile", "EndOfFileToken", "ImportDeclaration", "ImportClause", "NamedImports", "ImportSpecifier",
  "ExportDeclaration", "NamedExports", "ExportSpecifier", "ExportKeyword",
  "VariableStatement", "VariableDeclarationList", "VariableDeclaration", "FunctionDeclaration", "Parameter",
  "Block", "EmptyStatement", "ExpressionStatement", "IfStatement", "ForOfStatement", "ReturnStatement",
  "BreakStatement", "ContinueStatement", "SwitchStatement", "CaseBlock", "CaseClause", "DefaultClause",
  "Identifier", "NumericLiteral", "StringLiteral", "TrueKeyword", "FalseKeyword",
  "ArrayLiteralExpression", "ObjectLiteralExpression", "PropertyAssignment", "ShorthandPropertyAssignment",
  "ParenthesizedExpression", "CallExpression", "PropertyAccessExpression", "ElementAccessExpression", "ConditionalExpression",
  "BinaryExpression", "PrefixUnaryExpression", "PostfixUnaryExpression",
] satisfies KindName[]).map((name) => Kind[name]));

// biome-ignore format: a line for each family
const OPERATORS = new Set([
  "+", "-", "*", "%", "=", "+=", "-=", "*=", "%=",
  "<", "<=", ">", ">=", "===", "!==", "&&", "||",
]);

const ADVICE: [kinds: KindName[], problem: Problem][] = [
  [["WhileStatement", "DoStatement"], problems.openLoop("`while`")],
  [["ForStatement", "ForInStatement"], problems.openLoop("this form of `for`")],
  [["AnyKeyword"], problems.typeEscape("`any`")],
  [["AsExpression", "TypeAssertionExpression", "SatisfiesExpression"], problems.typeEscape("a type assertion")],
  [["NonNullExpression", "ExclamationToken"], problems.typeEscape("`!`")],
  [["TemplateExpression", "NoSubstitutionTemplateLiteral", "RegularExpressionLiteral"], problems.text()],
  [["ClassDeclaration", "ClassExpression"], problems.allocation("a class")],
  [["ArrowFunction", "FunctionExpression", "MethodDeclaration", "GetAccessor", "SetAccessor"], problems.closure()],
  [["NamespaceImport", "NamespaceExport", "ImportEqualsDeclaration", "ImportAttributes"], problems.importForm()],
  [["ExportAssignment", "DefaultKeyword", "ImportKeyword"], problems.importForm()],
  [["NullKeyword"], problems.unsupported("`null`", "Use undefined.")],
  [["BigIntLiteral"], problems.unsupported("a bigint", "Drop the `n`; mulDiv holds a product of any size.")],
  [["QuestionDotToken"], problems.unsupported("`?.`", "Test `x !== undefined` first.")],
  [
    ["QuestionToken"],
    problems.unsupported("an optional parameter", "Pass every argument; a handle may be `| undefined`."),
  ],
  [["EnumDeclaration"], problems.unsupported("an enum", "Declare a `const` for each value.")],
  [["LabeledStatement"], problems.unsupported("a label", "Put the loops in a function, and `return` from it.")],
  [["ThrowStatement", "TryStatement"], problems.unsupported("an exception", "Return a value that says what happened.")],
  [
    ["ObjectBindingPattern", "ArrayBindingPattern"],
    problems.unsupported("destructuring", "Declare each name by itself."),
  ],
  [["SpreadElement", "SpreadAssignment", "DotDotDotToken"], problems.unsupported("`...`", "Write each item out.")],
  [
    ["TypeAliasDeclaration", "InterfaceDeclaration", "TypeParameter"],
    problems.unsupported("a type of your own", "Use number, boolean and the types of acfs/dsl; a table's is inferred."),
  ],
  [
    ["AsyncKeyword", "AwaitKeyword", "AwaitExpression", "AsteriskToken", "YieldExpression"],
    problems.unsupported("suspending a function", "Keep what must last in state, and carry on in the next epoch."),
  ],
];
const ADVICE_BY_KIND = new Map(ADVICE.flatMap(([kinds, problem]) => kinds.map((name) => [Kind[name], problem])));

export function outsideLanguage(node: ts.Node): Problem {
  return problems.unsupported(
    `\`${quote(node)}\``,
    "Use the functions, constants, `if`, `switch` and `for…of` of docs/language.md.",
  );
}

export function isAsConst(node: ts.Node): node is ts.AsExpression {
  return ts.isAsExpression(node) && ts.isConstTypeReference(node.type);
}

function operatorProblem({ left, operatorToken, right }: ts.BinaryExpression): Problem | undefined {
  const operator = operatorToken.getText();
  if (OPERATORS.has(operator)) return undefined;
  const operands = `${quote(left)}, ${quote(right)}`;
  if (operator === "==" || operator === "!=") return problems.looseEquality(operator);
  switch (operator.replace(/=$/, "")) {
    case "/":
      return problems.division(quote(left), quote(right));
    case "<<":
      return problems.bitOperator(operator, `Use shiftLeft(${operands}).`);
    case ">>":
    case ">>>":
      return problems.bitOperator(operator, `Use shiftRight(${operands}).`);
    case "&":
    case "|":
    case "^":
      return problems.bitOperator(operator, "Keep flags in boolean fields, and take low bits with `%`.");
    case "**":
      return problems.unsupported("`**`", POWER);
    case "??":
      return problems.unsupported(`\`${operator}\``, "Write `x !== undefined ? x : y`.");
    default:
      return problems.unsupported(`the operator \`${operator}\``, "Use `if` and separate statements.");
  }
}

/** Why C, a trace or the replayer could not carry this name, if so. */
export function nameProblem(name: string): Problem | undefined {
  const shown = name.slice(0, MAX_NAME_LENGTH);
  if (!/^(_|_?[A-Za-z]\w*)$/.test(name)) return problems.badName(shown, "kernel C and traces could not spell it");
  if (name.length > MAX_NAME_LENGTH)
    return problems.badName(`${shown}…`, `it is over ${MAX_NAME_LENGTH} characters long`);
  if (name in Object.prototype || ["undefined", "arguments", "eval", "this"].includes(name)) {
    return problems.badName(name, "JavaScript gives it a meaning of its own");
  }
  return undefined;
}

function declaresName(node: ts.Node): boolean {
  const { parent } = node;
  return !ts.isPropertyAccessExpression(parent) && (parent as ts.NamedDeclaration).name === node;
}

function problemOf(node: ts.Node): Problem | undefined {
  if (ts.isIdentifier(node)) return declaresName(node) ? nameProblem(node.text) : undefined;
  if (ts.isNewExpression(node)) return problems.allocation("`new`", replacementFor(node.expression));
  if (ts.isPrefixUnaryExpression(node) && node.operator === Kind.TildeToken) {
    return problems.bitOperator("~", `Write -${quote(node.operand)} - 1.`);
  }
  if (ts.isImportDeclaration(node) && (!node.importClause || node.importClause.name)) return problems.importForm();
  if (ts.isImportClause(node) && node.phaseModifier === Kind.DeferKeyword) return problems.importForm();
  if (ts.isExportDeclaration(node) && !node.exportClause) return problems.importForm();
  if (ts.isStringLiteral(node) && (ts.isImportSpecifier(node.parent) || ts.isExportSpecifier(node.parent))) {
    return problems.importForm();
  }
  if (ts.isVariableDeclarationList(node) && !["let", "const"].includes(node.getFirstToken()?.getText() ?? "")) {
    return problems.unsupported(`\`${node.getFirstToken()?.getText()}\``, "Use `const` or `let`.");
  }
  if (ts.isCallExpression(node) && node.typeArguments) return problems.typeEscape("a type argument");
  return PERMITTED.has(node.kind) ? undefined : (ADVICE_BY_KIND.get(node.kind) ?? outsideLanguage(node));
}

/** Types are judged where they are used. Returns false for one that TypeScript might take very long to work out. */
function isPlainType(node: ts.Node): boolean {
  const computes = ts.isConditionalTypeNode(node) || ts.isMappedTypeNode(node) || ts.isTemplateLiteralTypeNode(node);
  return !computes && !ts.isTypeParameterDeclaration(node) && !ts.forEachChild(node, (child) => !isPlainType(child));
}

const DIRECTIVE = /@ts-(ignore|nocheck|expect-error)|^\/\/\/\s*<(reference|amd-)/i;

/** Reports all syntax outside the language. Returns whether TypeScript's own check is safe to run on the file. */
export function checkSyntax(file: ts.SourceFile, comments: readonly ts.TextRange[], findings: Findings): boolean {
  const visit = (node: ts.Node): void => {
    if (isAsConst(node)) {
      visit(node.expression);
    } else if (ts.isBinaryExpression(node)) {
      const problem = operatorProblem(node);
      if (problem) findings.add(node.operatorToken, problem);
      for (const operand of [node.left, node.right]) visit(operand);
    } else if (ts.isConditionalExpression(node)) {
      for (const operand of [node.condition, node.whenTrue, node.whenFalse]) visit(operand);
    } else if (!ts.isTypeNode(node) || node.kind === Kind.AnyKeyword || node.kind === Kind.NullKeyword) {
      const problem = problemOf(node);
      if (problem) findings.add(node, problem);
      // Within a statement or an expression there may be more to report; a class or a type is wrong as a whole.
      const isOpen = PERMITTED.has(node.kind) || ts.isIterationStatement(node, true) || ts.isExpression(node);
      if (isOpen && !ts.isClassExpression(node) && !ts.isArrowFunction(node) && !ts.isTemplateExpression(node))
        ts.forEachChild(node, visit);
    }
  };
  visit(file);
  if (ts.getShebang(file.text))
    findings.addAt(file, 0, problems.unsupported("`#!`", "Remove the line: a policy is not a script."));
  for (const { pos, end } of comments) {
    const found = DIRECTIVE.exec(file.text.slice(pos, end));
    if (found) findings.addAt(file, pos + found.index, problems.directive(found[0]));
  }
  return isPlainType(file);
}

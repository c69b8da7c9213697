import { ts } from "ts-morph";

const { factory, NodeFlags } = ts;

function declare(flags: ts.NodeFlags, ...pairs: [ts.BindingName, ts.Expression][]): ts.VariableDeclarationList {
  const declarations = pairs.map(([name, value]) =>
    factory.createVariableDeclaration(name, undefined, undefined, value),
  );
  return factory.createVariableDeclarationList(declarations, flags);
}

/**
 * `for (const x of xs) …` becomes `for (let list = xs, turn = 0; turn < list.length; turn++) { const x = list[turn]; … }`,
 * with `list.take(turn)` for what is no array. An iterator makes garbage until its function is optimised, and so much
 * bytecode that V8 will not inline that function.
 */
export function indexLoops(prefix: string): ts.TransformerFactory<ts.SourceFile> {
  const [list, turn] = ["list", "turn"].map((name) => factory.createIdentifier(prefix + name));
  const member = (name: string): ts.Expression => factory.createPropertyAccessExpression(list, name);
  return (context) => {
    const visit = (original: ts.Node): ts.Node => {
      const node = ts.visitEachChild(original, visit, context);
      if (!ts.isForOfStatement(node) || !ts.isVariableDeclarationList(node.initializer)) return node;
      const item = factory.createConditionalExpression(
        factory.createStrictEquality(member("take"), factory.createVoidZero()),
        undefined,
        factory.createElementAccessExpression(list, turn),
        undefined,
        factory.createCallExpression(member("take"), undefined, [turn]),
      );
      const variable = declare(NodeFlags.Let, [node.initializer.declarations[0].name, item]);
      const loop = factory.createForStatement(
        declare(NodeFlags.Let, [list, node.expression], [turn, factory.createNumericLiteral(0)]),
        factory.createLessThan(turn, member("length")),
        factory.createPostfixIncrement(turn),
        factory.createBlock([factory.createVariableStatement([], variable), node.statement], true),
      );
      return ts.setSourceMapRange(loop, node);
    };
    return (file) => ts.visitEachChild(file, visit, context);
  };
}

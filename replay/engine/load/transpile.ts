import { ts } from "ts-morph";
import type { PolicyModule } from "../policy.js";
import { call, checkArithmetic, checkIndices, guardLogs } from "./guards.js";
import { indexLoops } from "./loops.js";

const { factory, SyntaxKind } = ts;

const OWN_NAMES = ["import", "arithmetic", "checked", "at", "index", "array", "log", "error", "list", "turn"];

/** Turns imports into constants and exports into a returned object: both stay visible to the optimiser. */
function unwrapModule(importName: string): ts.TransformerFactory<ts.SourceFile> {
  return (context) => (file) => {
    const imports: ts.Statement[] = [];
    const body: ts.Statement[] = [];
    const exports: ts.ObjectLiteralElementLike[] = [];
    const exportAs = (name: string, value: ts.Expression = factory.createIdentifier(name)): void => {
      exports.push(factory.createPropertyAssignment(factory.createStringLiteral(name), value));
    };
    for (const statement of file.statements) {
      if (ts.isImportDeclaration(statement)) {
        const bindings = statement.importClause?.namedBindings;
        if (!bindings || !ts.isNamedImports(bindings)) continue;
        const pattern = factory.createObjectBindingPattern(
          bindings.elements.map((one) =>
            factory.createBindingElement(undefined, one.propertyName?.text, one.name.text),
          ),
        );
        const value = call(importName, statement.moduleSpecifier);
        const declaration = factory.createVariableDeclaration(pattern, undefined, undefined, value);
        imports.push(
          factory.createVariableStatement([], factory.createVariableDeclarationList([declaration], ts.NodeFlags.Const)),
        );
      } else if (ts.isExportDeclaration(statement)) {
        const { exportClause, moduleSpecifier } = statement;
        const from = moduleSpecifier && call(importName, moduleSpecifier);
        if (from && !exportClause) exports.push(factory.createSpreadAssignment(from));
        for (const one of exportClause && ts.isNamedExports(exportClause) ? exportClause.elements : []) {
          const local = (one.propertyName ?? one.name).text;
          exportAs(
            one.name.text,
            from ? factory.createPropertyAccessExpression(from, local) : factory.createIdentifier(local),
          );
        }
      } else {
        const dropExport = (node: ts.Node): ts.Node | undefined => {
          if (node.kind !== SyntaxKind.ExportKeyword) return node;
          for (const name of declaredNames(statement)) exportAs(name);
          return undefined;
        };
        body.push(ts.visitEachChild(statement, dropExport, context));
      }
    }
    const result = factory.createReturnStatement(factory.createObjectLiteralExpression(exports));
    return factory.updateSourceFile(file, [...imports, ...body, result]);
  };
}

function declaredNames(statement: ts.Statement): string[] {
  if (ts.isFunctionDeclaration(statement)) return statement.name ? [statement.name.text] : [];
  if (!ts.isVariableStatement(statement)) return [];
  return statement.declarationList.declarations.flatMap(({ name }) => (ts.isIdentifier(name) ? [name.text] : []));
}

/**
 * The policy's own TypeScript with its types removed and checks added. It owes nothing to the generator's
 * lowered form, so a compiler bug cannot agree with itself.
 */
export function transpile(text: string): Pick<PolicyModule, "code" | "mappings"> {
  let prefix = "$";
  while (OWN_NAMES.some((name) => text.includes(prefix + name))) prefix += "$";
  const { outputText, sourceMapText } = ts.transpileModule(text, {
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      sourceMap: true,
      removeComments: true,
    },
    transformers: {
      before: [guardLogs(prefix), checkIndices(prefix), checkArithmetic(prefix), indexLoops(prefix)],
      after: [unwrapModule(`${prefix}import`)],
    },
  });
  const body = outputText.replace(/\/\/# sourceMappingURL=\S*\s*$/, "");
  const helpers = ["checked", "at", "indexInto"].map((name) => `${prefix}${name} = ${prefix}arithmetic.${name}`);
  return {
    code: `(function (${prefix}import, ${prefix}arithmetic, ${prefix}log) { "use strict"; const ${helpers};\n${body}})`,
    mappings: JSON.parse(sourceMapText ?? "{}").mappings,
  };
}

import { ts } from "ts-morph";
import { InputError } from "../../io/input-error.js";
import { packagePath } from "../../io/locations.js";
import { type PolicySource, resolveImport } from "../policy-source.js";

export const DSL_PATH = packagePath("policies", "dsl.ts");

export interface Module {
  path: string;
  text: string;
  imports: Record<string, string>;
  file: ts.SourceFile;
}

export function readModules(source: PolicySource): Module[] {
  const modules: Module[] = [];
  const seen = new Set([DSL_PATH]);
  const visit = (path: string): void => {
    if (seen.has(path)) return;
    seen.add(path);
    const text = source.read(path);
    if (text === undefined) throw new InputError(`${source.display(path)}: no such policy file`);
    const file = ts.createSourceFile(path, text, ts.ScriptTarget.ES2022, true);
    const imports: Record<string, string> = {};
    for (const statement of file.statements) {
      if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) continue;
      if (!statement.moduleSpecifier || !ts.isStringLiteral(statement.moduleSpecifier)) continue;
      const specifier = statement.moduleSpecifier.text;
      const imported = resolveImport(path, specifier);
      if (!imported) throw new InputError(`${source.display(path)}: cannot import "${specifier}"`);
      imports[specifier] = imported;
      visit(imported);
    }
    modules.push({ path, text, imports, file });
  };
  visit(source.entry);
  return modules;
}

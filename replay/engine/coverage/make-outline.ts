import { ts } from "ts-morph";
import { loggingIn } from "../../../generator/logging.js";
import { SCOPES } from "../../trace/records.js";
import { Engine } from "../engine.js";
import { NO_HANDLERS } from "../language/link.js";
import { transpile } from "../load/transpile.js";
import type { CompiledPolicy } from "../policy.js";
import { type Declared, Names } from "./names.js";
import { type Definition, type HandlerName, type Outline, Sigil } from "./outline.js";
import { cutConstant, cutFunction, type Surroundings } from "./pieces.js";

type Insertion = { position: number; text: string };

const HOLDERS = new Set(["threadState", "applicationState", "coreTypeState", "globalState", "parameters"]);

/** A constant that holds state or parameters stands for its scope alone, since the members tell the rest. */
function scopeOf(declared: Declared, names: Names): string | undefined {
  const value = typeof declared !== "string" && ts.isVariableDeclaration(declared) ? declared.initializer : undefined;
  if (!value || !ts.isCallExpression(value) || !ts.isIdentifier(value.expression)) return undefined;
  const callee = names.inFile(value.getSourceFile(), value.expression.text);
  return typeof callee === "string" && HOLDERS.has(callee) ? callee : undefined;
}

function membersIn(node: ts.Node, found: Set<string>): Set<string> {
  const declares = ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node);
  if (declares && (ts.isIdentifier(node.name) || ts.isStringLiteral(node.name))) found.add(node.name.text);
  node.forEachChild((child) => void membersIn(child, found));
  return found;
}

function initialValuesOf(policy: CompiledPolicy): Outline["initialValues"] {
  const engine = new Engine({ ...policy, name: "", label: "" }, 1);
  engine.world.enter(1, 1, engine.world.coreTypes[0], true);
  const rows = SCOPES.map((scope) => [scope, engine.stateOf(scope, scope === "coreType" ? 0 : 1)] as const);
  const parameter = Object.fromEntries(policy.parameters.map((spec) => [spec.name, spec.default]));
  const values: Outline["initialValues"] = {};
  for (const [scope, fields] of [...rows, ["parameter", parameter] as const]) {
    for (const [field, value] of Object.entries(fields)) {
      // An array's elements are fields of their own.
      const key = `${scope} ${field.replace(/\[\d+\]$/, "")}`;
      values[key] = `${values[key] ?? ""}${JSON.stringify(value)} `;
    }
  }
  return values;
}

function withInsertions(text: string, insertions: readonly Insertion[]): string {
  let at = 0;
  const parts = insertions
    .toSorted((a, b) => a.position - b.position)
    .map((insertion) => {
      const before = text.slice(at, insertion.position);
      at = insertion.position;
      return before + insertion.text;
    });
  return parts.join("") + text.slice(at);
}

/** Probes add no line break, so the source maps of the instrumented files still give the original's lines. */
export function makeOutline(policy: CompiledPolicy): Outline {
  const names = new Names(policy.modules);
  const { files } = names;
  let prefix = "$";
  while (policy.modules.some(({ text }) => text.includes(prefix))) prefix += "$";
  const insertions = files.map((file): Insertion[] => [
    { position: file.statements[0]?.getStart() ?? 0, text: `const ${prefix}n = this; ` },
  ]);
  const reached = new Map<Exclude<Declared, string>, number>();
  const indexOf = (declared: Exclude<Declared, string>): number => {
    if (!reached.has(declared)) reached.set(declared, reached.size);
    return reached.get(declared) ?? -1;
  };
  let probeCount = 0;
  const surroundings = (file: ts.SourceFile): Surroundings => ({
    tokenFor({ text }) {
      const declared = names.inFile(file, text) ?? text;
      if (typeof declared === "string") return `dsl ${declared}`;
      return scopeOf(declared, names) ?? Sigil.definition + indexOf(declared);
    },
    newProbe: () => probeCount++,
    probeCall: (probe) => `${prefix}probe(${probe})`,
    insert: (position, text) => insertions[files.indexOf(file)].push({ position, text }),
    ignores: loggingIn(file),
  });

  const handlers: Outline["handlers"] = {};
  const entry = files.at(-1);
  for (const name of Object.keys(NO_HANDLERS) as HandlerName[]) {
    const declared = entry && names.exportOf(entry, name);
    if (declared && typeof declared !== "string") handlers[name] = indexOf(declared);
  }
  const definitions: Definition[] = [];
  // A map's iteration also visits what is added on the way.
  for (const declared of reached.keys()) {
    const file = declared.getSourceFile();
    const place = { name: declared.name?.getText() ?? "", module: files.indexOf(file) };
    definitions.push(
      ts.isFunctionDeclaration(declared)
        ? { kind: "function", ...place, pieces: cutFunction(declared, surroundings(file)) }
        : { kind: "constant", ...place, pieces: cutConstant(declared, surroundings(file)) },
    );
  }
  return {
    definitions,
    handlers,
    members: [...files.reduce((found, file) => membersIn(file, found), new Set<string>())],
    initialValues: initialValuesOf(policy),
    probeCount,
    prefix,
    modules: policy.modules.map(({ text }, index) => transpile(withInsertions(text, insertions[index]))),
  };
}

import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { withinSeconds } from "../../../generator/check/deadline.js";
import { packagePath } from "../../../io/locations.js";
import { scratch } from "../../support/cli.js";
import { diagnosticsOf, memoryPolicy, toC, withImports } from "../../support/memory-policy.js";
import { randomPolicy } from "../c/random-program.js";

const epoch = (body: string) => `export function onEpoch(n: number): void { ${body} }`;
const repeated = (count: number, piece: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => piece(index)).join("");
const checking =
  (text: string, files = {}) =>
  () =>
    checkPolicy(memoryPolicy(text, files));

describe("diagnostics", () => {
  test("show the place, the code, the line, why and the fix", () => {
    const text = "export function onEpoch(ranNs: number): void {\n\tconst delta = ranNs / 2;\n}\n";
    expect(
      checking(text),
    ).toThrow(`mine.ts:2:22 error ACFS012: \`/\` would give a fraction, and the kernel has no floating point
  2 |   const delta = ranNs / 2;
    |                       ^
  Use div(ranNs, 2), which truncates in TypeScript and in C alike.

1 error`);
  });

  test("of every kind and file come in one run", () => {
    const text = `import { f } from "./lib.js";\n${epoch("while (n > 0) {\nn = 1.5;\nf(undefined);\n}")}`;
    const lib = 'import type { Thread } from "acfs/dsl";\nexport function f(t: Thread): void { f(t); }';
    const found = diagnosticsOf(memoryPolicy(text, { "lib.ts": lib })).map(
      ({ file, line, code }) => `${file}:${line} ${code}`,
    );
    expect(found).toEqual(["lib.ts:2 ACFS044", "mine.ts:2 ACFS016", "mine.ts:3 ACFS010", "mine.ts:4 ACFS002"]);
  });

  test("cannot drive a terminal, and stay short for a long line", () => {
    const text = epoch(`/* \x1b[2J${"x".repeat(5000)}\x1b[2J */ n = n / 2;`);
    expect(checking(text)).toThrow(/^[^\p{Cc}]+(\n[^\p{Cc}]{0,200})+$/u);
  });
});

describe("the source hash", () => {
  const hash = (text: string, files = {}) => checking(text, files)().sourceHash;
  const lib = "export const K = [1, 2];";

  test("ignores comments, layout, quotes, optional marks and file names", () => {
    expect(
      hash(`// why\nimport {K,} from './b'\n/** doc */\n${epoch("\nn = K.length\n")}`, {
        "b.ts": "export const K = [\n1,\n2,\n]",
      }),
    ).toBe(hash(`import { K } from "./a.js"; ${epoch("n = K.length;")}`, { "a.ts": lib }));
  });

  test("follows an imported file's values", () => {
    const text = `import { K } from "./a.js"; ${epoch("n = K.length;")}`;
    expect(hash(text, { "a.ts": lib })).not.toBe(hash(text, { "a.ts": lib.replace("2", "3") }));
  });
});

describe("limits", () => {
  test.each([
    ["200 levels of nesting", epoch(`n = ${"(".repeat(100_000)}1${")".repeat(100_000)};`)],
    ["200 levels of nesting", epoch(`n = n${" + n".repeat(5000)};`)],
    ["100000 pieces of syntax", `const T = [${"1,".repeat(100_001)}];`],
    ["1024 functions", repeated(1025, (index) => `function f${index}(): void {}`)],
    [
      "64 parameters",
      `import { choice, parameters } from "acfs/dsl"; ${repeated(65, (index) => `const p${index} = parameters({ p${index}: choice(["a"]) });`)}`,
    ],
  ])("a policy past %s is refused", (limit, text) => {
    expect(checking(text)).toThrow(`passes the limit of ${limit}`);
  });

  test("a policy past 64 files is refused", () => {
    const chain = (index: number) => `import {} from "./f${index + 1}.js";`;
    const files = Object.fromEntries(Array.from({ length: 99 }, (_, index) => [`f${index}.ts`, chain(index)]));
    expect(checking(chain(0), files)).toThrow("passes the limit of 64 files");
  });

  test("a policy just within the limit on nesting compiles", () => {
    expect(toC(memoryPolicy(epoch(`n = n${" + n".repeat(190)};`))).source.match(/acfs_add/g)).toHaveLength(190);
  });

  test("work that never ends is cut off", () => {
    expect(() =>
      withinSeconds(0.05, "mine.ts", () => {
        for (;;);
      }),
    ).toThrow(/^mine.ts: TypeScript passed the limit/);
  });
});

test("an editor, with the whole standard library, finds no error in a policy that passes", () => {
  const { source } = randomPolicy(1);
  const folder = scratch(
    Object.fromEntries(checkPolicy(source).modules.map(({ path, text }) => [source.display(path), text])),
  );
  const program = ts.createProgram([join(folder, source.label)], {
    strict: true,
    types: [],
    lib: ["lib.es2022.d.ts"],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    paths: { "acfs/dsl": [packagePath("policies/dsl.ts")] },
  });
  const own = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(folder));
  expect(own).toHaveLength(2);
  expect(own.flatMap((file) => program.getSemanticDiagnostics(file)).map(({ messageText }) => messageText)).toEqual([]);
});

test("the manual's examples pass, and the first one's C is what the manual shows", () => {
  const manual = readFileSync(packagePath("docs/language.md"), "utf8");
  const [example, shown] = ["ts", "c"].map(
    (language) => new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "s").exec(manual)[1],
  );
  expect(toC(memoryPolicy(example)).source).toContain(shown);
  const others = [...manual.matchAll(/```ts\n(.*?)```/gs)].slice(1);
  expect(others.map(([, text]) => diagnosticsOf(memoryPolicy(withImports(text))))).toEqual([[], []]);
});

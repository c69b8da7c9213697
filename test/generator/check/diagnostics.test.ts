// biome-ignore-all format: a test is one line
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../../io/locations.js";
import { diagnosticsOf, memoryPolicy, withImports } from "../../support/memory-policy.js";

const tested = new Set<string>();

/** `top` stands at the top of a policy, with a ⟦ before each place where `code` is due. Nothing else may be reported. */
function refuses(code: number, behaviour: string, top: string, files = {}) {
  const name = `ACFS${String(code).padStart(3, "0")}`;
  tested.add(name);
  test(`${name} ${behaviour}`, () => {
    const columns = [...top.matchAll(/⟦/g)].map(({ index }, earlier) => index - earlier + 1);
    const text = top.replaceAll("⟦", "");
    const policy = withImports(text.includes("onEpoch") ? text : `${text}\nexport function onEpoch(): void {}`);
    const found = diagnosticsOf(memoryPolicy(policy, files)).map(({ code, line, column }) => `${code} ${line}:${column}`);
    expect(found).toEqual(columns.map((column) => `${name} 1:${column}`));
  });
}

const STATE = "const g = globalState({ n: 0, m: 0 }); function bump(): number { g.n++; return 1; }";
const ARRAYS = "const h = globalState({ list: [1, 2], other: [1, 2] });";
const KEY = "function key(t: Thread): number { return t.id; }";
const inBody = (body: string, top = "") => `${top} function f(t: Thread, n: number): void { ${body} }`;

refuses(1, "a file that does not parse", "const a = ⟦;");
refuses(2, "a handle that may be undefined", "function f(t: Thread | undefined): number { return ⟦t.id; }");
refuses(2, "a variable read before it is set", inBody("let a: number; if (n > 0) a = 1; n = ⟦a;"));
refuses(2, "a jump with nowhere to go", inBody("⟦break;"));
refuses(3, "syntax with no counterpart", inBody("⟦var a = 1; const ⟦{ id } = t; n = t⟦?.id; n = n ⟦** ⟦2n; n = ⟦+n; n = ⟦typeof n; ⟦throw 1;"));
refuses(3, "other forms of declaration", "⟦enum E { A } ⟦type T = number; ⟦declare const x = 1; ⟦async function f(a⟦?: number, b: number = ⟦1): void {} ⟦namespace N {}");
refuses(3, "an annotation that would untype state", "const s: ⟦Function = threadState({ n: 0 });");
refuses(3, "a shebang", "⟦#!/usr/bin/env node");
refuses(4, "comments that switch checks off", 'function f(): void { /* ⟦@ts-ignore */ } /* ⟦@ts-expect-error */ // ⟦@ts-nocheck');
refuses(4, "a reference to other declarations", '⟦/// <reference lib="dom" />');
refuses(5, "imports and exports without names", 'import ⟦* as k from "./k.js"; ⟦import "./k.js"; ⟦export * from "./k.js"; ⟦export default 1;', { "k.ts": "export const K = 1;" });
refuses(6, "imports of what is no policy file", 'import { readFileSync } from ⟦"node:fs"; import { a } from ⟦"./none.js"; import { b } from ⟦"__proto__";');
refuses(7, "a file that imports itself", 'import { a } from ⟦"./mine.js";');
refuses(8, "too many fields", `const s = threadState({ ${Array.from({ length: 64 }, (_, n) => `f${n}: 0`)}, ⟦last: 0 });`);
refuses(9, "names that C or JavaScript cannot carry", `const ⟦größe = 1; const ⟦$a = 1; const ⟦${"a".repeat(49)} = 1; const s = threadState({ ⟦__proto__: 0, ⟦"a b": 0, ⟦constructor: 0 }); function f(⟦undefined: number): void {}`);
refuses(10, "fractions, even whole ones", "const A = ⟦1.5; const B = ⟦2.0; const C = ⟦1e-3;");
refuses(11, "literals that cannot be held", "const A = ⟦9007199254740992; const B = fixed(⟦1.0005); const C = fixed(⟦1 + 1); const D = ⟦1e999;");
refuses(12, "division", inBody("n = n ⟦/ 2; n ⟦/= 2;"));
refuses(13, "operators on bits", inBody("n = n ⟦<< 1; n ⟦>>= 1; n = n ⟦& 1; n = ⟦~n;"));
refuses(14, "loose equality", inBody("if (n ⟦== 1 || n ⟦!= 2) n = 0;"));
refuses(15, "indexing", inBody('n = ⟦T[n] + ⟦t["id"];', "const T = [1];"));
refuses(16, "loops without a bound", inBody("⟦while (n > 0) n--; ⟦for (let i = 0; i < n; i++) n += i; for (const x of ⟦n) {}"));
refuses(17, "ways around the types", inBody("const a: ⟦any = 1; const b = ⟦t as Thread; n = ⟦t!.id; let c⟦!: number;"));
refuses(18, "strings", inBody('const a = ⟦"x"; const b = ⟦`x`;'));
refuses(19, "allocation", inBody("const a = ⟦[1]; const b = ⟦{ n }; const c = ⟦new Map();"));
refuses(20, "functions within functions", inBody("⟦function inner(): void {} for (const u of runnableThreadsBy(⟦(x) => 1)) {}"));
refuses(21, "missing types", "function ⟦f(⟦n) { let ⟦a; let ⟦b = undefined; }");
refuses(22, "types that C lacks", "function f(a: ⟦string, b: ⟦number | undefined, c: ⟦{ id: number }, d: ⟦Thread | CoreType): ⟦never {}");
refuses(23, "one kind of value for another", inBody("n = n + ⟦t.runnable; place(t, ⟦t.app); const a = ⟦t && true; switch (⟦t.runnable) {} const b = ⟦place(t, t.coreType);"));
refuses(23, "a row of one's own that looks like a handle", inBody("place(t, ⟦at(T, 0)); place(t, ⟦s(t));", "const T = [{ rank: 9, cores: 1, runnableCount: 0 }]; const s = threadState({ rank: 9, cores: 1, runnableCount: 0 });"));
refuses(24, "a number as a condition", inBody("if (⟦n) n = !⟦n ? 1 : 0;"));
refuses(25, "JavaScript's globals and hidden fields", inBody("n = ⟦Math.floor(n) + ⟦NaN + t.⟦affinity + t.⟦constructor + ⟦globalThis.x + ⟦arguments.length; ⟦eval(n);"));
refuses(25, "a word that the choice lacks", inBody('if (p.mode === ⟦"c") n = 1;', 'const p = parameters({ mode: choice(["a", "b"]) });'));
refuses(26, "a name before its declaration", `const A = ⟦B; const B = 1; ${inBody("{ t = ⟦t; const t = 1; } for (const n of range(⟦n)) {}").replace("t = ⟦t;", "n = ⟦t;")}`);
refuses(26, "one case's variable in another", inBody("switch (n) { case 0: let a = 1; break; default: ⟦a = 2; }"));
refuses(27, "declarations and loops as values", inBody("const a = ⟦g; const b = ⟦runnableThreads(); const c = ⟦f; const d = ⟦threadState({}); n = ⟦min(1, 2, 3);", STATE));
refuses(27, "a handler that would be erased as a type", 'import type { ⟦onEpoch } from "./k.js"; function f(): void {} export { onEpoch, ⟦type f as onWake };', { "k.ts": "export function onEpoch(): void {}" });
refuses(28, "assignments within expressions", inBody("n = ⟦n++ + 1; g.n = ⟦g.m = 1;", STATE));
refuses(29, "writes to the world, parameters and tables", inBody("⟦t.weight = 1; ⟦p.size++; ⟦at(T, 0).k = 1; ⟦T.length = 0; const a = 1; ⟦a = 2;", "const T = [{ k: 1 }]; const p = parameters({ size: integer({ default: 1, min: 0, max: 2 }) });"));
refuses(30, "values that are dropped", inBody("⟦n + 1; ⟦min(n, 1); ⟦n > 0 && bump() > 0;", STATE));
refuses(31, "code and variables at the top", "⟦let a = 1; const o = ⟦{ a: 1 }; function f(): void {} ⟦f(); ⟦if (true) {}");
refuses(32, "what is known only at run time", `${STATE} const A = ⟦bump(); const B = ⟦coreTypeCount(); const C = ⟦g.n; ${inBody("switch (n) { case ⟦n: }")}`);
refuses(33, "constants that fault", "const A = ⟦9007199254740991 + 1 - 1; const B = ⟦1 % 0; const C = ⟦shiftLeft(1, 53); const T = [1]; const D = ⟦at(T, 1);");
refuses(34, "tables without one shape", "const A = ⟦[]; const B = [1, ⟦true]; const C = [{ a: 1 }, ⟦{ b: 1 }, ⟦{ a: 1, b: 2 }]; const D = [⟦[1]];");
refuses(35, "fields that are not written out", "const s = threadState(⟦1); const u = globalState({ ⟦1: 0 });");
refuses(36, "parameters that make no sense", 'const p = parameters({ a: ⟦1, b: integer({ ⟦default: 3, min: 0, max: 2 }), c: choice(["x", ⟦"X", ⟦"a b"]), d: decimal(⟦{ default: 1 }) });');
refuses(36, "an overriding default out of bounds", "const p = parameters({ a: decimal({ default: 1, min: 1, max: 2 }) }); overrideDefaults(p, { a: ⟦2.5 });");
refuses(37, "a field or a parameter declared twice", 'const a = threadState({ n: 0 }); const b = threadState({ ⟦n: 0 }); const c = globalState({ n: 0 }); const p = parameters({ aB: choice(["x"]), ⟦ab: choice(["x"]) });');
refuses(38, "names that meet in snake_case", "function fooBar(aB: number, ⟦a_b: number): void {} function ⟦foo_bar(): void {} const maxSf = 1; const ⟦MAX_SF = 2; const s = threadState({ ranNs: 0, ⟦ran_ns: 0 });");
refuses(39, "a case that repeats a value", inBody("switch (n) { case 2: case ⟦1 + 1: case 0: case ⟦-0: }"));
refuses(40, "a switch that TypeScript wrongly takes as complete", inBody("let u: Thread | undefined; if (g.n !== 0) return; bump(); switch (⟦g.n) { case 0: u = t; } n = u.id;", STATE));
refuses(41, "a function that may not return", "function ⟦f(t: Thread): Thread | undefined { if (t.runnable) return t; }");
refuses(42, "a comparison of a thing with itself", inBody("if (⟦n === n || ⟦t.id + 1 < 1 + t.id || ⟦n < 1 === 1 > n || ⟦(t.runnable === true) === !!t.runnable || ⟦!t === (undefined === t) || ONE === 1000) n = 1;"));
refuses(43, "operands whose order would matter", inBody("⟦g.n += bump(); n = ⟦bump() - bump(); n = ⟦min(g.n, bump()); g.m += bump(); g.n = bump();", STATE));
refuses(43, "a placement read beside a decision", inBody("n = ⟦t.coreType.rank + move(t); n = t.weight + move(t);", "function move(t: Thread): number { place(t, coreTypeAt(0)); return 0; }"));
refuses(44, "recursion, also through a sort key", "function a(): void { b(); } function b(): void { ⟦a(); } function key(t: Thread): number { ⟦for (const u of runnableThreadsBy(key)) {} return 0; }");
refuses(45, "a decision outside onEpoch", "function move(t: Thread): void { ⟦swap(t, t); ⟦release(t); } export function onWake(t: Thread): void { move(t); }");
refuses(46, "a sorted loop within another", `${KEY} function inner(): void { for (const u of runnableThreadsBy(key)) {} } ${inBody("for (const u of runnableThreadsBy(key)) { ⟦inner(); ⟦for (const v of runnableThreadsBy(key)) {} } inner();")}`);
refuses(47, "a key that writes or has another signature", inBody("⟦for (const u of runnableThreadsBy(key)) {} for (const u of runnableThreadsBy(⟦none)) {}", `${STATE} function key(t: Thread): number { return bump(); } function none(): number { return 0; }`));
refuses(48, "an onEpoch that is only named", "export const K = 1; // onEpoch⟦");
refuses(49, "handlers that would never run", "export function ⟦onWakeup(): void {} function ⟦onSleep(): void {} export function ⟦onran(): void {} export function onBig(): void {} export function onEpoch(): void { onBig(); }");
refuses(50, "handlers of another type", "export function ⟦onRan(t: Thread, ranNs: number): void {} export function ⟦onWake(): number { return 1; } export const ⟦onEpoch = 1;");
refuses(51, "a frame too large for the kernel's stack", `function ⟦f(): void { ${Array.from({ length: 250 }, (_, n) => `const v${n} = 1;`).join(" ")} } function caller(): void { f(); }`);
refuses(52, "calls that multiply", `function f0(): void {} ${Array.from({ length: 6 }, (_, n) => `function ${n === 4 ? "⟦" : ""}f${n + 1}(): void { ${`f${n}();`.repeat(10)} }`).join(" ")}`);
refuses(52, "table loops that multiply", `const T = [${Array(50).fill(1)}]; function ⟦f(): void { for (const a of T) for (const b of T) for (const c of T) {} }`);
refuses(53, "arrays that state cannot hold", "const s = threadState({ a: ⟦[], b: array(⟦0, 0), c: array(⟦257, 0), d: [1, ⟦true], e: [⟦[1], ⟦array(1, 0)] });");
refuses(54, "logging that changes state or decides", inBody('⟦log("n", bump()); ⟦if (bump() > 0) log(n); ⟦for (const u of allThreads()) { const moved = move(u); log(moved); } log(g.n);', `${STATE} function move(t: Thread): number { release(t); return 0; }`));

// Arrays and logs, under the codes that they share with the rest
refuses(8, "arrays that are too long together", "const s = threadState({ a: array(200, 0), b: array(56, false), ⟦c: 0 });");
refuses(23, "an index or an element of another type", inBody("n = h.list[⟦true]; h.list[0] = ⟦true; n = ⟦h.list; let a = h.list; a = ⟦h.other;", ARRAYS));
refuses(25, "an array's methods", inBody("h.list.⟦push(1);", ARRAYS));
refuses(27, "an array outside state, and a length that would skip a call", inBody("const a = ⟦array(2, 0); n = ⟦c(coreTypeAt(n)).list.length;", "const c = coreTypeState({ list: [0] });"));
refuses(27, "a log that is no statement of its own, or is hidden", `${inBody("const say = ⟦log; n = ⟦log(n); ⟦(log)(n);")} function g(log: number): void { ⟦log(1); }`);
refuses(29, "writes to a whole array, its length, or through at()", inBody("⟦h.list = h.list; ⟦h.list.length = 1; ⟦at(h.list, n) = 1; ⟦T[n] = 1; ⟦R[n].k++;", `${ARRAYS} const T = [1]; const R = [{ k: 1 }];`));
refuses(33, "a literal index out of range", inBody("n = h.list[⟦2] + h.list[⟦-1] + h.list[1] + h.list[0];", ARRAYS));
refuses(43, "an element read beside its change", inBody("n = ⟦h.list[0] + fill(); n = ⟦total() + fill(); ⟦h.list[n] += fill(); h.list[n] = fill(); h.other[n] += fill();", `${ARRAYS} function fill(): number { h.list[1] = 1; return 1; } function total(): number { let sum = 0; for (const x of h.list) sum += x; return sum; }`));
refuses(52, "array loops that multiply", `const h = globalState({ list: array(50, 0) }); function ⟦f(): void { for (const a of h.list) for (const b of h.list) for (const c of h.list) {} } function k(): void { ⟦for (const a of h.list) for (const b of h.list) for (const c of h.list) log(c); }`);

// Each advice is followed here, so that none leads to another error.
test.each([
  ["n = Math.pow(n, 2);", 'power(base, exponent) from "acfs/lib/math"', "n = power(n, 2);"],
  ["n = n ** 2;", 'power(base, exponent) from "acfs/lib/math"', "n = power(n, 2);"],
  ["n = Math.random();", 'randomBelow(bound) from "acfs/lib/random"', "n = randomBelow(6);"],
  ["n = Math.log2(n);", 'log2(value) from "acfs/lib/math"', "n = log2(n);"],
  ["n = Math.sqrt(n);", 'sqrt(value) from "acfs/lib/math"', "n = sqrt(n);"],
  ["n = Math.floor(n);", 'div(a, b) from "acfs/dsl"', "n = div(n, 2);"],
  ["n = Date.now();", 'clockUs() from "acfs/lib/clock"', "n = clockUs();"],
  ["const now = new Date();", 'clockUs() from "acfs/lib/clock"', "n = clockUs();"],
  ["console.log(n);", 'log(…) from "acfs/dsl"', "log(n);"],
  ["T[n] = 1;", "globalState({ counts: array(8, 0) }), and assign to totals.counts[index]", "totals.counts[n] = 1;"],
  ["at(T, n) = 1;", "globalState({ counts: array(8, 0) }), and assign to totals.counts[index]", "totals.counts[n] = 1;"],
  ["at(totals.counts, n) = 1;", "assign to totals.counts[n]", "totals.counts[n] = 1;"],
  ["const list = new Array(8);", "array(8, 0)", "totals.counts[n] = 1;"],
  ["const list = [0, 0];", "array(8, 0)", "totals.counts[n] = 1;"],
])("%s is answered with a replacement that passes", (wrong, advice, right) => {
  const check = (body: string, top = "") => diagnosticsOf(memoryPolicy(withImports(`${top} const T = [1]; const totals = globalState({ counts: array(8, 0) }); export function onEpoch(n: number): void { ${body} }`)));
  expect(check(wrong).map(({ fix }) => fix)).toEqual([expect.stringContaining(advice)]);
  const [, name, module] = /^(\w+)\(.* from ("acfs\/lib.*")/.exec(advice) ?? [];
  expect(check(right, name ? `import { ${name} } from ${module};` : "")).toEqual([]);
});

test("every code has a test here and a row in the manual", () => {
  const codes = (file: string, pattern: RegExp) => [...readFileSync(packagePath(file), "utf8").matchAll(pattern)].map(([, number]) => `ACFS${number.padStart(3, "0")}`);
  const defined = codes("generator/diagnostics/problems.ts", /= problem\(\s*(\d+),/g);
  expect([...tested]).toEqual(defined);
  expect(codes("docs/language.md", /^\| ACFS(\d+) /gm)).toEqual(defined);
});

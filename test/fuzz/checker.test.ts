import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { decodeText } from "../../io/text.js";
import { cEngine } from "../support/c-engine.js";
import { memoryPolicy, toC, toTypeScript, withImports } from "../support/memory-policy.js";
import { recordRandomRun } from "../support/random-trace.js";
import { fuzz } from "./fuzz.js";

const SEEDS = [
  withImports(`const K = fixed(1.5) * 2; // a comment
const T = [{ a: 1, on: true }, { a: -K, on: false }] as const;
const p = parameters({ n: integer({ default: 1, min: 0, max: 9 }), m: choice(["a", "b"]) });
overrideDefaults(p, { m: "b" });
const s = threadState({ x: 0, y: false });
function key(t: Thread): number { return s(t).x % 7 + at(T, p.n % T.length).a; }
export function onRan(t: Thread, c: CoreType, n: number): void { s(t).x += div(n, c.rank + 1); }
export function onEpoch(): void {
  let best: Thread | undefined;
  for (const t of runnableThreadsBy(key)) { if (!best || s(t).y) best = t; else swap(best, t); }
}`),
  withImports(`const g = globalState({ a: 0, b: true });
function f(a: number): number { switch (a % 3) { case 0: g.a++; case 1: break; default: return a; } return -a; }
export function onEpoch(n: number): void {
  for (const i of range(3)) { const a = f(i); /* c */ if (a > 1 && g.b) continue; g.a = g.b ? a - n : min(a, 2); }
}`),
  withImports(`const N = 3; const g = globalState({ a: array(N, 1), b: [true, false] });
export function onEpoch(n: number): void {
  const a = g.a; a[n % N] += g.b[1] ? a[0] : a.length; g.b[0] = !g.b[0];
  for (const x of a) { if (x > 2) log("x", x, a); g.a[1]--; }
}`),
  readFileSync(packagePath("docs/language.md"), "utf8").match(/```ts\n(.*?)```/s)[1],
];
const BUILD_SIZE = 25;

const seen = new Set<string>();
let accepted = [];

async function compareAccepted() {
  const sources = accepted;
  accepted = [];
  if (sources.length === 0) return;
  const c = await cEngine(sources.map(toC));
  try {
    for (const [index, source] of sources.entries()) {
      const trace = recordRandomRun(toTypeScript(source), index + 1, { epochs: 5 });
      expect(c.verify(index, trace).mismatches, source.read(source.entry)).toBe(0);
    }
  } finally {
    c.remove();
  }
}

fuzz(
  "the checker",
  SEEDS,
  async (input) => {
    const source = memoryPolicy(decodeText(input));
    const inC = toC(source).source;
    if (!seen.has(inC)) accepted.push(source);
    seen.add(inC);
    if (accepted.length === BUILD_SIZE) await compareAccepted();
  },
  150,
);

test("mutated policies that pass compile without warnings and mean the same in C", async () => {
  expect(seen.size).toBeGreaterThan(SEEDS.length);
  await compareAccepted();
});

import { expect, test } from "vitest";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { Engine } from "../../../replay/engine/engine.js";
import { formatLog } from "../../../replay/engine/language/logger.js";
import { EventKind, FaultKind } from "../../../replay/trace/records.js";
import { memoryPolicy, toC, toTypeScript, withImports } from "../../support/memory-policy.js";
import { batchOf } from "../../support/traces.js";

/** One epoch, with threads 7 and 8 runnable. */
function run(text: string) {
  const engine = new Engine(toTypeScript(memoryPolicy(withImports(text))), 2);
  const lines = [];
  engine.onLog = (line) => lines.push(line);
  const entries = [7, 8].flatMap((id) => [
    [EventKind.Enter, id, 1, 5],
    [EventKind.Wake, id],
  ]);
  const batch = batchOf(...entries, [EventKind.Epoch, 0, 0, 9]);
  batch.timeNs = 20e6;
  engine.step(batch);
  return { engine, lines, texts: lines.map(({ text }) => text) };
}

test("prints text, values, handles, rows and arrays, with the time and the line", () => {
  const { lines } =
    run(`const own = threadState({ rank: 1, state: [1, 2] }); const p = parameters({ mode: choice(["fast"]) });
    export function onEpoch(ns: number): void {
      for (const t of allThreads()) if (t.id === 7) log("a\\x1b", ns + 1, t.held, t, t.app, t.coreType, own(t), p.mode, undefined);
    }`);
  expect(lines.map(formatLog)).toEqual([
    "0.020 s /in-memory/mine.ts:3: a\\x1b 10 true thread 7 application 5 core type 1 { rank: 1, state: [1, 2] } fast undefined",
  ]);
});

test("a fault ends only the logging, and its steps are not the policy's", () => {
  const { engine, texts } = run(`export function onEpoch(ns: number): void {
    log(div(ns, 0));
    for (const i of range(16_000_000)) if (i > 0) break;
    for (const i of range(16_000_000)) log(div(1, 1 - i));
    for (const i of range(17_000_000)) log(i);
    for (const i of range(700_000)) if (i > 0) break;
  }`);
  expect(texts).toEqual([
    "(not logged: division by zero)",
    "1",
    "(not logged: division by zero)",
    "(not logged: too many steps in one epoch)",
  ]);
  expect(engine.fault).toBe(FaultKind.None);
});

test("a log may sort within the policy's own sorted loop, and what it calls does not log", () => {
  const { engine, texts } = run(`function newest(t: Thread): number { log("key", newest(t)); return t.id; }
    export function onEpoch(): void {
      for (const t of runnableThreadsBy(newest)) {
        for (const u of runnableThreadsBy(newest)) log(t.id, u.id);
        place(t, coreTypeAt(0));
      }
    }`);
  expect(texts).toEqual(["key 7", "key 8", "8 8", "8 7", "7 8", "7 7"]);
  expect(engine.decisions.map(({ thread }) => thread)).toEqual([8, 7]);
});

const policy = (imports: string, body: string) =>
  memoryPolicy(`${imports}
    import { allThreads, globalState } from "acfs/dsl";
    const g = globalState({ n: 0 });
    export function onEpoch(ns: number): void { ${body} }`);

test.each([
  ['import { log, max } from "acfs/dsl";', 'import { max } from "acfs/dsl";', "log"],
  ['import { max, log as say, min } from "acfs/dsl";', 'import { max, min } from "acfs/dsl";', "say"],
  ['import { log } from "acfs/dsl";', "", "log"],
])("logging with %s changes neither the hash, nor the inputs, nor the C", (imports, plainImports, log) => {
  const logging = policy(
    imports,
    `// Why it logs.
     ${log}("start");
     if (ns > 1) { ${log}(ns); g.n++; } else ${log}("short");
     for (const t of allThreads()) { const n = t.wakeUps; if (n > 1) ${log}(t.tag); }`,
  );
  const plain = policy(plainImports, "if (ns > 1) { g.n++; }");
  expect(checkPolicy(logging)).toMatchObject({ sourceHash: checkPolicy(plain).sourceHash, inputs: [] });
  expect(toC(logging).source).toBe(toC(plain).source);
  expect([logging, plain].map((source) => toTypeScript(source).logs)).toEqual([true, false]);
});

test("a log that is a branch does not give its condition to the next statement", () => {
  const hash = (body: string) => checkPolicy(policy('import { log } from "acfs/dsl";', body)).sourceHash;
  const bodies = ["if (ns > 1) g.n++;", "if (ns > 1) log(ns); else g.n++;", "if (ns > 1) log(ns); g.n++;"];
  expect(new Set(bodies.map(hash)).size).toBe(3);
});

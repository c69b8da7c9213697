import { afterAll, beforeAll, expect, test } from "vitest";
import { Engine } from "../../replay/engine/engine.js";
import { Recorder } from "../../replay/engine/recorder.js";
import { EventKind, FaultKind } from "../../replay/trace/records.js";
import { TraceWriter } from "../../replay/trace/writer.js";
import { cEngine } from "./c-engine.js";
import { memoryPolicy, toC, toTypeScript, withImports } from "./memory-policy.js";
import { batchOf } from "./traces.js";

export type Outcome = number | keyof typeof FaultKind;

function policyOf(snippet: string) {
  const body = snippet.includes("return ") ? snippet : `return ${snippet};`;
  const declared = snippet.includes("function snippet(") ? snippet : `function snippet(): number {\n${body}\n}`;
  return withImports(`${declared}
    const snippetState = globalState({ snippetValue: 0 });
    export function onEpoch(): void { snippetState.snippetValue = snippet(); }`);
}

/** One epoch on two core types. Threads 1 and 2 run on the big one, 3 runs on the small one, and 4 sleeps there. */
function runOnce(policy) {
  const chunks: Buffer[] = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", "snippet");
  const engine = new Engine(policy, 2);
  const recorder = new Recorder(writer, engine, [[0], [1]]);
  const batch = batchOf();
  for (const id of [1, 2, 3, 4]) {
    batch.push(EventKind.Enter, id, id <= 2 ? 0 : 1, id <= 2 ? 1 : id);
    if (id < 4) batch.push(EventKind.Wake, id, 0, 0);
  }
  batch.push(EventKind.Epoch, 0, 0, 1);
  engine.step(batch);
  recorder.record(batch);
  writer.flush();
  const outcome = engine.fault ? FaultKind[engine.fault] : Number(engine.stateOf("global").snippetValue) + 0;
  return { outcome, trace: Buffer.concat(chunks) };
}

/**
 * Gives a function that declares a test in one line: this snippet has this outcome, as TypeScript and as compiled C.
 * A snippet is an expression, the body of a function, or a file that declares `function snippet(): number`.
 */
export function bothWays() {
  const sources = [];
  const failures = new Map();
  const indexes = new Map();
  let c: Awaited<ReturnType<typeof cEngine>>;
  beforeAll(async () => {
    const compiled = [];
    for (const source of sources) {
      try {
        indexes.set(source, compiled.push(toC(source)) - 1);
      } catch (error) {
        failures.set(source, error);
      }
    }
    c = await cEngine(compiled);
  });
  afterAll(() => c?.remove());

  return (behaviour: string, snippet: string, expected: Outcome, files = {}) => {
    const source = memoryPolicy(policyOf(snippet), files);
    sources.push(source);
    test(behaviour, () => {
      if (failures.has(source)) throw failures.get(source);
      const { outcome, trace } = runOnce(toTypeScript(source));
      expect(outcome).toBe(expected);
      expect(c.verify(indexes.get(source), trace)).toMatchObject({ events: 8, mismatches: 0 });
    });
  };
}

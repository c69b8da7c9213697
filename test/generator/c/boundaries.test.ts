import { expect, onTestFinished, test } from "vitest";
import { MEMBERS } from "../../../generator/lower/api.js";
import { Engine } from "../../../replay/engine/engine.js";
import { Recorder } from "../../../replay/engine/recorder.js";
import { EventKind, FaultKind } from "../../../replay/trace/records.js";
import { TraceWriter } from "../../../replay/trace/writer.js";
import { cEngine } from "../../support/c-engine.js";
import { memoryPolicy, toC, toTypeScript, withImports } from "../../support/memory-policy.js";
import { batchOf } from "../../support/traces.js";
import { boundaryProgram, LIMIT, MEMBER_RANGES } from "./boundary-program.js";

const MAX = Number(LIMIT);

async function bothSides(text: string) {
  const source = memoryPolicy(withImports(text));
  const c = await cEngine([toC(source)]);
  onTestFinished(c.remove);
  return { policy: toTypeScript(source), c };
}

/** Records an engine on 16 core types. */
function recording(policy) {
  const chunks: Buffer[] = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", "boundaries");
  const engine = new Engine(policy, 16);
  const cpus = Array.from({ length: 16 }, (_, rank) => [rank]);
  const recorder = new Recorder(writer, engine, cpus);
  return {
    engine,
    set(name: string, value: string | number) {
      engine.setParameter(name, `${value}`);
      writer.parameter({ name, value: `${value}` });
    },
    step(batch) {
      engine.step(batch);
      recorder.record(batch);
    },
    trace() {
      writer.flush();
      return Buffer.concat(chunks);
    },
  };
}

/** Inputs that put every member at its least (0) or greatest (1), then a sample, which the policy evaluates. */
function sampleAt(end: number, enters: boolean) {
  const of = (member: string) => Number(MEMBER_RANGES[member][end]);
  const [id, rank] = [of("thread.id"), of("thread.coreType.rank")];
  const world = [
    [EventKind.Cores, 0, rank, of("thread.coreType.cores")],
    [EventKind.Capacity, 0, rank, of("thread.coreType.capacity")],
    [EventKind.Power, 0, rank, of("thread.coreType.powerMw")],
    [EventKind.Enter, id, rank, of("thread.app.id")],
    [end ? EventKind.Wake : EventKind.Sleep, id],
    [EventKind.Weight, id, 0, of("thread.weight")],
    [EventKind.StaticSf, id, 0, of("thread.staticSf")],
    [EventKind.Share, id, 0, of("thread.share")],
    [EventKind.Tag, id, 0, of("thread.tag")],
  ];
  const batch = batchOf(
    ...(enters ? world : []),
    [EventKind.Ran, id, rank, of("thread.ranNs")],
    [EventKind.WakeUps, id, 0, of("thread.wakeUps")],
    [EventKind.Waited, id, 0, of("thread.waitedNs")],
    [EventKind.Counters, id, rank, of("sample.ranNs")],
    [EventKind.Epoch],
  );
  batch.counters = Array(5).fill(of("sample.cycles"));
  return batch;
}

test("every member that holds a number has its range tried", () => {
  const paths = { Thread: "thread", Application: "thread.app", CoreType: "thread.coreType", Sample: "sample" };
  const numbers = Object.entries(MEMBERS).flatMap(([handle, members]) =>
    Object.entries(members).flatMap(([name, type]) => (type === "number" ? `${paths[handle]}.${name}` : [])),
  );
  expect(Object.keys(MEMBER_RANGES).sort()).toEqual(numbers.sort());
});

test("at each end of its range, an expression reaches the last number, and one more overflows in TypeScript and in C", async () => {
  const { text, cases, settingsAt } = boundaryProgram(Number(process.env.ACFS_FUZZ_SEED ?? 1));
  const { policy, c } = await bothSides(text);
  for (const [which, { text, corner, edge }] of cases.entries()) {
    const { engine, set, step, trace } = recording(policy);
    for (const { name, value } of [...settingsAt(corner), { name: "which", value: which }]) set(name, value);
    step(sampleAt(corner & 1, true));
    expect([engine.fault, engine.stateOf("global").result], text).toEqual([FaultKind.None, edge]);
    set("nudge", 1);
    step(sampleAt(corner & 1, false));
    expect(engine.fault, text).toBe(FaultKind.Overflow);
    expect(c.verify(0, trace()).mismatches, text).toBe(0);
  }
});

const COMPARISONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
};
const floorOf = (a, b) => (a - (((a % b) + b) % b)) / b;
/** Each form as the policy writes it, and its value in BigInt. */
const FORMS = [
  ...Object.entries(COMPARISONS).flatMap(([operator, holds]) => [
    [`(A ${operator} B ? 1 : 0)`, (a, b) => +holds(a, b)],
    [`(!(A ${operator} B) ? 1 : 0)`, (a, b) => +!holds(a, b)],
  ]),
  ["(A < B || A > B + 0 ? 1 : 0)", (a, b) => +(a !== b)],
  ["(A <= B && A >= B + 0 ? 1 : 0)", (a, b) => +(a === b)],
  ["A - B", (a, b) => a - b],
  ["-A + B", (a, b) => b - a],
  ["A % B", (a, b) => a % b],
  ["div(A, B)", (a, b) => a / b],
  ["mulDiv(A, 3, B)", (a, b) => (3n * a) / b],
  ["mulFixed(A, B % 900)", (a, b) => (a * (b % 900n)) / 1000n],
  ["divFixed(A, B)", (a, b) => (1000n * a) / b],
  ["shiftRight(A, abs(B) % 53)", (a, b) => floorOf(a, 2n ** ((b < 0 ? -b : b) % 53n))],
  ["shiftLeft(A % 2, abs(B) % 53)", (a, b) => (a % 2n) * 2n ** ((b < 0 ? -b : b) % 53n)],
  ["min(A, B)", (a, b) => Math.min(Number(a), Number(b))],
  ["max(A, B)", (a, b) => Math.max(Number(a), Number(b))],
  ["clamp(A, B, B - 1)", (_, b) => b - 1n],
  ["clamp(A, B - 1, B)", (a, b) => (a < b ? b - 1n : b)],
];

test.each([-52, 2 ** 31, MAX - 1])(
  "operators agree just below, at and above %d, wherever the constants stand",
  async (pivot) => {
    const values = [pivot - 1, pivot, pivot + 1];
    const written = (a: string, b: string) =>
      FORMS.map(([form]) => form.replace(/A|B/g, (name) => (name === "A" ? a : b)));
    const folded = values.flatMap((value) => written(`(${value})`, "PIVOT"));
    const placings = [
      written("p.x", "p.y"),
      written("p.x", "PIVOT"),
      written("PIVOT", "p.x"),
      written(`(${pivot})`, "p.x"),
    ];
    const bounds = `integer({ default: ${pivot}, min: ${values[0]}, max: ${values[2]} })`;
    const all = [...placings.flat(), ...folded.map((_, index) => `FOLDED_${index}`)];
    const { policy, c } = await bothSides(`const PIVOT: number = ${pivot};
    ${folded.map((form, index) => `const FOLDED_${index} = ${form};`).join("\n")}
    const p = parameters({ x: ${bounds}, y: ${bounds} });
    const g = globalState({ results: array(${all.length}, 0) });
    export function onEpoch(): void { ${all.map((form, index) => `g.results[${index}] = ${form};`).join("\n")} }`);

    const { engine, set, step, trace } = recording(policy);
    const expected = (a: number, b: number) => FORMS.map(([, exact]) => Number(exact(BigInt(a), BigInt(b))));
    for (const x of values) {
      set("x", x);
      step(batchOf([EventKind.Epoch]));
      expect(engine.snapshot(0).state.global).toEqual([
        ...[expected(x, pivot), expected(x, pivot), expected(pivot, x), expected(pivot, x)].flat(),
        ...values.flatMap((value) => expected(value, pivot)),
      ]);
    }
    expect(c.verify(0, trace())).toMatchObject({ events: 3, mismatches: 0 });
  },
);

import { expect, onTestFinished, test } from "vitest";
import { compilePolicies } from "../../../generator/c/compile-policy.js";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { OPTIONAL_INPUTS } from "../../../generator/optional-inputs.js";
import { memorySource } from "../../../io/byte-source.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { FaultKind } from "../../../replay/trace/records.js";
import { cEngine } from "../../support/c-engine.js";
import { toC, toTypeScript, withHeadersInlined } from "../../support/memory-policy.js";
import { recordRandomRun } from "../../support/random-trace.js";
import { randomPolicy } from "./random-program.js";

const seconds = Number(process.env.ACFS_FUZZ_SECONDS ?? 0);
const firstSeed = Number(process.env.ACFS_FUZZ_SEED ?? 1);
const PROGRAMS_A_BUILD = 8;
const STREAMS = 3;
// What a random line may be refused for: TypeScript's narrowing, a constant's fault, and the rules on order.
const EXPECTED_REFUSALS = [
  "ACFS002",
  "ACFS018",
  "ACFS023",
  "ACFS033",
  "ACFS040",
  "ACFS042",
  "ACFS043",
  "ACFS046",
  "ACFS052",
  "ACFS054",
];

const USES = [
  /acfs_release\(/,
  /->held\b/,
  /->held_count/,
  /list\[.*\] =\s/,
  /marks\[.*\] =\s/,
  /acfs_for_each_element/,
];

function streamsFor(policy, seed: number) {
  return Array.from({ length: STREAMS }, (_, stream) =>
    recordRandomRun(policy, seed * STREAMS + stream, { epochs: 12, threads: 6, extremes: stream === 0 }),
  );
}

async function endingOf(trace: Buffer) {
  let fault = FaultKind.None;
  await readAmptrace(memorySource(trace), {
    batch(batch) {
      fault = batch.fault;
    },
    damage: () => expect.unreachable(),
  });
  return FaultKind[fault];
}

test("random programs decide, compute and fault alike as TypeScript and as C under UBSan", {
  timeout: (2 * seconds + 180) * 1000,
}, async () => {
  const totals = { programs: 0, events: 0, decisions: 0, endings: {} };
  let printed = "";
  const deadline = Date.now() + seconds * 1000;
  do {
    const seeds = Array.from({ length: PROGRAMS_A_BUILD }, () => firstSeed + totals.programs++);
    const programs = seeds.map(randomPolicy);
    expect(EXPECTED_REFUSALS).toEqual(
      expect.arrayContaining([...new Set(programs.flatMap(({ replaced }) => replaced))]),
    );
    const checked = programs.map(({ source }) => checkPolicy(source));
    const compiled = compilePolicies(checked);
    expect(new Set(checked.flatMap(({ inputs }) => inputs))).toEqual(new Set(OPTIONAL_INPUTS));
    printed ||= compiled.map(({ source }) => source).join("");
    const c = await cEngine(compiled.map(withHeadersInlined));
    try {
      for (const [index, { source }] of programs.entries()) {
        const policy = toTypeScript(source);
        for (const trace of streamsFor(policy, seeds[index])) {
          const { events, decisions, mismatches } = c.verify(index, trace);
          expect(mismatches, `seed ${seeds[index]}:\n${source.read(source.entry)}`).toBe(0);
          totals.events += events;
          totals.decisions += decisions;
          const ending = await endingOf(trace);
          totals.endings[ending] = (totals.endings[ending] ?? 0) + 1;
        }
      }
    } finally {
      c.remove();
    }
  } while (Date.now() < deadline);
  if (seconds > 0) console.log(JSON.stringify(totals));
  for (const use of USES) expect(use.test(printed), `${use}`).toBe(true);
  expect(totals.decisions).toBeGreaterThan(totals.programs);
  expect(totals.endings.None).toBeGreaterThan((totals.programs * STREAMS) / 3);
  expect(totals.endings.None).toBeLessThan(totals.programs * STREAMS);
});

test("a compiler that divides or compares otherwise is caught", async () => {
  const programs = [1, 2].map((seed) => randomPolicy(seed).source);
  const slips = [
    [/acfs_div\(/g, "acfs_mod("],
    [/ [<>]=? /g, (order: string) => (order.includes("<") ? " > " : " < ")],
  ];
  const broken = programs
    .map(toC)
    .flatMap((compiled) => slips.map(([from, to]) => ({ ...compiled, source: compiled.source.replace(from, to) })));
  const c = await cEngine(broken);
  onTestFinished(c.remove);
  const traces = programs.map((source, index) => streamsFor(toTypeScript(source), index + 1));
  const caught = slips.map((_, slip) =>
    traces.some((streams, program) =>
      streams.some((trace) => c.verify(program * slips.length + slip, trace).mismatches > 0),
    ),
  );
  expect(caught).toEqual([true, true]);
});

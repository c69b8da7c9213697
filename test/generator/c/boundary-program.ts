/**
 * Writes random expressions whose least and greatest values are known, and pushes each to the edge of the range of
 * numbers. A compiler that takes any range to be narrower than it is then drops a check that was needed.
 */
import { MAX_ID } from "../../../replay/trace/records.js";
import { seededRandom } from "../../fuzz/fuzz.js";

export const LIMIT = 2n ** 53n - 1n;

/** Each member that holds a number, with the least and greatest value that the test's inputs give it. */
export const MEMBER_RANGES = {
  "thread.id": [1, MAX_ID],
  "thread.weight": [15, 2 ** 20],
  "thread.staticSf": [0, 100_000],
  "thread.share": [1, 2 ** 20],
  "thread.tag": [0, 255],
  "thread.ranNs": [0, LIMIT],
  "thread.wakeUps": [0, LIMIT],
  "thread.waitedNs": [0, LIMIT],
  "thread.app.id": [1, MAX_ID],
  "thread.app.threadCount": [1, 1],
  "thread.app.runnableCount": [0, 1],
  "thread.coreType.rank": [0, 15],
  "thread.coreType.cores": [0, LIMIT],
  "thread.coreType.physicalCores": [0, LIMIT],
  "thread.coreType.capacity": [0, 1024],
  "thread.coreType.powerMw": [0, 2 ** 20],
  "thread.coreType.runnableCount": [0, 1],
  "thread.coreType.heldCount": [0, 1],
  ...Object.fromEntries(
    ["ranNs", "instructions", "cycles", "cacheMisses", "branchMisses", "pageFaults"].map((name) => [
      `sample.${name}`,
      [0, LIMIT],
    ]),
  ),
};

/** Bit 0 puts the world at its greatest, and each other bit a parameter. */
export type Corner = number;
type Term = { text: string; at(corner: Corner): bigint };

const OPERATIONS = { "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b };
const isHigh = (corner: Corner, bit: number) => ((corner >> bit) & 1) === 1;
const ranged = (text: string, bit: number, [low, high]): Term => ({
  text,
  at: (corner) => BigInt(isHigh(corner, bit) ? high : low),
});
const known = (text: string, value: number | bigint) => ranged(text, 0, [value, value]);
const combined = (left: Term, operator: string, right: Term): Term => ({
  text: `(${left.text} ${operator} ${right.text})`,
  at: (corner) => OPERATIONS[operator](left.at(corner), right.at(corner)),
});

export function boundaryProgram(seed: number) {
  const random = seededRandom(seed);
  const pick = (list) => list[random(list.length)];
  const size = () => 2 + random(3000);
  const above = (low: number) => [low, low + size()];
  const mirrored = ([low, high]) => [-high, -low];
  const across = () => [-size(), 4000 + size()];
  // Two of each sign, so that each of a product's four corners is somewhere the greatest, and somewhere the least.
  const bounds = [
    above(size()),
    mirrored(above(size())),
    across(),
    above(size()),
    mirrored(above(size())),
    mirrored(across()),
  ];
  const parameters = bounds.map((range, index) => ranged(`p.x${index}`, index + 1, range));
  const [first, second] = parameters;

  const either = (a: Term, b: Term): Term => ({
    text: `(thread.runnable ? ${a.text} : ${b.text})`,
    at: (corner) => (isHigh(corner, 0) ? a : b).at(corner),
  });
  const negated = (term: Term): Term => ({ text: `-(${term.text})`, at: (corner) => -term.at(corner) });
  const constants = [known("100_000", 1e5), known("K", -70_000), known("ONE", 1000), known("WIDE.length", 2)];
  const nested = (depth: number): Term => {
    if (depth === 0) return pick([...parameters, ...parameters, ...constants]);
    const form = random(5);
    if (form === 0) return negated(nested(depth - 1));
    if (form === 1) return either(nested(depth - 1), nested(depth - 1));
    return combined(nested(depth - 1), pick(depth === 1 ? ["+", "-", "*"] : ["+", "-"]), nested(depth - 1));
  };

  const wide = (text: string) => ranged(text, 0, [-LIMIT, LIMIT]);
  const terms: Term[] = [
    ...Object.entries(MEMBER_RANGES).map(([text, range]) => ranged(text, 0, range)),
    ...Object.keys(OPERATIONS).flatMap((operator) =>
      parameters.slice(0, 3).flatMap((left) => parameters.slice(3).map((right) => combined(left, operator, right))),
    ),
    ...constants,
    // C works these out in int unless it is stopped.
    combined(constants[0], "*", negated(constants[1])),
    combined(either(constants[0], constants[1]), "*", constants[0]),
    combined(combined(constants[0], "+", constants[0]), "*", constants[1]),
    negated(first),
    either(first, second),
    either(second, first),
    { ...first, text: "copy" },
    known("coreTypeCount()", 16),
    ranged("turn", 0, [0, 2]),
    // What may be anything, under names and first values that suggest otherwise.
    ...[
      "changed",
      "g.weight",
      "own(thread).id",
      "at(WIDE, index).rank",
      "g.list[0]",
      "same(changed)",
      "max(changed, -MAX)",
      "listed",
      "tabled",
    ].map(wide),
    ...Array.from({ length: 12 }, () => nested(2)),
  ];

  const corners = Array.from({ length: 2 ** (parameters.length + 1) }, (_, corner) => corner);
  const cases = terms.flatMap((term) =>
    [1n, -1n].map((sign) => {
      const corner = corners.reduce((best, other) => (sign * term.at(other) > sign * term.at(best) ? other : best));
      // In two steps, as one literal could not cover the way from a negative number.
      const distance = LIMIT - sign * term.at(corner);
      const steps = distance > LIMIT ? [LIMIT, distance - LIMIT] : [distance];
      const text = [term.text, ...steps, "p.nudge"].join(sign > 0n ? " + " : " - ");
      return { text, corner, edge: Number(sign * LIMIT) };
    }),
  );

  const declared = bounds.map(
    ([min, max], index) => `x${index}: integer({ default: ${min}, min: ${min}, max: ${max} })`,
  );
  const text = `const MAX = ${LIMIT}; const K = -70_000; const ENDS = [-MAX, MAX]; const WIDE = [{ rank: -MAX }, { rank: MAX }];
    const p = parameters({ ${declared}, which: integer({ default: 0, min: 0, max: 999 }), nudge: integer({ default: 0, min: 0, max: 1 }) });
    const g = globalState({ result: 0, weight: 0, list: [0] });
    const own = threadState({ id: 0 });
    function same(n: number): number { return n; }
    export function onCounters(thread: Thread, sample: Sample): void {
      const index = thread.runnable ? 1 : 0;
      const copy = p.x0;
      let changed = 0;
      changed = at(WIDE, index).rank;
      g.weight = changed; g.list[0] = changed; own(thread).id = changed;
      for (const tabled of ENDS) if (tabled === changed) for (const listed of g.list) for (const turn of range(3)) if (turn === 2 * index) switch (p.which) {
        ${cases.map((one, which) => `case ${which}: g.result = ${one.text}; break;`).join("\n")}
      }
    }
    export function onEpoch(): void {}`;
  const settingsAt = (corner: Corner) =>
    parameters.map(({ at }, index) => ({ name: `x${index}`, value: `${at(corner)}` }));
  return { text, cases, settingsAt };
}

import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "vitest";
import { InputError } from "../../io/input-error.js";

const seconds = Number(process.env.ACFS_FUZZ_SECONDS ?? 0);
const firstSeed = Number(process.env.ACFS_FUZZ_SEED ?? 1);
const MAX_SURVIVORS = 256;
const FLOOD_BYTES = 2 ** 18;
const INPUTS_A_FLOOD = 200;
// Above the checker's own deadline for parsing a flood.
const HANG_SECONDS = 30;
const TOKENS = [
  "0",
  "-1",
  "4294967296",
  "9007199254740993",
  "1e308",
  "0.0001",
  "NaN",
  "\n",
  "\r",
  "\0",
  " ",
  ",",
  ":",
  '"',
  "[",
  "{",
  "__proto__",
  "é",
];

/** Gives integers from 0 to `bound` − 1, the same for the same seed. */
export function seededRandom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return (bound: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

export function mutate(input: Buffer, seeds: Buffer[], random: (bound: number) => number) {
  const at = random(input.length + 1);
  const span = 1 + random(2 ** random(8));
  const splice = (removed: number, added: Uint8Array | string, from = at) =>
    Buffer.concat([input.subarray(0, from), Buffer.from(added), input.subarray(from + removed)]);
  const other = seeds[random(seeds.length)];
  const otherAt = random(other.length);
  const words = () => [...input.toString("latin1", at, at + 200).matchAll(/\w+/g)];
  const replaceWord = (by: string) => {
    const [word] = words();
    return word ? splice(word[0].length, by, at + word.index) : input;
  };
  const mutations = [
    () => splice(1, Uint8Array.of(input[at] ^ (1 << random(8)))),
    () => splice(1, Uint8Array.of(random(256))),
    () => splice(random(2) * span, Buffer.alloc(span, [0, 0x7f, 0x80, 0xff][random(4)])),
    () => splice(span, ""),
    () => input.subarray(0, at),
    () => splice(0, Buffer.concat(Array(1 + random(2 ** random(7))).fill(input.subarray(at, at + span)))),
    () => splice(random(2) * span, other.subarray(otherAt, otherAt + span)),
    () => splice(0, TOKENS[random(TOKENS.length)]),
    () => replaceWord(TOKENS[random(TOKENS.length)]),
    () => replaceWord(words().at(-1)?.[0] ?? ""),
  ];
  return mutations[random(mutations.length)]();
}

/** Repeats a few of the input's bytes for long enough that work which grows faster than the input looks like a hang. */
function flood(input: Buffer, random: (bound: number) => number) {
  const at = random(input.length);
  const repeated = input.length > 0 ? input.subarray(at, at + 1 + random(2 ** random(5))) : "0";
  return Buffer.concat([input.subarray(0, at), Buffer.alloc(FLOOD_BYTES, repeated), input.subarray(at + random(2))]);
}

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * Declares a test that feeds `run` mutations of `seeds`. It must return or throw an InputError; it may also assert.
 * `runs` inputs are tried, or as many as fit in ACFS_FUZZ_SECONDS of CPU time, which a busy machine does not shorten.
 * `seeds` may be a function, for ones that take work.
 */
export function fuzz(name: string, seeds, run: (input: Buffer) => unknown, runs = 300) {
  test(`${name} gives a result or a clear error for mutated input`, seconds > 0 ? { timeout: 0 } : {}, async () => {
    const originals = (typeof seeds === "function" ? await seeds() : seeds).map((seed) => Buffer.from(seed));
    // A seed that is refused whole would make every mutation of it pass for nothing.
    for (const original of originals) await run(original);
    const longest = Math.max(...originals.map(({ length }) => length));
    // Accepted inputs are mutated further, to reach what takes many changes that must each be valid.
    const survivors = [...originals];
    const random = seededRandom(firstSeed);
    const startedAt = cpuSeconds();
    const tally = { inputs: 0, accepted: 0, slowestSeconds: 0 };
    for (let now = startedAt; tally.inputs < runs || now < startedAt + seconds; tally.inputs++) {
      const parents = random(2) ? originals : survivors;
      let input = parents[random(parents.length)];
      for (let rounds = 1 + random(2 ** random(4)); rounds > 0; rounds--) input = mutate(input, originals, random);
      if (seconds > 0 && random(INPUTS_A_FLOOD) === 0) input = flood(input, random);
      if (await accepts(run, input, tally.inputs)) {
        tally.accepted++;
        if (input.length > longest / 4 && input.length < 4 * longest) {
          survivors[survivors.length < MAX_SURVIVORS ? survivors.length : random(MAX_SURVIVORS)] = input;
        }
      }
      const before = now;
      now = cpuSeconds();
      tally.slowestSeconds = Math.max(tally.slowestSeconds, now - before);
      if (seconds > 0 && now - before > HANG_SECONDS) fail(input, tally.inputs, `took ${now - before} s`);
    }
    if (seconds > 0) console.log(`${name}, ${seconds} s from seed ${firstSeed}: ${JSON.stringify(tally)}`);
  });
}

async function accepts(run, input: Buffer, index: number) {
  try {
    await run(input);
    return true;
  } catch (error) {
    if (error instanceof InputError && error.message !== "") return false;
    return fail(input, index, error);
  }
}

function fail(input: Buffer, index: number, cause: unknown): never {
  const kept = join(mkdtempSync(join(tmpdir(), "acfs-fuzz-")), "input");
  writeFileSync(kept, input);
  throw new Error(`input ${index} of seed ${firstSeed}, kept as ${kept}: ${cause}`, { cause });
}

// `npm run bench:learn`: simulates the experiments of docs/results.md on the held-out mixes, and rewrites its tables.
// With `--tuning` it only prints them, for the mixes on which constants may be chosen.
import { parseArgs } from "node:util";
import { packagePath } from "../../io/locations.js";
import { TABLE_1 } from "../../replay/simulator/workload/catalogue/paper.js";
import { rewriteTables, table } from "../paper/page.js";
import { type Mix, type MixSet, parallelMixes, phasedMixes, singleMixes } from "./mixes.js";
import { type Entrant, score } from "./score.js";

const { values, positionals } = parseArgs({ options: { tuning: { type: "boolean" } }, allowPositionals: true });
const set: MixSet = values.tuning ? "tuning" : "held-out";

const blind = (...policies: string[]): Entrant[] => policies.map((policy) => ({ policy }));
const told = (policy: string): Entrant => ({ policy, told: true });

function label({ policy, told, settings = [] }: Entrant): string {
  const notes = [...(told ? ["told"] : []), ...settings.map(({ name, value }) => `${name}=${value}`)];
  return [`\`${policy.split("/").at(-1)}\``, ...notes].join(", ");
}

async function ranking(title: string, mixes: readonly (Mix | string)[], entrants: Entrant[]): Promise<string> {
  const scores = await score(mixes, entrants);
  return table(
    [title, "mean unfairness", "worst", "ASP", "moves"],
    scores.map(({ unfairness, worst, asp, moves }, index) => [
      label(entrants[index]),
      ...[unfairness, worst, asp].map((figure) => figure.toFixed(3)),
      moves.toFixed(0),
    ]),
  );
}

async function phases(): Promise<string> {
  const mixes = phasedMixes(set, 12);
  const sampling = { policy: "acfs", settings: [{ name: "sfSource", value: "sampling" }] };
  const noisy = mixes.map((mix) => ({ ...mix, counterNoise: 0.05 }));
  return [
    await ranking("exact counters", mixes, [
      ...blind("acfs-learn", "acfs"),
      sampling,
      ...blind("rr", "none"),
      told("acfs-s"),
    ]),
    await ranking("5% counter noise", noisy, blind("acfs-learn", "acfs")),
  ].join("\n\n");
}

async function newcomer(): Promise<string> {
  const fairStart = packagePath("examples", "fair-start.ts");
  const entrants = [...blind("acfs-learn", fairStart), told(fairStart), told("acfs")];
  const scores = await score([packagePath("examples", "newcomer.yaml")], entrants);
  return table(
    ["", ...entrants.map(label)],
    [["unfairness", ...scores.map(({ unfairness }) => unfairness.toFixed(3))]],
  );
}

async function hardCases(): Promise<string> {
  const throttled = [{ seconds: 5 }, { seconds: 5, speed: { big: 0.6 } }];
  const cases: [string, Mix[]][] = [
    ["the cache is cold for 30 ms after a move", singleMixes(set, 4, 4, { coldCacheMs: 30 })],
    ["the big cores slow to 60% for 5 s in every 10", singleMixes(set, 4, 4, { clocks: throttled })],
    ["three core types, with a misleading capacity", singleMixes(set, 4, 6, { platform: [1, 2, 3] })],
    ["seven threads on four cores", singleMixes(set, 4, 7, {})],
    ["the counters are flat and noisy", singleMixes(set, 4, 4, { pmu: "flat", counterNoise: 0.05 })],
    ["there are no counters", singleMixes(set, 4, 4, { pmu: "absent" })],
    ["no counters, on the parallel mixes", parallelMixes(set, 8).map((mix) => ({ ...mix, pmu: "absent" }))],
    ["the parallel program spins at its barriers", parallelMixes(set, 8, { spinSeconds: 10, spinIpc: 3 })],
  ];
  const entrants = blind("acfs-learn", "rr");
  const rows: string[][] = [];
  for (const [name, mixes] of cases) {
    const scores = await score(mixes, entrants);
    rows.push([name, ...scores.map(({ unfairness, asp }) => `${unfairness.toFixed(3)} / ${asp.toFixed(2)}`)]);
  }
  return table(["mean unfairness / ASP", ...entrants.map(label)], rows);
}

const EXPERIMENTS: Record<string, () => Promise<string>> = {
  phases,
  parallel: () => ranking("", parallelMixes(set, 16), [...blind("acfs-learn", "rr", "none"), told("acfs")]),
  "table-1": () =>
    ranking("", Object.keys(TABLE_1), blind("acfs-learn", "acfs", "rr", "prop-sp", "eqp", "a-dwrr", "hsp", "none")),
  newcomer,
  "hard-cases": hardCases,
};

const unknown = positionals.find((name) => !Object.hasOwn(EXPERIMENTS, name));
if (unknown !== undefined) {
  console.error(`${unknown}: no such experiment. There are ${Object.keys(EXPERIMENTS).join(", ")}.`);
  process.exit(2);
}
const blocks: Record<string, string> = {};
for (const name of positionals.length > 0 ? positionals : Object.keys(EXPERIMENTS)) {
  blocks[name] = await EXPERIMENTS[name]();
  console.log(`${name}, simulated, ${set} mixes\n\n${blocks[name]}\n`);
}
if (set === "held-out") await rewriteTables("results.md", blocks);

// `npm run paper`: simulates the paper's experiments, redraws its figures, and rewrites the tables of docs/results.md.
import { packagePath } from "../../io/locations.js";
import { writeOutput } from "../../io/output.js";
import type { Metrics, RunResult } from "../../replay/simulator/results/metrics.js";
import { loadWorkload } from "../../replay/simulator/workload/load.js";
import { barFigure, type Panel, sweepFigure } from "./charts.js";
import { mean, PHASED_POLICIES, phasedMixes, priorities, sweep, UNFAIRNESS_FACTORS, underEach } from "./experiments.js";
import { rewriteTables, table } from "./page.js";
import { FIGURE_1, FIGURE_2, FIGURE_3, FIGURE_3_WEIGHTS, type PublishedFigure } from "./published.js";

const MARK = "<!-- Drawn by `npm run paper`. -->";
const METRICS: [key: keyof Metrics, label: string][] = [
  ["unfairness", "unfairness"],
  ["asp", "ASP"],
];
// The paper's text does not name the three of its Fig. 4. These have the widest ranges of speedup factors.
const SWEPT = ["3STH-1STL", "2STH-2STL", "1ST{H,M}-2STL"];

function beside(ours: number, paper: number): string {
  return `${ours.toFixed(2)} (${paper.toFixed(2)})`;
}

async function draw(name: string, svg: string): Promise<void> {
  const path = packagePath("docs", "paper", `${name}.svg`);
  await writeOutput(
    path,
    (head) => head.includes(MARK),
    (write) => write(`${MARK}\n${svg}\n`),
  );
  console.log(`drew docs/paper/${name}.svg`);
}

async function platformFigure(
  name: string,
  title: string,
  note: string,
  { policies, bars }: PublishedFigure,
): Promise<string> {
  const results: RunResult[][] = [];
  for (const workload of Object.keys(bars)) results.push(await underEach(await loadWorkload(workload), policies));
  const groups = [...Object.keys(bars), "mean"];
  const withMean = (values: number[]): number[] => [...values, mean(values)];
  const panels: Panel[] = METRICS.map(([key, label]) => ({
    title: `${label} (${key === "asp" ? "higher" : "lower"} is better)`,
    floor: key === "asp" ? 0 : 1,
    series: policies.map((policy, index) => ({
      policy,
      ours: withMean(results.map((row) => row[index][key])),
      paper: withMean(Object.values(bars).map((bar) => bar[key][index])),
    })),
  }));
  await draw(name, barFigure(title, note, groups, panels));
  const tables = panels.map(({ series }, panel) =>
    table(
      [METRICS[panel][1], ...policies],
      groups.map((group, index) => [group, ...series.map(({ ours, paper }) => beside(ours[index], paper[index]))]),
    ),
  );
  const ranking = (side: "ours" | "paper"): string =>
    panels[0].series
      .toSorted((a, b) => mean(a[side]) - mean(b[side]))
      .map((one) => `${one.policy} ${mean(one[side]).toFixed(3)}`)
      .join(", ");
  return [
    ...tables,
    table(
      ["", "by mean unfairness, fairest first"],
      [
        ["ours", ranking("ours")],
        ["paper", ranking("paper")],
      ],
    ),
  ].join("\n\n");
}

async function priorityFigure(): Promise<string> {
  const favoured = Object.keys(FIGURE_3);
  const ours: typeof FIGURE_3 = {};
  for (const program of favoured) ours[program] = await priorities(program);
  const policies = Object.keys(FIGURE_3.gamess);
  const series = (key: "unfairness" | "speedupPercent"): Panel["series"] =>
    policies.map((policy) => ({
      policy,
      ours: favoured.flatMap((program) => ours[program][policy][key]),
      paper: favoured.flatMap((program) => FIGURE_3[program][policy][key]),
    }));
  const groups = favoured.flatMap((program) => FIGURE_3_WEIGHTS.map((weight) => `${program}\n${weight}`));
  const note =
    "Bars are simulated, from inferred and assumed speedup factors. Each group is one program at one weight.";
  await draw(
    "figure-3",
    barFigure("Fig. 3: one program's weight rises, on 2B-2S", note, groups, [
      { title: "weighted unfairness (lower is better)", floor: 1, series: series("unfairness") },
      { title: "that program's speedup over a-dwrr at weight 1 (%)", series: series("speedupPercent") },
    ]),
  );
  return table(
    ["weighted unfairness", ...FIGURE_3_WEIGHTS.map((weight) => `weight ${weight}`)],
    favoured.flatMap((program) =>
      policies.map((policy) => [
        `${program}, ${policy}`,
        ...ours[program][policy].unfairness.map((value, index) =>
          beside(value, FIGURE_3[program][policy].unfairness[index]),
        ),
      ]),
    ),
  );
}

async function tradeOffFigure(): Promise<string> {
  const sweeps = await Promise.all(SWEPT.map(sweep));
  const note = "Simulated. 0 and 1 are the lowest and highest values that any sharing of the big cores could give.";
  await draw("figure-4", sweepFigure("Fig. 4: trading fairness for throughput, on 2B-2S", note, sweeps));
  return table(
    ["unfairness / ASP", ...UNFAIRNESS_FACTORS.map((factor) => `UF ${factor}`), "hsp"],
    sweeps.map(({ name, acfs, hsp }) => [
      name,
      ...[...acfs, hsp].map(({ unfairness, asp }) => `${unfairness.toFixed(2)} / ${asp.toFixed(2)}`),
    ]),
  );
}

async function phasesTable(): Promise<string> {
  const mixes = await phasedMixes();
  return table(
    ["mean of 12 mixes", ...PHASED_POLICIES],
    METRICS.map(([key, label]) => [
      label,
      ...PHASED_POLICIES.map((_, index) => mean(mixes.map((mix) => mix[index][key])).toFixed(3)),
    ]),
  );
}

const blocks = {
  "figure-1": await platformFigure(
    "figure-1",
    "Fig. 1: fairness and throughput on 2B-2S (QuickIA)",
    "Bars are simulated, from inferred and assumed speedup factors.",
    FIGURE_1,
  ),
  "figure-2": await platformFigure(
    "figure-2",
    "Fig. 2: fairness and throughput on 2B-10S (Opteron)",
    "Bars are simulated, and every input is assumed.",
    FIGURE_2,
  ),
  "figure-3": await priorityFigure(),
  "figure-4": await tradeOffFigure(),
  "real-phases": await phasesTable(),
};

await rewriteTables("results.md", blocks);

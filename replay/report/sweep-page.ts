/** A sweep's page: trade-off curves as plain SVG, and their figures as tables. */
import { readFileSync } from "node:fs";
import { init } from "echarts";
import Handlebars from "handlebars";
import { counted } from "../../io/format.js";
import { packagePath } from "../../io/locations.js";
import { TIE } from "../simulator/results/standing.js";
import type { SweepResult } from "../sweep/sweep.js";
import { type Curve, MEASURES, type Measure, meanOf, type Spread, type SweepCurves } from "./sweep-curves.js";

// The light series colours of report.css. Curves beyond them are dashed.
const COLOURS = ["#4a5260", "#009e73", "#a24bb8", "#c8402a", "#8fce9a", "#e79ac0", "#7a4a3b", "#00564a"];
const MOST_LABELLED_POINTS = 12;
const MOST_POINTS = 1500;

const AXES: Record<Measure, { title: string; better: string; unit: number }> = {
  unfairness: { title: "Unfairness", better: "1 is fair", unit: 1 },
  asp: { title: "ASP", better: "higher is more throughput", unit: 1 },
  moves: { title: "Moves", better: "fewer is cheaper", unit: 1 },
  responseP99Ns: { title: "p99 response, ms", better: "lower is better", unit: 1e6 },
  energyDelay: { title: "Energy-delay, J·s", better: "modelled; lower is better", unit: 1 },
};
/** Each is drawn against unfairness. */
const TRADE_OFFS: Measure[] = ["asp", "responseP99Ns", "energyDelay"];

function seriesOf(label: string, curve: Curve, index: number, measure: Measure): object[] {
  const color = COLOURS[index % COLOURS.length];
  const { unit } = AXES[measure];
  const points = [...curve].flatMap(([name, { spreads }]) => {
    const [x, y] = [spreads.unfairness, spreads[measure]];
    return x && y ? { name, x, y, value: [meanOf(x), meanOf(y) / unit] } : [];
  });
  const whiskers = points.flatMap(({ x, y, value: [meanX, meanY] }) => [
    ...(x.least < x.most ? [[x.least, meanY], [x.most, meanY], "-"] : []),
    ...(y.least < y.most ? [[meanX, y.least / unit], [meanX, y.most / unit], "-"] : []),
  ]);
  const moves = points.some(({ value }) => String(value) !== String(points[0].value));
  return [
    { type: "line", color, data: whiskers, symbol: "none", lineStyle: { width: 1, opacity: 0.6 } },
    {
      type: "line",
      name: label,
      color,
      data: points.map(({ name, value }) => ({ name, value })),
      symbol: "circle",
      symbolSize: 8,
      showAllSymbol: true,
      lineStyle: { type: index < COLOURS.length ? "solid" : "dashed" },
      label: {
        position: [10, -12],
        show: moves && points.length <= MOST_LABELLED_POINTS,
        formatter: ({ name }: { name: string }) => name,
        color,
      },
      labelLayout: { hideOverlap: true },
    },
  ];
}

/** An axis that fitted figures within a tie of one another would draw them far apart. */
function leastRange(curves: Map<string, Curve>, measure: Measure): { min?: number; max?: number } {
  const spreads = [...curves.values()].flatMap((curve) =>
    [...curve.values()].flatMap(({ spreads }) => spreads[measure] ?? []),
  );
  const { unit } = AXES[measure];
  const least = Math.min(...spreads.map((spread) => spread.least)) / unit;
  const most = Math.max(...spreads.map((spread) => spread.most)) / unit;
  const room = 2 * TIE * Math.max(Math.abs(most), measure === "asp" ? 1 : 0);
  if (most - least >= room) return {};
  return { min: Number((least - room).toPrecision(3)), max: Number((most + room).toPrecision(3)) };
}

function chartOf(curves: Map<string, Curve>, measure: Measure): string {
  const axis = (of: Measure, nameGap: number): object => ({
    type: "value",
    scale: true,
    ...leastRange(curves, of),
    name: `${AXES[of].title} (${AXES[of].better})`,
    nameLocation: "middle",
    nameGap,
  });
  const chart = init(null, null, { renderer: "svg", ssr: true, width: 560, height: 380 });
  chart.setOption({
    animation: false,
    backgroundColor: "#fff",
    textStyle: { fontFamily: "sans-serif" },
    grid: { left: 70, right: 24, top: 24, bottom: 52 },
    xAxis: axis("unfairness", 30),
    yAxis: axis(measure, 50),
    series: [...curves].flatMap(([label, curve], index) => seriesOf(label, curve, index, measure)),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}

function spreadText(spread: Spread | undefined, measure: Measure): string {
  if (!spread) return "–";
  const shown = (value: number): string => (value / AXES[measure].unit).toFixed(measure === "moves" ? 0 : 3);
  const [least, most] = [shown(spread.least), shown(spread.most)];
  return shown(meanOf(spread)) + (least === most ? "" : ` (${least} to ${most})`);
}

function sectionOf(name: string, curves: Map<string, Curve>): object {
  const rows = [...curves].flatMap(([label, curve]) =>
    [...curve].map(([value, point]) => ({ label, value, ...point })),
  );
  const present = MEASURES.filter((measure) => rows.some(({ spreads }) => spreads[measure]));
  return {
    name,
    legend: [...curves.keys()].map((label, index) => ({
      label,
      colour: COLOURS[index % COLOURS.length],
      dashed: index >= COLOURS.length,
    })),
    charts: TRADE_OFFS.filter((measure) => present.includes(measure)).map((measure) => ({
      title: `${AXES[measure].title} against unfairness`,
      svg: chartOf(curves, measure),
    })),
    columns: present.map((measure) => AXES[measure].title),
    rows: rows.map(({ label, value, runs, failed, spreads }) => ({
      label,
      value,
      runs: failed > 0 ? `${runs}, ${failed} failed` : runs,
      cells: present.map((measure) => spreadText(spreads[measure], measure)),
    })),
  };
}

export function renderSweep(result: SweepResult, { workloads, leftOut }: SweepCurves): string {
  const shipped = (name: string): string => readFileSync(packagePath("templates/report", name), "utf8");
  let room = MOST_POINTS;
  const fitting = [...workloads].filter(([, curves]) => {
    for (const { size } of curves.values()) room -= size;
    return room >= 0;
  });
  return Handlebars.compile(shipped("sweep.html.hbs"))({
    title: `A sweep of ${counted(result.runs, "run")}`,
    output: result.output,
    along: result.varied.at(0),
    failed:
      result.failed > 0 &&
      `${counted(result.failed, "run has", "runs have")} no figures. The first: ${result.firstFailure}`,
    partial: leftOut > 0 || fitting.length < workloads.size,
    sections: fitting.map(([name, curves]) => sectionOf(name, curves)),
    style: shipped("report.css"),
  });
}

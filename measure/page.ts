/** A measurement's page: the charts of the paper's Fig. 1 as plain SVG, and every figure in a table. */
import { readFileSync } from "node:fs";
import { type CustomSeriesRenderItemAPI, init } from "echarts";
import Handlebars from "handlebars";
import { packagePath } from "../io/locations.js";
import { printable } from "../io/text.js";
import { findingsOf, tablesOf, titleOf } from "./describe.js";
import type { Measurement } from "./result.js";
import type { Interval } from "./statistics.js";

/** Grey for plain Linux, and then Okabe and Ito's palette. */
const COLOURS = ["#9aa2af", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b5a800"];
const INK = "#1b2028";
const HALF_WIDTH = 560;
const WIDEST_BAR = 64;

interface Bar {
  group: number;
  policy: number;
  value: number;
  interval: Interval | null;
  predicted: number | undefined;
  repeats: number[];
}

interface Chart {
  title: string;
  groups: string[];
  bars: Bar[];
  /** Where the bars start. */
  base: number;
  width: number;
}

function colourOf(policy: number): string {
  return COLOURS[policy && ((policy - 1) % (COLOURS.length - 1)) + 1];
}

function drawBar({ bars, base }: Chart, bar: Bar, api: CustomSeriesRenderItemAPI): object {
  const beside = bars.filter(({ group }) => group === bar.group);
  const [groupWidth] = (api.size?.([1, 0]) ?? [WIDEST_BAR]) as number[];
  const width = Math.min((groupWidth * 0.8) / beside.length, WIDEST_BAR);
  const x = api.coord([bar.group, base])[0] + (beside.indexOf(bar) - (beside.length - 1) / 2) * width;
  const y = (value: number): number => api.coord([bar.group, value])[1];
  const line = (x1: number, y1: number, x2: number, y2: number): object => ({
    type: "line",
    shape: { x1, y1, x2, y2 },
    style: { stroke: INK, lineWidth: 1.5 },
  });
  const [low, high] = bar.interval?.map(y) ?? [];
  const cap = width / 8;
  const diamond = (at: number): object => ({
    type: "rect",
    ...{ x: x + width / 4, y: y(at), rotation: Math.PI / 4 },
    shape: { x: -4, y: -4, width: 8, height: 8 },
    style: { fill: "#fff", stroke: INK, lineWidth: 1.5 },
  });
  const children = [
    {
      type: "rect",
      shape: { x: x - width * 0.45, y: y(bar.value), width: width * 0.9, height: y(base) - y(bar.value) },
      style: { fill: colourOf(bar.policy) },
    },
    ...(bar.interval ? [line(x, low, x, high), ...[low, high].map((at) => line(x - cap, at, x + cap, at))] : []),
    ...bar.repeats.map((value) => ({
      type: "circle",
      shape: { cx: x - width / 4, cy: y(value), r: 2.5 },
      style: { fill: INK, opacity: 0.55 },
    })),
    ...(bar.predicted === undefined ? [] : [diamond(bar.predicted)]),
  ];
  return { type: "group", children };
}

/** The basis is drawn into the chart, so that it stays with a chart that is copied. */
function svgOf(chart: Chart, basis: string): string {
  const { title, groups, bars, base, width } = chart;
  const reach = bars.flatMap(({ value, predicted = value, repeats }) => [value, predicted, ...repeats]);
  const [least, most] = [Math.min(base, ...reach), Math.max(base + 0.1, ...reach)];
  // With few repeats an interval can be so wide that it would flatten the bars.
  const ends = bars.flatMap(({ interval }) => interval ?? []);
  const bottom = Math.max(Math.min(least, ...ends), least - (most - least) / 4);
  const top = Math.min(Math.max(most, ...ends), most + (most - least) / 2);
  const drawing = init(null, null, { renderer: "svg", ssr: true, width, height: 340 });
  drawing.setOption({
    animation: false,
    backgroundColor: "#fff",
    textStyle: { fontFamily: "sans-serif" },
    title: { text: title, subtext: basis, left: 12, top: 8, itemGap: 4, textStyle: { fontSize: 14, color: INK } },
    grid: { left: 56, right: 20, top: 62, bottom: 36 },
    xAxis: {
      type: "category",
      data: groups.map(printable),
      axisLine: { onZero: false },
      axisLabel: { interval: 0, width: (width - 90) / groups.length, overflow: "truncate", color: INK },
    },
    yAxis: { type: "value", min: Math.floor(bottom * 10) / 10, max: Math.ceil(top * 10 + 0.2) / 10 },
    series: {
      type: "custom",
      clip: true,
      data: bars.map(({ group, value }) => [group, value]),
      renderItem: ({ dataIndex }: { dataIndex: number }, api: CustomSeriesRenderItemAPI) =>
        drawBar(chart, bars[dataIndex], api),
    },
  });
  const svg = drawing.renderToSVGString();
  drawing.dispose();
  return svg;
}

function chartsOf({ results, programs }: Measurement): Chart[] {
  const ofMetric = (key: "unfairness" | "asp", title: string, base: number): Chart => ({
    title,
    base,
    width: HALF_WIDTH,
    groups: results.map(({ policy }) => policy),
    bars: results.map((run, policy) => ({
      group: policy,
      policy,
      value: run[key],
      interval: run.intervals[key],
      predicted: run.predicted?.[key],
      repeats: run.repeats.map((repeat) => repeat[key]),
    })),
  });
  const slowdowns = results.flatMap(({ apps, intervals, predicted, repeats }, policy) =>
    apps.map(({ slowdown }, group) => ({
      group,
      policy,
      value: slowdown,
      interval: intervals.slowdowns[group],
      predicted: predicted?.apps[group].slowdown,
      repeats: repeats.map((repeat) => repeat.apps[group].slowdown),
    })),
  );
  const names = programs.map(({ name, sf }) => `${name} (SF ${sf.toFixed(2)})`);
  return [
    ofMetric("unfairness", "Unfairness (1 is fair)", 1),
    ofMetric("asp", "Aggregate speedup (higher is more throughput)", 0),
    { title: "Slowdown (1 is as fast as alone)", base: 1, width: 2 * HALF_WIDTH + 16, groups: names, bars: slowdowns },
  ];
}

export function renderMeasurement(measurement: Measurement): string {
  const { results, programs, machine, assumptions, warnings } = measurement;
  const shipped = (...path: string[]): string => readFileSync(packagePath("templates", ...path), "utf8");
  const basis = machine.emulation ? `Emulated, in ${machine.emulation}` : "Measured";
  return Handlebars.compile(shipped("measure", "report.html.hbs"))({
    title: titleOf(measurement),
    findings: findingsOf(results).map(printable),
    warnings: warnings.map(printable),
    assumptions,
    legend: results.map(({ policy }, index) => ({ policy: printable(policy), colour: colourOf(index) })),
    charts: chartsOf(measurement).map((chart) => ({ title: chart.title, svg: svgOf(chart, printable(basis)) })),
    tables: tablesOf(measurement).map(({ title, rows, textColumns }) => {
      const [heading, ...body] = rows.map((row) =>
        row.map((text, column) => ({ text: printable(text), isNumber: column >= textColumns })),
      );
      return { title, heading, body };
    }),
    programs,
    style: shipped("report", "report.css"),
  });
}

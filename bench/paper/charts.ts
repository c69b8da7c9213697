import { type EChartsCoreOption, init } from "echarts";
import type { Metrics } from "../../replay/simulator/results/metrics.js";
import { type Sweep, UNFAIRNESS_FACTORS } from "./experiments.js";

const WIDTH = 1000;
const HEADER_HEIGHT = 95;
const PANEL_HEIGHT = 250;
// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: Record<string, string> = {
  hsp: "#d55e00",
  "prop-sp": "#e69f00",
  rr: "#f0e442",
  "a-dwrr": "#009e73",
  eqp: "#cc79a7",
  acfs: "#0072b2",
  "acfs-s": "#56b4e9",
};
const PAPER = "measured in the paper";

export interface Panel {
  title: string;
  /** Where the bars start. */
  floor?: number;
  /** A value for each group. */
  series: { policy: string; ours: number[]; paper: number[] }[];
}

function render(title: string, note: string, height: number, option: EChartsCoreOption): string {
  const chart = init(null, null, { renderer: "svg", ssr: true, width: WIDTH, height });
  chart.setOption({
    animation: false,
    backgroundColor: "#fff",
    textStyle: { fontFamily: "sans-serif" },
    title: { text: title, subtext: note, left: 12, top: 8 },
    ...option,
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}

/** Panels of grouped bars, one above the other, with the paper's value marked on each bar. */
export function barFigure(title: string, note: string, groups: string[], panels: Panel[]): string {
  // The marks stand on a hidden copy of the axis, so that they are laid out just as the bars are.
  const layout = { barGap: "10%", barCategoryGap: "22%" };
  const series = panels.flatMap((panel, index) =>
    panel.series.flatMap(({ policy, ours, paper }) => [
      {
        ...layout,
        type: "bar",
        barMinHeight: 2,
        name: policy,
        data: ours,
        color: COLOURS[policy],
        xAxisIndex: 2 * index,
        yAxisIndex: index,
      },
      {
        ...layout,
        type: "pictorialBar",
        name: PAPER,
        data: paper,
        color: "#000",
        itemStyle: { borderColor: "#fff", borderWidth: 1 },
        symbol: "diamond",
        symbolSize: 10,
        symbolPosition: "end",
        xAxisIndex: 2 * index + 1,
        yAxisIndex: index,
        z: 5,
      },
    ]),
  );
  for (const one of series) {
    if (one.name !== PAPER) continue;
    // Centres each mark on its value, whichever way its bar points.
    Object.assign(one, { data: one.data.map((value) => ({ value, symbolOffset: [0, value < 0 ? 5 : -5] })) });
  }
  return render(title, note, HEADER_HEIGHT + PANEL_HEIGHT * panels.length, {
    legend: {
      top: 60,
      itemGap: 18,
      data: [...panels[0].series.map(({ policy }) => policy), { name: PAPER, icon: "diamond" }],
    },
    grid: panels.map((_, index) => ({
      left: 60,
      right: 20,
      top: HEADER_HEIGHT + 25 + index * PANEL_HEIGHT,
      height: PANEL_HEIGHT - 70,
    })),
    xAxis: panels.flatMap((_, gridIndex) =>
      [true, false].map((show) => ({ type: "category", data: groups, gridIndex, show, axisLabel: { interval: 0 } })),
    ),
    yAxis: panels.map(({ title, floor }, gridIndex) => ({
      gridIndex,
      name: title,
      min: floor,
      startValue: floor,
      nameTextStyle: { align: "left" },
    })),
    series,
  });
}

export function sweepFigure(title: string, note: string, sweeps: Sweep[]): string {
  const panelWidth = (WIDTH - 20) / sweeps.length;
  const series = sweeps.flatMap(({ acfs, hsp, lowest, highest }, index) => {
    const point = (metrics: Metrics): number[] =>
      (["asp", "unfairness"] as const).map((key) => (metrics[key] - lowest[key]) / (highest[key] - lowest[key]));
    const points = acfs.map(point);
    const data = points.map((value, at) => {
      const isNew = at === 0 || Math.hypot(value[0] - points[at - 1][0], value[1] - points[at - 1][1]) > 0.03;
      return {
        value,
        label: { show: isNew, position: at === 0 ? [-28, -12] : "left", formatter: `UF ${UNFAIRNESS_FACTORS[at]}` },
      };
    });
    const axes = { xAxisIndex: index, yAxisIndex: index };
    return [
      { ...axes, type: "line", name: "acfs", color: COLOURS.acfs, symbol: "circle", symbolSize: 7, data },
      {
        ...axes,
        type: "scatter",
        name: "hsp",
        color: COLOURS.hsp,
        symbol: "triangle",
        symbolSize: 15,
        data: [point(hsp)],
      },
    ];
  });
  const axis = { type: "value", nameLocation: "middle", nameGap: 30 };
  return render(title, note, 520, {
    legend: { top: 60, itemGap: 18 },
    grid: sweeps.map((_, index) => ({
      left: 60 + index * panelWidth,
      width: panelWidth - 70,
      top: HEADER_HEIGHT + 10,
      bottom: 55,
    })),
    xAxis: sweeps.map(({ name }, gridIndex) => ({ ...axis, gridIndex, min: 0.5, max: 1, name: `ASP of ${name}` })),
    yAxis: sweeps.map((_, gridIndex) => ({ ...axis, gridIndex, min: 0, name: "unfairness" })),
    series,
  });
}

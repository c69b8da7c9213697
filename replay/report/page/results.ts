import type { EChartsCoreOption } from "echarts/core";
import type { ResultsData } from "../page-data.js";
import { axis, baseOption, createChart, slider } from "./chart.js";
import { tipContent } from "./dom.js";
import { formatPercent } from "./format.js";
import { readTheme, type Theme } from "./theme.js";

const MOST_BARS_AT_ONCE = 100;
const SYMBOLS = ["circle", "rect", "triangle", "diamond", "roundRect", "pin", "arrow"];
/** Angles of hatching, so that bars differ by more than colour. The first is plain. */
const HATCHES = [undefined, 45, undefined, -45, 0, 45, undefined, -45];

function hatch(theme: Theme, index: number): object | undefined {
  const degrees = HATCHES[index % HATCHES.length];
  if (degrees === undefined) return undefined;
  return { color: `${theme.panel}90`, dashArrayX: [1, 0], dashArrayY: [1, 4], rotation: (degrees * Math.PI) / 180 };
}

function slowdownOption(theme: Theme, { apps, schedulers }: ResultsData): EChartsCoreOption {
  const describe = (hovered: { dataIndex: number; seriesIndex: number }[]): HTMLElement => {
    const lines = hovered.map(({ dataIndex, seriesIndex }) => {
      const { label, slowdowns, bigShares } = schedulers[seriesIndex];
      const [slowdown, bigShare] = [slowdowns[dataIndex], bigShares[dataIndex]];
      const value = slowdown === null ? "–" : `${slowdown.toFixed(3)}, ${formatPercent(bigShare ?? 0)} on big`;
      return { colour: theme.series(seriesIndex), label, value };
    });
    return tipContent(apps[hovered[0].dataIndex], lines);
  };
  const appsAtOnce = Math.ceil(MOST_BARS_AT_ONCE / schedulers.length);
  const scrolls = apps.length > appsAtOnce;
  const rotate = Math.min(apps.length, appsAtOnce) > 6 ? 40 : 0;
  return {
    ...baseOption(theme, "axis", describe),
    axisPointer: { type: "shadow" },
    grid: {
      left: 8,
      right: 8,
      top: schedulers.length > 4 ? 56 : 36,
      bottom: scrolls ? 30 : 4,
      outerBounds: { left: 4, bottom: scrolls ? 28 : 0 },
    },
    legend: { top: 0, left: 0, itemWidth: 16, textStyle: { color: theme.text, overflow: "truncate" } },
    xAxis: axis(theme, { type: "category", data: apps, axisLabel: { rotate, width: 100, overflow: "truncate" } }),
    yAxis: axis(theme, { name: "slowdown (1 = as if alone)", nameGap: 34 }),
    dataZoom: scrolls ? [slider(theme, { startValue: 0, endValue: appsAtOnce - 1 })] : [],
    series: schedulers.map(({ label, slowdowns }, index) => ({
      type: "bar",
      name: label,
      data: slowdowns,
      barGap: "8%",
      barMaxWidth: 44,
      itemStyle: { color: theme.series(index), decal: hatch(theme, index) },
    })),
  };
}

function tradeOffOption(theme: Theme, { schedulers, optimalUnfairness }: ResultsData): EChartsCoreOption {
  const describe = ({ dataIndex }: { dataIndex: number }): HTMLElement => {
    const { label, basis, unfairness, asp } = schedulers[dataIndex];
    return tipContent(`${label} (${basis})`, [
      { label: "unfairness", value: unfairness?.toFixed(3) },
      { label: "ASP", value: asp?.toFixed(3) },
    ]);
  };
  const data = schedulers.map(({ unfairness, asp }, index) => ({
    value: [unfairness, asp],
    symbol: SYMBOLS[index % SYMBOLS.length],
    itemStyle: { color: theme.series(index), opacity: 0.9 },
  }));
  const markLine = optimalUnfairness !== null && {
    silent: true,
    symbol: "none",
    precision: 4,
    data: [{ xAxis: optimalUnfairness }],
    lineStyle: { color: theme.muted },
    label: { formatter: "optimum", color: theme.muted },
  };
  const formatter = ({ dataIndex }: { dataIndex: number }): string => schedulers[dataIndex].label;
  return {
    ...baseOption(theme, "item", describe),
    grid: { left: 56, right: 24, top: 24, bottom: 44 },
    xAxis: axis(theme, { name: "unfairness (← fairer)", nameGap: 26, min: 1, scale: true, boundaryGap: [0, "30%"] }),
    yAxis: axis(theme, { name: "ASP (more throughput →)", nameGap: 40, scale: true, boundaryGap: ["15%", "15%"] }),
    series: {
      type: "scatter",
      data,
      symbolSize: 13,
      clip: false,
      label: { show: true, position: "right", color: theme.text, formatter },
      labelLayout: { moveOverlap: "shiftY" },
      markLine: markLine || undefined,
    },
  };
}

/** Returns the function that draws both charts. */
export function resultsView(results: ResultsData): () => void {
  const [slowdowns, tradeOff] = ["slowdowns", "trade-off"].map(createChart);
  return () => {
    const theme = readTheme();
    slowdowns.setOption(slowdownOption(theme, results), { notMerge: true });
    tradeOff.setOption(tradeOffOption(theme, results), { notMerge: true });
  };
}

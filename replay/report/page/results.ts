import type { EChartsCoreOption } from "echarts/core";
import type { ResultsData } from "../page-data.js";
import { axis, baseOption, createChart, slider } from "./chart.js";
import { tipContent } from "./dom.js";
import { formatPercent } from "./format.js";
import { readTheme, type Theme } from "./theme.js";

const MOST_BARS_AT_ONCE = 100;
const LETTER_PIXELS = 7;
const LEGEND_ROW_PIXELS = 23;
/** Points nearer than these shares of the axes have one label, as theirs would overlap. */
const NEAR = { x: 0.12, y: 0.08 };
const SYMBOLS = ["circle", "rect", "triangle", "diamond", "roundRect", "arrow"];
/** Angles of hatching, so that bars differ by more than colour. The first is plain. */
const HATCHES = [undefined, 45, undefined, -45, 0, 45, undefined, -45, 90];

function hatch(theme: Theme, index: number): object | undefined {
  const degrees = HATCHES[index % HATCHES.length];
  if (degrees === undefined) return undefined;
  return { color: `${theme.panel}90`, dashArrayX: [1, 0], dashArrayY: [1, 4], rotation: (degrees * Math.PI) / 180 };
}

function slowdownOption(theme: Theme, { apps, schedulers }: ResultsData, width: number): EChartsCoreOption {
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
  const legendPixels = schedulers.reduce((sum, { label }) => sum + 36 + LETTER_PIXELS * label.length, 0);
  const top = 14 + LEGEND_ROW_PIXELS * Math.min(4, Math.ceil(legendPixels / width));
  return {
    ...baseOption(theme, "axis", describe),
    axisPointer: { type: "shadow" },
    grid: { left: 50, right: 8, top, bottom: 4, outerBounds: { left: 4, bottom: scrolls ? 30 : 4 } },
    legend: { top: 0, left: 0, itemWidth: 16, textStyle: { color: theme.text, overflow: "truncate" } },
    xAxis: axis(theme, { type: "category", data: apps, axisLabel: { rotate, width: 100, overflow: "truncate" } }),
    yAxis: axis(theme, { name: "slowdown", nameGap: 34 }),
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

type Scheduler = ResultsData["schedulers"][number];
type Placed = Scheduler & { unfairness: number; asp: number };

/** Limits for an axis that leave room around the values, however alike they are. */
function roomAround(values: number[]): { min: number; max: number } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(0.12 * (high - low), 0.02 * Math.abs(high), 0.001);
  return { min: low - margin, max: high + margin };
}

function tradeOffOption(theme: Theme, { schedulers, optimalUnfairness }: ResultsData): EChartsCoreOption {
  const placed = schedulers.filter((one): one is Placed => one.unfairness !== null && one.asp !== null);
  const x = roomAround([optimalUnfairness ?? 1, ...placed.map(({ unfairness }) => unfairness)]);
  const y = roomAround(placed.length > 0 ? placed.map(({ asp }) => asp) : [0]);
  let crowds: Placed[][] = [];
  for (const one of placed) {
    const isNear = (other: Placed): boolean =>
      Math.abs(other.unfairness - one.unfairness) < NEAR.x * (x.max - x.min) &&
      Math.abs(other.asp - one.asp) < NEAR.y * (y.max - y.min);
    const joined = [...crowds.filter((crowd) => crowd.some(isNear)).flat(), one];
    crowds = [...crowds.filter((crowd) => !crowd.some(isNear)), joined];
  }
  const describe = ({ dataIndex }: { dataIndex: number }): HTMLElement => {
    const lines = crowds.find((crowd) => crowd.includes(placed[dataIndex])) ?? [];
    return tipContent(
      "unfairness, ASP",
      lines.map((one) => ({
        colour: theme.series(schedulers.indexOf(one)),
        label: `${one.label} (${one.basis})`,
        value: `${one.unfairness.toFixed(3)}, ${one.asp.toFixed(3)}`,
      })),
    );
  };
  const labelOf = (one: Placed): object => {
    const crowd = crowds.find((others) => others.includes(one)) ?? [];
    const side = crowd[0].unfairness > (x.min + x.max) / 2 ? -1 : 1;
    const outermost = crowd.reduce((far, other) => (side * other.unfairness > side * far.unfairness ? other : far));
    const names = crowd.toSorted((a, b) => b.asp - a.asp).map(({ label }) => label);
    return {
      show: one === outermost,
      position: side > 0 ? "right" : "left",
      formatter: (): string => names.join(", "),
    };
  };
  const data = placed.map((one) => ({
    value: [one.unfairness, one.asp],
    symbol: SYMBOLS[schedulers.indexOf(one) % SYMBOLS.length],
    itemStyle: { color: theme.series(schedulers.indexOf(one)), opacity: 0.85 },
    label: labelOf(one),
  }));
  const markLine = optimalUnfairness !== null && {
    silent: true,
    symbol: "none",
    precision: 4,
    data: [{ xAxis: optimalUnfairness }],
    lineStyle: { color: theme.muted },
    label: { formatter: "optimum", color: theme.muted },
  };
  const ticks = { splitNumber: 4, axisLabel: { showMinLabel: false, showMaxLabel: false }, axisTick: { show: false } };
  return {
    ...baseOption(theme, "item", describe),
    grid: { left: 56, right: 12, top: 20, bottom: 44 },
    xAxis: axis(theme, { name: "unfairness (← fairer)", nameGap: 26, ...x, ...ticks }),
    yAxis: axis(theme, { name: "ASP (more throughput →)", nameGap: 40, ...y, ...ticks }),
    series: {
      type: "scatter",
      data,
      symbolSize: 13,
      label: { color: theme.text, opacity: 1, width: 190, overflow: "break", lineHeight: 14 },
      markLine: markLine || undefined,
    },
  };
}

/** Returns the function that draws both charts. */
export function resultsView(results: ResultsData): () => void {
  const [slowdowns, tradeOff] = ["slowdowns", "trade-off"].map(createChart);
  return () => {
    const theme = readTheme();
    slowdowns.setOption(slowdownOption(theme, results, slowdowns.getWidth()), { notMerge: true });
    tradeOff.setOption(tradeOffOption(theme, results), { notMerge: true });
  };
}

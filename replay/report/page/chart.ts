import { BarChart, CustomChart, LineChart, ScatterChart } from "echarts/charts";
import {
  DataZoomInsideComponent,
  DataZoomSliderComponent,
  GridComponent,
  LegendPlainComponent,
  MarkLineComponent,
  TooltipComponent,
} from "echarts/components";
import { type EChartsType, init, use } from "echarts/core";
import { CanvasRenderer } from "echarts/renderers";
import { byId } from "./dom.js";
import type { Theme } from "./theme.js";

use([
  BarChart,
  CustomChart,
  LineChart,
  ScatterChart,
  DataZoomInsideComponent,
  DataZoomSliderComponent,
  GridComponent,
  LegendPlainComponent,
  MarkLineComponent,
  TooltipComponent,
  CanvasRenderer,
]);

export type Chart = EChartsType;

/** Shared by the timeline and the state chart, so that their time axes line up. */
export const TIME_GRID = { left: 190, right: 130, outerBoundsMode: "none" };

export function createChart(id: string): Chart {
  const host = byId(id);
  const chart = init(host);
  new ResizeObserver(() => {
    if (host.clientWidth !== chart.getWidth()) chart.resize();
  }).observe(host);
  // ECharts would take every turn of the wheel, and the page could not be scrolled past a chart.
  host.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true, passive: true });
  return chart;
}

/** A tooltip's formatter must return an element: ECharts reads a string as HTML. */
export function baseOption<Hovered>(theme: Theme, trigger?: string, formatter?: (hovered: Hovered) => Node): object {
  return {
    animation: false,
    textStyle: { color: theme.text, fontFamily: theme.font },
    tooltip: formatter && {
      trigger,
      formatter,
      confine: true,
      transitionDuration: 0,
      backgroundColor: theme.panel,
      borderColor: theme.line,
      textStyle: { color: theme.text, fontFamily: theme.font },
    },
  };
}

export function axis(theme: Theme, own: { axisLabel?: object; [key: string]: unknown }): object {
  return {
    nameLocation: "middle",
    nameTextStyle: { color: theme.muted },
    axisLine: { onZero: false, lineStyle: { color: theme.line } },
    axisTick: { lineStyle: { color: theme.line } },
    splitLine: { lineStyle: { color: theme.line, opacity: 0.6 } },
    ...own,
    axisLabel: { color: theme.muted, hideOverlap: true, ...own.axisLabel },
  };
}

export function slider(theme: Theme, own: object): object {
  return {
    type: "slider",
    height: 16,
    bottom: 6,
    showDetail: false,
    showDataShadow: false,
    brushSelect: false,
    borderColor: theme.line,
    fillerColor: `${theme.muted}40`,
    handleStyle: { color: theme.panel, borderColor: theme.muted },
    ...own,
  };
}

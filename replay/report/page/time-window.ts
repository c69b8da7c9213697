import { axis, type Chart } from "./chart.js";
import { formatMoment } from "./format.js";
import type { Theme } from "./theme.js";

const NARROWEST_NS = 1000;

/** The stretch of time in view, kept the same in every chart that shows time. Axes count in nanoseconds. */
export class TimeWindow {
  fromNs = 0;
  toNs = 0;
  endNs = 0;
  private startNs = 0;
  private readonly charts: Chart[] = [];
  private readonly listeners: (() => void)[] = [];

  get lengthNs(): number {
    return this.toNs - this.fromNs;
  }

  get isZoomed(): boolean {
    return this.lengthNs < this.endNs - this.startNs;
  }

  /** Sets how far it can be moved. A reader's zoom is kept where it still fits. */
  bound(startNs: number, endNs: number): void {
    const zoomed = this.isZoomed;
    [this.startNs, this.endNs] = [startNs, Math.max(endNs, startNs + NARROWEST_NS)];
    if (!zoomed || this.toNs > this.endNs || this.fromNs < startNs) [this.fromNs, this.toNs] = [startNs, this.endNs];
  }

  onMove(listener: () => void): void {
    this.listeners.push(listener);
  }

  link(chart: Chart): void {
    this.charts.push(chart);
    chart.on("datazoom", (event) => {
      type Percents = { start: number; end: number; batch?: Percents[] };
      const { start, end } = (event as Percents).batch?.[0] ?? (event as Percents);
      const [fromNs, toNs] = [start, end].map(
        (percent) => this.startNs + ((this.endNs - this.startNs) * percent) / 100,
      );
      this.move(fromNs, toNs, chart);
    });
  }

  /** Shows `lengthNs` around a moment, as far as the bounds allow. */
  centre(timeNs: number, lengthNs: number): void {
    const fitting = Math.min(this.endNs - this.startNs, Math.max(NARROWEST_NS, lengthNs));
    const fromNs = Math.max(this.startNs, Math.min(this.endNs - fitting, timeNs - fitting / 2));
    this.move(fromNs, fromNs + fitting);
  }

  zoom(factor: number): void {
    this.centre((this.fromNs + this.toNs) / 2, this.lengthNs / factor);
  }

  axisOption(theme: Theme, own: object = {}): object {
    const formatter = (timeNs: number): string => formatMoment(timeNs, 1).replace(/\.?0+ /, " ");
    const axisLabel = { formatter, showMinLabel: false, showMaxLabel: false };
    return axis(theme, { type: "value", min: this.startNs, max: this.endNs, splitNumber: 8, axisLabel, ...own });
  }

  zoomOption(): object {
    const { fromNs: startValue, toNs: endValue } = this;
    return { filterMode: "none", minValueSpan: NARROWEST_NS, throttle: 30, startValue, endValue };
  }

  private move(fromNs: number, toNs: number, origin?: Chart): void {
    [this.fromNs, this.toNs] = [fromNs, toNs];
    for (const chart of this.charts) {
      if (chart !== origin)
        chart.dispatchAction({ type: "dataZoom", startValue: fromNs, endValue: toNs }, { silent: true });
    }
    for (const listener of this.listeners) listener();
  }
}

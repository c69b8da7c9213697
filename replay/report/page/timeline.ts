import { baseOption, createChart, slider, TIME_GRID } from "./chart.js";
import { byId, element, swatch } from "./dom.js";
import { formatNumber } from "./format.js";
import { readTheme } from "./theme.js";
import type { TimeWindow } from "./time-window.js";
import { drawRow, type MarkKind, type Row } from "./timeline-rows.js";
import { describeRow } from "./timeline-tips.js";
import type { Run, Thread } from "./unpack.js";

const MARK_KINDS: MarkKind[] = ["differences", "decisions", "gaps"];
const THREAD_ROWS_A_PAGE = 36;
const FEWEST_THREADS_A_RUN = 6;
const [TOP, BOTTOM] = [24, 52];
const TIP_OFFSET = 14;

type CoordinateApi = { coord(point: number[]): number[] };
type RowParameters = { dataIndex: number; coordSys: { x: number; width: number } };

/** Draws the chosen runs, a page of threads at a time. */
export class TimelineView {
  private readonly chart = createChart("timeline");
  private readonly shown: Set<Run>;
  private theme = readTheme();
  private rows: Row[] = [];
  private rowHeight = 0;
  private page = 0;

  constructor(
    private readonly runs: readonly Run[],
    private readonly window: TimeWindow,
    private readonly listener: { onPick(run: Run, thread: Thread): void; onDraw(): void },
  ) {
    const allFit = runs.reduce((count, { threads }) => count + threads.length, 0) <= THREAD_ROWS_A_PAGE;
    this.shown = new Set(allFit ? runs : runs.slice(0, 3));
    window.link(this.chart);
    this.addControls();
    const surface = this.chart.getZr();
    surface.on("mousemove", ({ offsetX, offsetY }) => this.hover(offsetX, offsetY));
    surface.on("globalout", () => this.hover(-1, -1));
    surface.on("click", ({ offsetY }) => {
      const row = this.rowAt(offsetY);
      if (row?.kind === "thread") listener.onPick(row.run, row.thread);
    });
  }

  draw(): void {
    this.theme = readTheme();
    const { chart, theme, window } = this;
    const runs = this.runs.filter((run) => this.shown.has(run));
    this.rows = this.pageOfRows(runs);
    this.rowHeight = this.rows.length > 24 ? 18 : 24;
    const bounding = runs.length > 0 ? runs : this.runs;
    window.bound(Math.min(...bounding.map(({ startNs }) => startNs)), Math.max(...bounding.map(({ endNs }) => endNs)));
    const { coreTypes } = bounding[0];
    byId("core-types").replaceChildren(
      ...coreTypes.map((name, rank) => element("span", "", swatch(theme.coreType(rank, coreTypes.length)), name)),
    );
    chart.getDom().style.height = `${TOP + BOTTOM + Math.max(1, this.rows.length) * this.rowHeight}px`;
    chart.clear();
    chart.resize();
    const series = {
      type: "custom",
      silent: true,
      clip: false,
      data: this.rows.map(() => [window.fromNs, 0]),
      renderItem: (parameters: RowParameters, api: CoordinateApi): object => this.renderRow(parameters, api),
    };
    const option = {
      ...baseOption(theme),
      grid: { ...TIME_GRID, top: TOP, bottom: BOTTOM },
      xAxis: [window.axisOption(theme), window.axisOption(theme, { position: "top", splitLine: { show: false } })],
      yAxis: { show: false, min: 0, max: 1 },
      dataZoom: [{ type: "inside" }, slider(theme, {})].map((zoom) => ({
        ...zoom,
        ...window.zoomOption(),
        xAxisIndex: [0, 1],
      })),
      series,
    };
    chart.setOption(option, { notMerge: true });
    this.listener.onDraw();
  }

  private renderRow({ dataIndex, coordSys: { x, width } }: RowParameters, api: CoordinateApi): object {
    // The chart draws a zoom before it tells of it, so the window comes from its own scale.
    const { fromNs: knownNs, lengthNs } = this.window;
    const [first, second] = [knownNs, knownNs + lengthNs].map((timeNs) => api.coord([timeNs, 0])[0]);
    const [fromNs, toNs] = [x, x + width].map((pixel) => knownNs + ((pixel - first) / (second - first)) * lengthNs);
    const frame = { x, width, y: TOP + dataIndex * this.rowHeight, height: this.rowHeight, fromNs, toNs };
    return { type: "group", $mergeChildren: false, children: drawRow(this.theme, this.rows[dataIndex], frame) };
  }

  private pageOfRows(runs: readonly Run[]): Row[] {
    const wanted = byId<HTMLInputElement>("filter").value.trim().toLowerCase();
    const size = Math.max(FEWEST_THREADS_A_RUN, Math.floor(THREAD_ROWS_A_PAGE / Math.max(1, runs.length)));
    // Runs share one order, so that their rows line up: by id for a few threads, else the busiest, after those that
    // differ first.
    const order = [...new Set(runs.flatMap(({ threads }) => threads.map(({ id }) => id)))];
    if (order.length <= size) order.sort((a, b) => a - b);
    else order.unshift(...runs.flatMap(({ differences }) => differences[0]?.threads ?? []));
    const places = new Map([...new Set(order)].map((id, place) => [id, place]));
    const lists = runs.map(({ threads }) =>
      threads
        .filter(({ label }) => label.toLowerCase().includes(wanted))
        .sort((a, b) => (places.get(a.id) ?? 0) - (places.get(b.id) ?? 0)),
    );
    const count = Math.max(0, ...lists.map(({ length }) => length));
    this.page = Math.max(0, Math.min(this.page, Math.ceil(count / size) - 1));
    const [start, end] = [this.page * size, Math.min(count, (this.page + 1) * size)];
    byId("page").textContent = count === 0 ? "no threads" : `threads ${start + 1}–${end} of ${formatNumber(count)}`;
    byId<HTMLButtonElement>("previous-page").disabled = start === 0;
    byId<HTMLButtonElement>("next-page").disabled = end === count;
    return runs.flatMap((run, index): Row[] => [
      { run, kind: "heading" },
      ...MARK_KINDS.filter((kind) => run[kind].length > 0).map((kind) => ({ run, kind })),
      ...lists[index].slice(start, end).map((thread): Row => ({ run, kind: "thread", thread })),
    ]);
  }

  private addControls(): void {
    const choices = this.runs.map((run) => {
      const box = Object.assign(element("input", ""), { type: "checkbox", checked: this.shown.has(run) });
      box.onchange = (): void => {
        if (!this.shown.delete(run)) this.shown.add(run);
        this.draw();
      };
      return element("label", "chip", box, run.label);
    });
    if (choices.length > 1) byId("runs").append(...choices);
    const turnTo = (page: number): void => {
      this.page = page;
      this.draw();
    };
    byId("filter").oninput = (): void => turnTo(0);
    byId("previous-page").onclick = (): void => turnTo(this.page - 1);
    byId("next-page").onclick = (): void => turnTo(this.page + 1);
  }

  private rowAt(y: number): Row | undefined {
    return this.rows[Math.floor((y - TOP) / this.rowHeight)];
  }

  private hover(x: number, y: number): void {
    const { chart, window } = this;
    const row = this.rowAt(y);
    const { fromNs, toNs } = window;
    const width = chart.getWidth() - TIME_GRID.left - TIME_GRID.right;
    const timeNs = fromNs + ((x - TIME_GRID.left) / width) * (toNs - fromNs);
    const content =
      row && timeNs >= fromNs && timeNs <= toNs && describeRow(this.theme, row, timeNs, { fromNs, toNs, width });
    const tip = byId("tip");
    tip.hidden = !content;
    if (!content) return;
    tip.replaceChildren(content);
    const fitsRight = x + TIP_OFFSET + tip.offsetWidth <= chart.getWidth();
    tip.style.left = `${fitsRight ? x + TIP_OFFSET : Math.max(0, x - TIP_OFFSET - tip.offsetWidth)}px`;
    tip.style.top = `${y + TIP_OFFSET}px`;
  }
}

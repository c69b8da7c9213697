import { axis, baseOption, createChart, TIME_GRID } from "./chart.js";
import { byId, element, swatch, tipContent } from "./dom.js";
import { formatMoment, formatNumber } from "./format.js";
import {
  around,
  averaged,
  type Column,
  columnsOf,
  meansOf,
  onlyGrows,
  type Point,
  pointsOf,
  turnsOf,
  varies,
} from "./state-columns.js";
import { readTheme, type Theme } from "./theme.js";
import type { TimeWindow } from "./time-window.js";
import type { Run } from "./unpack.js";

const MOST_ROWS_AT_ONCE = 8;
const MOST_DOTTED_SAMPLES = 60;
const LINE_TYPES = ["solid", "dashed", "dotted"];
const LINE_SIGNS = ["──", "╌╌", "┈┈"];
/** A side with this many times fewer samples than another is drawn as dots: a line through them would mislead. */
const SPARSE = 5;
const LABEL_HEIGHT = 15;
/** Lines that turn more often than this within the window merge into a block of colour. */
const MOST_TURNS = 150;
const READABLE_TURNS = 30;
const AVERAGED_STRETCHES = 30;

interface Line {
  name: string;
  /** Written at the line's end. Only one side's lines have it, as the others share their colours. */
  endLabel?: string;
  colour: string;
  side: number;
  points: Point[];
}

type Hovered = { seriesName: string; color: string; value: Point }[];

/** Refills a list of choices, and keeps the choice if it is still there. */
function offer(select: HTMLSelectElement, options: [value: string, label: string][], fallback: string): void {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  select.value = options.some(([value]) => value === chosen) ? chosen : fallback;
}

function describe(hovered: Hovered): HTMLElement {
  const lines = hovered.flatMap(({ seriesName, color, value: [, value] }) =>
    value === null ? [] : { colour: color, label: seriesName, value: formatNumber(value) },
  );
  return tipContent(formatMoment(hovered[0].value[0]), lines);
}

/** Draws one field of the policy's state over time, for the busiest threads or for one. */
export class StateView {
  private readonly chart = createChart("state");
  private readonly runChoice = byId<HTMLSelectElement>("state-run");
  private readonly fieldChoice = byId<HTMLSelectElement>("state-field");
  private readonly rowChoice = byId<HTMLSelectElement>("state-row");
  private readonly relative = byId<HTMLInputElement>("state-relative");
  private columns: Column[] = [];
  private lines: Line[] = [];
  /** Until the reader chooses one, each run opens on its own field. */
  private fieldWasChosen = false;

  constructor(
    private readonly runs: readonly Run[],
    private readonly window: TimeWindow,
    private readonly firstField?: string,
  ) {
    window.link(this.chart);
    window.onMove(() => this.follow());
    const labels = runs.map(({ label }, index): [string, string] => [String(index), label]);
    offer(this.runChoice, labels, "0");
    this.chooseField();
    this.runChoice.onchange = this.fieldChoice.onchange = ({ target }): void => {
      this.fieldWasChosen ||= target === this.fieldChoice;
      this.chooseField();
      this.draw();
    };
    this.rowChoice.onchange = this.relative.onchange = (): void => this.draw();
  }

  /** Shows one thread alone, or the busiest again if it already was. */
  pick(run: Run, thread: number): void {
    if (!this.runs.includes(run)) return;
    const before = [this.runChoice.value, this.rowChoice.value].join();
    if (run !== this.runs[Number(this.runChoice.value)]) {
      this.runChoice.value = String(this.runs.indexOf(run));
      this.chooseField();
    }
    const key = `thread:${thread}`;
    const isOffered = [...this.rowChoice.options].some(({ value }) => value === key);
    this.rowChoice.value = isOffered && before !== [this.runChoice.value, key].join() ? key : "";
    this.draw();
  }

  draw(): void {
    const theme = readTheme();
    this.lines = this.chosenLines(theme);
    const sides = this.columns.map(
      ({ log }, side) => `${this.isSparse(side) ? "●" : LINE_SIGNS[side % LINE_SIGNS.length]} ${log.label}`,
    );
    byId("state-key").replaceChildren(...sides.map((side) => element("span", "", side)));
    const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 9 });
    const name = this.fieldChoice.value.split(": ")[1] + (this.relative.checked ? " − mean" : "");
    const option = {
      ...baseOption(theme, "axis", describe),
      grid: { ...TIME_GRID, top: 12, bottom: 28 },
      xAxis: this.window.axisOption(theme),
      yAxis: axis(theme, { name, nameGap: 100, scale: true, minInterval: 1, axisLabel: { formatter: compact.format } }),
      dataZoom: { type: "inside", ...this.window.zoomOption() },
      series: this.lines.map(({ name, colour, side }) => ({
        type: "line",
        name,
        color: colour,
        symbol: "circle",
        lineStyle: { width: this.isSparse(side) ? 0 : 1.5, type: LINE_TYPES[side % LINE_TYPES.length] },
        emphasis: { disabled: true },
      })),
    };
    this.chart.setOption(option, { notMerge: true });
    this.follow();
  }

  /** How long a window shows the lines' swings. Undefined when the present one does. */
  readableLengthNs(): number | undefined {
    const turns = this.mostTurns(this.pointsInView());
    return turns > MOST_TURNS ? (this.window.lengthNs * READABLE_TURNS) / turns : undefined;
  }

  private mostTurns(lines: readonly Point[][]): number {
    return Math.max(0, ...lines.map(turnsOf));
  }

  private pointsInView(): Point[][] {
    const { fromNs, toNs } = this.window;
    return this.lines.map(({ points, side }) =>
      this.isSparse(side)
        ? points.filter(([timeNs]) => timeNs >= fromNs && timeNs <= toNs)
        : around(points, fromNs, toNs),
    );
  }

  /** Gives the chart only what is in the window, so that its scale fits that. */
  private follow(): void {
    const inView = this.pointsInView();
    const isDense = this.mostTurns(inView) > MOST_TURNS;
    const periodNs = this.window.lengthNs / AVERAGED_STRETCHES;
    const shown = isDense ? inView.map((points) => averaged(points, periodNs)) : inView;
    byId("state-averaged").textContent = isDense
      ? `Each point is the mean of ${formatMoment(periodNs, periodNs / 10)}. Zoom in to see each swing.`
      : "";
    const series = shown.map((data, index) => ({
      data,
      showSymbol: data.length <= MOST_DOTTED_SAMPLES || this.isSparse(this.lines[index].side),
    }));
    this.chart.setOption({ series });
    this.labelEnds(shown);
  }

  /** Names each line at its end, moving names down where they would overlap. */
  private labelEnds(shown: readonly Point[][]): void {
    const ends = this.lines.flatMap(({ endLabel, colour }, index) => {
      const value = shown[index].findLast(([, value]) => value !== null)?.[1] ?? undefined;
      if (endLabel === undefined || value === undefined) return [];
      return { endLabel, colour, y: this.chart.convertToPixel({ yAxisIndex: 0 }, value) };
    });
    let lastY = Number.NEGATIVE_INFINITY;
    const labels = ends
      .sort((a, b) => a.y - b.y)
      .map(({ endLabel, colour, y }, index) => {
        const lowestY = this.chart.getHeight() - (ends.length - index + 1) * LABEL_HEIGHT;
        lastY = Math.max(lastY + LABEL_HEIGHT, Math.min(y, lowestY));
        const label = element("span", "", swatch(colour), endLabel);
        label.style.top = `${lastY}px`;
        return label;
      });
    byId("state-labels").replaceChildren(...labels);
  }

  private chosenLines(theme: Theme): Line[] {
    const ids = this.shownIds();
    const chosen = this.rowChoice.value === "" ? undefined : Number(this.rowChoice.value.split(":")[1]);
    return this.columns.flatMap((column, side) => {
      const rows = column.rows.filter(({ id }) => ids.includes(id) || id === chosen);
      const means = this.relative.checked ? meansOf({ ...column, rows }) : undefined;
      return rows
        .filter(({ id }) => chosen === undefined || id === chosen)
        .map((row) => ({
          name: this.columns.length > 1 ? `${row.label}, ${column.log.label}` : row.label,
          endLabel: side === 0 ? row.label : undefined,
          colour: theme.series(Math.max(0, ids.indexOf(row.id))),
          side,
          points: pointsOf(column, row, means),
        }));
    });
  }

  private isSparse(side: number): boolean {
    const counts = this.columns.map(({ log }) => log.timesNs.length);
    return counts[side] * SPARSE < Math.max(...counts);
  }

  private shownIds(): number[] {
    const first = this.runs[Number(this.runChoice.value)].differences[0]?.threads ?? [];
    const all = this.columns[0].rows.map(({ id }) => id);
    const involved = this.fieldChoice.value.startsWith("thread") ? first.filter((id) => all.includes(id)) : [];
    return [...new Set([...involved, ...all])].slice(0, MOST_ROWS_AT_ONCE).sort((a, b) => a - b);
  }

  private chooseField(): void {
    const run = this.runs[Number(this.runChoice.value)];
    const all = columnsOf(run);
    const keys = [...all.keys()];
    const isLively = (key: string): boolean => all.get(key)?.some(varies) ?? false;
    const fields = keys.map((key): [string, string] => [key, isLively(key) ? key : `${key} (constant)`]);
    const deciding = run.states.flatMap(({ decidingField }) => (decidingField ? `thread: ${decidingField}` : []));
    const preferred = [this.firstField ?? "", ...deciding].find((key) => all.has(key));
    if (!this.fieldWasChosen) this.fieldChoice.value = "";
    offer(this.fieldChoice, fields, preferred ?? keys.find(isLively) ?? keys[0]);
    this.columns = all.get(this.fieldChoice.value) ?? [];
    const [scope] = this.fieldChoice.value.split(": ");
    const { rows } = this.columns[0];
    const each = rows.map(({ id, label }): [string, string] => [`${scope}:${id}`, label]);
    offer(this.rowChoice, [["", rows.length > MOST_ROWS_AT_ONCE ? `top ${MOST_ROWS_AT_ONCE}` : "all"], ...each], "");
    this.relative.checked = this.columns.every(onlyGrows);
  }
}

import type { MarkData } from "../page-data.js";
import { type TipLine, tipContent } from "./dom.js";
import { formatDuration, formatMoment, formatNumber, formatPercent } from "./format.js";
import type { Theme } from "./theme.js";
import { type Run, sliceShares, spanAfter, type Thread } from "./unpack.js";

export type MarkKind = "differences" | "decisions" | "gaps";
export type Row = { run: Run } & ({ kind: "heading" } | { kind: MarkKind } | { kind: "thread"; thread: Thread });

/** A row's place in pixels, and the time it shows. */
export interface Frame {
  x: number;
  y: number;
  width: number;
  height: number;
  fromNs: number;
  toNs: number;
}

type View = Pick<Frame, "fromNs" | "toNs" | "width">;

/** However briefly a thread ran, it gets this share of its row's height, or it could not be seen. */
const LEAST_HEIGHT = 0.25;
const MARK_REACH_PIXELS = 4;
const MARK_SIZE = 4;
/** A busy thread whose stays are narrower than this would be a blur, so it is averaged over wider slices. */
const BLUR_PIXELS = 5;
const AVERAGED_PIXELS = 30;
const PADDING = 2;
const LABEL_GAP = 10;

function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

function pixelOf({ x, width, fromNs, toNs }: Frame, timeNs: number): number {
  return x + Math.min(1, Math.max(0, (timeNs - fromNs) / (toNs - fromNs))) * width;
}

function text(theme: Theme, content: string, x: number, { y, height }: Frame, style: object): object {
  const common = { text: content, fontSize: 12, fontFamily: theme.font, verticalAlign: "middle", overflow: "truncate" };
  return { type: "text", x, y: y + height / 2, style: { ...common, fill: theme.muted, ...style } };
}

function rowLabel(theme: Theme, content: string, frame: Frame, fill: string): object {
  return text(theme, content, frame.x - LABEL_GAP, frame, { align: "right", width: frame.x - LABEL_GAP, fill });
}

function marginNote(theme: Theme, content: string, frame: Frame): object {
  return text(theme, content, frame.x + frame.width + LABEL_GAP, frame, {});
}

/** The outline of a row of bars, as one polygon: thousands of rectangles would be slow to draw. */
function skyline(heights: Float64Array, x: number, baseY: number, fill: string, barPixels = 1): object {
  const points = [[x, baseY]];
  let last = 0;
  for (let bar = 0; bar <= heights.length; bar++) {
    const [left, height] = [x + Math.round(bar * barPixels), Math.round(heights[bar] ?? 0)];
    if (height !== last) points.push([left, baseY - last], [left, baseY - height]);
    last = height;
  }
  return { type: "polygon", shape: { points }, style: { fill } };
}

/** How many slices of a window `width` pixels wide to draw a thread in. */
function sliceCount(thread: Thread, fromNs: number, toNs: number, width: number): number {
  const [first, last] = [spanAfter(thread, fromNs), Math.min(spanAfter(thread, toNs), thread.endsNs.length - 1)];
  if (last - first < AVERAGED_PIXELS) return width;
  const [startNs, endNs] = [Math.max(fromNs, thread.startsNs[first]), Math.min(toNs, thread.endsNs[last])];
  const pixelsASpan = (width * (endNs - startNs)) / (toNs - fromNs) / (last - first);
  const isBusy = sum(sliceShares(thread, startNs, endNs, 1).map(sum)) > 0.5;
  return isBusy && pixelsASpan < BLUR_PIXELS
    ? Math.ceil(width / Math.min(AVERAGED_PIXELS, 20 * pixelsASpan + 1))
    : width;
}

function inView(marks: readonly MarkData[], fromNs: number, toNs: number): MarkData[] {
  return marks.filter(({ startNs, endNs }) => endNs >= fromNs && startNs <= toNs);
}

/** A bar for each mark, `height` high, that stands on `baseY`. */
function bars(marks: readonly MarkData[], frame: Frame, baseY: number, height: number, fill: string): object {
  const heights = new Float64Array(Math.max(1, Math.floor(frame.width)) + 1);
  for (const { startNs, endNs } of marks) {
    const [start, end] = [startNs, endNs].map((timeNs) => Math.floor(pixelOf(frame, timeNs) - frame.x));
    heights.fill(height, start, end + 1);
  }
  return skyline(heights, frame.x, baseY, fill);
}

/** A downward triangle where each crowd of marks begins. */
function triangles(theme: Theme, marks: readonly MarkData[], frame: Frame): object[] {
  const style = { fill: theme.difference, stroke: theme.panel, lineWidth: 1.5, strokeFirst: true };
  return marks.flatMap(({ startNs }, index) => {
    const [x, y] = [pixelOf(frame, startNs), frame.y + 1];
    if (index > 0 && x - pixelOf(frame, marks[index - 1].endNs) < 2 * MARK_SIZE) return [];
    const points = [
      [x - MARK_SIZE, y],
      [x + MARK_SIZE, y],
      [x, y + 1.7 * MARK_SIZE],
    ];
    return { type: "polygon", shape: { points }, style };
  });
}

function drawThread(theme: Theme, run: Run, thread: Thread, frame: Frame): object[] {
  const width = Math.max(1, Math.floor(frame.width));
  const height = frame.height - 2 * PADDING;
  const count = sliceCount(thread, frame.fromNs, frame.toNs, width);
  const slices = sliceShares(thread, frame.fromNs, frame.toNs, count);
  const totals = slices.map(sum);
  // Each core type is stacked on the faster ones, and drawn behind them.
  for (let at = 0; at < count; at++) {
    let share = 0;
    for (const slice of slices) share += slice[at];
    const scale = share > 0 ? (height * Math.min(1, Math.max(LEAST_HEIGHT, share))) / share : 0;
    for (let rank = 0, below = 0; rank < slices.length; rank++) {
      below += slices[rank][at] * scale;
      slices[rank][at] = below;
    }
  }
  const baseY = frame.y + frame.height - PADDING;
  const marks = inView(run.differences, frame.fromNs, frame.toNs).filter(({ threads }) => threads.includes(thread.id));
  const hasBigShare = sum(totals) > 0 && totals.length > 1;
  return [
    { type: "rect", shape: { x: frame.x, y: baseY - height, width, height }, style: { fill: theme.track } },
    ...slices
      .map((heights, rank) => skyline(heights, frame.x, baseY, theme.coreType(rank, slices.length), width / count))
      .reverse(),
    bars(marks, frame, frame.y + PADDING + 1, PADDING, theme.difference),
    ...triangles(theme, marks, frame),
    rowLabel(theme, thread.label, frame, theme.text),
    marginNote(theme, hasBigShare ? `${formatPercent(totals[0] / sum(totals))} on big` : "", frame),
  ];
}

function drawMarks(theme: Theme, run: Run, kind: MarkKind, frame: Frame): object[] {
  const marks = inView(run[kind], frame.fromNs, frame.toNs);
  const fill = kind === "decisions" ? theme.muted : theme.difference;
  return [
    bars(marks, frame, frame.y + frame.height * 0.8, frame.height / 2, fill),
    ...(kind === "decisions" ? [] : triangles(theme, marks, frame)),
    rowLabel(theme, kind, frame, fill),
    marginNote(theme, formatNumber(sum(marks.map(({ count }) => count))), frame),
  ];
}

/** A row as ECharts' graphic elements. */
export function drawRow(theme: Theme, row: Row, frame: Frame): object[] {
  if (row.kind === "thread") return drawThread(theme, row.run, row.thread, frame);
  if (row.kind !== "heading") return drawMarks(theme, row.run, row.kind, frame);
  const style = { fontWeight: "bold", fontSize: 13, fill: theme.text, width: frame.x + frame.width };
  return [text(theme, `${row.run.label} (${row.run.basis})`, 0, { ...frame, y: frame.y + 2 }, style)];
}

function describeMark(marks: readonly MarkData[], timeNs: number, pixelNs: number, noun: string): TipLine[] {
  const distanceNs = ({ startNs, endNs }: MarkData): number => Math.max(0, startNs - timeNs, timeNs - endNs);
  const reachNs = MARK_REACH_PIXELS * pixelNs;
  const [mark] = inView(marks, timeNs - reachNs, timeNs + reachNs).sort((a, b) => distanceNs(a) - distanceNs(b));
  if (!mark) return [];
  const [start, end] = [mark.startNs, mark.endNs].map((edgeNs) => formatMoment(edgeNs));
  const count = mark.count === 1 ? noun : `${formatNumber(mark.count)} ${noun}s`;
  const heading = mark.endNs > mark.startNs ? `${count} from ${start} to ${end}. The first:` : `${count} at ${start}:`;
  return [heading, ...mark.text.split("\n")].map((label) => ({ label }));
}

function describeThread(theme: Theme, run: Run, thread: Thread, timeNs: number, view: View): TipLine[] {
  const pixelNs = (view.toNs - view.fromNs) / view.width;
  const sliceNs = (view.toNs - view.fromNs) / sliceCount(thread, view.fromNs, view.toNs, view.width);
  const sliceStartNs = timeNs - ((timeNs - view.fromNs) % sliceNs);
  const span = spanAfter(thread, timeNs);
  const [startNs, endNs] = [thread.startsNs[span], thread.endsNs[span]];
  const inWideSpan = startNs <= timeNs && endNs - startNs >= 2 * sliceNs;
  const [fromNs, toNs] = inWideSpan ? [startNs, endNs] : [sliceStartNs, sliceStartNs + sliceNs];
  const byCoreType = (values: number[], format: (value: number) => string): TipLine[] =>
    values.flatMap((value, rank) => {
      const colour = theme.coreType(rank, values.length);
      return value > 0 ? { colour, label: run.coreTypes[rank], value: format(value) } : [];
    });
  const shares = sliceShares(thread, fromNs, toNs, 1).map(([share]) => Math.min(1, share));
  const differences = run.differences.filter(({ threads }) => threads.includes(thread.id));
  return [
    { label: `For ${formatDuration(toNs - fromNs)} from ${formatMoment(Math.max(0, fromNs), Math.min(1e6, pixelNs))}` },
    ...(sum(shares) > 0 ? byCoreType(shares, formatPercent) : [{ colour: theme.track, label: "not running" }]),
    { label: "Whole run" },
    ...byCoreType(thread.ranNs, formatDuration),
    ...describeMark(differences, timeNs, pixelNs, "difference"),
  ];
}

/** What to say when the pointer rests on a row, if anything. */
export function describeRow(theme: Theme, row: Row, timeNs: number, view: View): HTMLElement | undefined {
  if (row.kind === "heading") return undefined;
  if (row.kind === "thread") {
    return tipContent(row.thread.label, describeThread(theme, row.run, row.thread, timeNs, view));
  }
  const lines = describeMark(row.run[row.kind], timeNs, (view.toNs - view.fromNs) / view.width, row.kind.slice(0, -1));
  return lines.length > 0 ? tipContent(row.run.label, lines) : undefined;
}

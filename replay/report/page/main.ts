import type { PageData } from "../page-data.js";
import { byId } from "./dom.js";
import { formatMoment } from "./format.js";
import { resultsView } from "./results.js";
import { StateView } from "./state.js";
import { TimeWindow } from "./time-window.js";
import { TimelineView } from "./timeline.js";
import { type Run, unpack, unpackRun } from "./unpack.js";

const ZOOM_STEP = 2;
const LOOK_AT_DIFFERENCE_NS = 4e9;

/** Returns the function that draws the timeline and the state chart. */
function timeViews(runs: readonly Run[], stateField?: string): () => void {
  const window = new TimeWindow();
  const showWindow = (): void => {
    const [from, to] = [window.fromNs, window.toNs].map((timeNs) => formatMoment(timeNs, window.lengthNs / 1000));
    byId("window").textContent = `${from} to ${to}`;
    byId("whole").textContent = window.isZoomed ? `of ${formatMoment(window.endNs, window.endNs / 1000)}` : "";
  };
  window.onMove(showWindow);
  const withState = runs.filter(({ states }) => states.some(({ scopes }) => scopes.length > 0));
  byId("state-panel").hidden = withState.length === 0;
  const state = withState.length > 0 ? new StateView(withState, window, stateField) : undefined;
  const timeline = new TimelineView(runs, window, {
    onPick: (run, { id }) => state?.pick(run, id),
    onDraw() {
      showWindow();
      state?.draw();
    },
  });
  byId("zoom-in").onclick = (): void => window.zoom(ZOOM_STEP);
  byId("zoom-out").onclick = (): void => window.zoom(1 / ZOOM_STEP);
  byId("zoom-reset").onclick = (): void => window.zoom(0);
  const first = runs.find(({ differences }) => differences.length > 0)?.differences[0];
  byId("first-difference").hidden = byId("difference-key").hidden = !first;
  byId("first-difference").onclick = (): void =>
    window.centre(first?.startNs ?? 0, Math.min(window.lengthNs, LOOK_AT_DIFFERENCE_NS));
  let opened = false;
  return () => {
    timeline.draw();
    const lengthNs = opened ? undefined : state?.readableLengthNs();
    opened = true;
    if (lengthNs !== undefined) window.centre(first?.startNs ?? window.fromNs, lengthNs);
  };
}

async function main(): Promise<void> {
  const data: PageData = JSON.parse(byId("data").textContent ?? "");
  const results = await unpack(data.results);
  const runs = (await Promise.all(data.runs.map(unpackRun))).filter(({ threads }) => threads.length > 0);
  const views = [
    ...(results.schedulers.length > 0 ? [resultsView(results)] : []),
    ...(runs.length > 0 ? [timeViews(runs, data.stateField)] : []),
  ];
  const draw = (): void => {
    for (const view of views) view();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  draw();
  document.body.dataset.drawn = "";
}

main().catch((error) => {
  byId("failure").hidden = false;
  throw error;
});

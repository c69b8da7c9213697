import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { fairCap } from "../../../replay/report/fit.js";
import { renderReport } from "../../../replay/report/render.js";
import { RunLog } from "../../../replay/run-log/run-log.js";
import { dataOf } from "../../support/report.js";

const noise = (seed) => createHash("sha256").update(String(seed)).digest();

test("small parts keep their size, and large ones share what is left", () => {
  expect(fairCap([100, 10, 300], 110)).toBe(50);
  expect(fairCap([100, 10], 110)).toBe(Number.POSITIVE_INFINITY);
});

test("several runs of many threads with incompressible names fit the bound, and say who was left out", async () => {
  const runs = ["first", "second", "third"].map((label) => {
    const run = new RunLog(label, "simulated");
    const ids = Array.from({ length: 2500 }, (_, index) => index + 1);
    run.names(ids.map((thread) => ({ thread, name: noise(label + thread).toString("hex") })));
    for (const thread of ids) {
      run.ran(thread, 0, 0, 1000 * thread);
      run.difference(thread * 1e7, [thread], () => noise(thread).toString("hex"));
    }
    const threads = ids.map((id) => ({ id, application: id, runnable: true }));
    const state = { global: [], coreType: [], application: [], thread: ids.map((id) => noise(id).readUInt32LE()) };
    run.snapshot(label, { ...state, thread: ["lead"] }, { timeNs: 0, cores: [1], threads, state });
    return run;
  });
  const html = await renderReport({ title: "", headline: "", provenance: [], runs }, 1_000_000);
  expect(Buffer.byteLength(html)).toBeLessThanOrEqual(1_000_000);
  for (const { timeline, differences, states } of dataOf(html).runs) {
    expect([timeline.threads[0].id, states[0].scopes[0].rows[0].id]).toEqual([2500, 2500]);
    expect(html).toContain(`least busy: ${(2500 - timeline.threads.length).toLocaleString("en-US")} threads`);
    expect(differences.reduce((sum, { count }) => sum + count, 0)).toBe(2500);
  }
});

test("applications that share a name keep a bar each, and a faulted policy has no figures", async () => {
  const app = (slowdown) => ({ name: "mcf", slowdown, bigShare: 0.5 });
  const results = [
    { label: "sound", basis: "simulated", unfairness: 2, asp: 1, apps: [app(1), app(2)] },
    { label: "faulted", basis: "simulated", unfairness: null, asp: Number.NaN, apps: [] },
  ];
  const html = await renderReport({ title: "", headline: "", provenance: [], runs: [], results });
  const { apps, schedulers } = dataOf(html).results;
  expect([apps, schedulers[0].slowdowns, schedulers[1].slowdowns]).toEqual([
    ["mcf", "mcf (2)"],
    [1, 2],
    [null, null],
  ]);
  expect(/<tbody>.*<\/tbody>/s.exec(html)[0]).not.toMatch(/NaN|null/);
});

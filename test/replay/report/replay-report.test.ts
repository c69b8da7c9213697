import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { replayWithReport } from "../../../replay/report/replay-report.js";
import { acfs, scratch } from "../../support/cli.js";
import { dataOf } from "../../support/report.js";
import { EPOCH_NS, recordBusyRun, splitRecords } from "../../support/traces.js";

async function reportOn(trace: Buffer, options = {}) {
  const folder = scratch({ "run.amptrace": trace });
  const result = await replayWithReport(join(folder, "run.amptrace"), join(folder, "out.html"), options);
  const html = readFileSync(join(folder, "out.html"), "utf8");
  return { result, html, ...dataOf(html) };
}

const counted = (marks) => marks.reduce((sum, { count }) => sum + count, 0);

test("a replay's report holds every decision, all run time, and the recorded run's slowdowns", async () => {
  const { result, html, runs, results } = await reportOn(recordBusyRun(await loadPolicy("acfs")));
  const [{ timeline, decisions, differences }] = runs;
  expect(html).toMatch(/id="verdict">.*Agree.*come from the simulator/s);
  expect([counted(decisions), differences]).toEqual([result.decisions, []]);
  const mcf = timeline.threads.find(({ label }) => label === "mcf[211]");
  const [bigNs, smallNs] = mcf.ranNs;
  expect(bigNs + smallNs).toBe(199 * EPOCH_NS);
  const slowdown = results.schedulers[0].slowdowns[results.apps.indexOf("mcf")];
  expect(slowdown).toBeCloseTo((bigNs + smallNs) / (bigNs + smallNs / 4.4), 1);
});

test("each mismatch is marked, the first at its time and on its threads", async () => {
  const { result, runs } = await reportOn(recordBusyRun(await loadPolicy("acfs")), {
    policies: [await loadPolicy("hsp")],
  });
  const [first] = runs[0].differences;
  expect([counted(runs[0].differences), first.startNs]).toEqual([result.mismatches, result.firstDecision.timeNs]);
  const named = [...result.firstDecision.recorded.join().matchAll(/\[(\d+)\]/g)].map(([, id]) => Number(id));
  expect(first.threads).toEqual(named);
  expect(runs[0].states.map(({ label }) => label)).toEqual(["hsp, replayed", "acfs, recorded snapshots"]);
});

test("a lost record is marked, and the run time around it is still drawn", async () => {
  const records = splitRecords(recordBusyRun(await loadPolicy("acfs")));
  const { html, runs } = await reportOn(Buffer.concat(records.toSpliced(20, 1)));
  expect(html).toMatch(/id="verdict">.*Inconclusive/);
  expect(runs[0].gaps.map(({ text }) => text)).toEqual([expect.stringContaining("lacks 1 record")]);
  const [bigNs, smallNs] = runs[0].timeline.threads[0].ranNs;
  expect(bigNs + smallNs).toBe(198 * EPOCH_NS);
});

test("--report works on a pipe and beside --explain, and keeps the verdict's exit code", async () => {
  const cwd = scratch();
  const input = recordBusyRun(await loadPolicy("acfs"));
  const args = ["replay", "-", "--set", "unfairnessFactor=2", "--explain", "1s", "--report", "out.html", "--json"];
  const { exitCode, stdout } = await acfs(args, { cwd, input });
  expect([exitCode, existsSync(join(cwd, "out.html"))]).toEqual([1, true]);
  expect(JSON.parse(stdout).explanation).toBeTruthy();
});

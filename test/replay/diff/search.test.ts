import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { KNOWN_BUGS, plant, RELEASE } from "../../../bench/search/bugs.js";
import { diff } from "../../../replay/diff/diff.js";
import { limitWords, parseLimits } from "../../../replay/diff/gate.js";
import { describeSearchDiff } from "../../../replay/diff/search/describe.js";
import { Losses } from "../../../replay/diff/search/losses.js";
import { searchDiffWithReport } from "../../../replay/report/search-diff-report.js";
import { loadWorkload } from "../../../replay/simulator/workload/load.js";
import { scratch } from "../../support/cli.js";
import { dataOf } from "../../support/report.js";
import { edited, FAULTY_TOY, set, toy } from "../../support/toy.js";

const GATES = parseLimits({ maxUnfairnessIncrease: "20%", maxSlowdownIncrease: "20%" });
const search = async (a, b, options = {}) =>
  searchDiffWithReport(await a, await b, { runs: 8, jobs: 1, output: scratch(), ...options });

it("agrees after a rename", async () => {
  const renamed = edited(await toy(), (text) => text.replaceAll("served", "had").replaceAll("rich", "ahead"));
  expect(await search(toy(), renamed, GATES)).toMatchObject({
    verdict: "agree",
    runs: 8,
    smallest: null,
    worst: null,
    unexercised: [],
    gate: { verdict: "pass" },
  });
});

it("gives the smallest workload that parts the sides and the one on which B loses most, on any number of cores", async () => {
  const [output, report] = [scratch(), join(scratch(), "r.html")];
  const options = { ...GATES, settingsB: set("gapMs", 9999), output };
  const result = await search(toy(), toy(), { ...options, report });
  expect(result).toMatchObject({ verdict: "differ", gate: { verdict: "fail" }, first: { timeNs: 100e6 } });
  expect(await loadWorkload(result.smallest)).toMatchObject({ cores: [1, 1], apps: { length: 2 } });
  expect((await diff(await toy(), await toy(), result.worst, options)).gate.verdict).toBe("fail");
  expect(result.findings[1].command).toMatch(/worst.yaml --set-b gapMs=9999 --max-unfairness-increase 20% --max-slow/);
  expect(dataOf(readFileSync(report, "utf8")).runs.map(({ label }) => label.slice(0, 5))).toEqual([
    "worst",
    "worst",
    "small",
    "small",
  ]);
  expect(await search(toy(), toy(), { ...options, jobs: 3 })).toEqual(result);
});

it("counts a loss only if every small change to the workload leaves it", async () => {
  const draft = { platform: { big: 1, small: 1 }, apps: [{ name: "hog", sf: 2, seconds: 9 }] };
  const duel = (unfairness: number) => ({ a: { unfairness: 1, apps: [] }, b: { unfairness, apps: [] } });
  const lastingLoss = async (onNeighbour: (epochMs: number) => number) => {
    const duels = { ask: async ({ epochMs }) => duel(onNeighbour(epochMs)) };
    const losses = new Losses(duels, parseLimits({ maxUnfairnessIncrease: "20%" }));
    await losses.add(draft, duel(1.6));
    return losses.worstOfAll()?.shown.lasting.loss;
  };
  expect(await lastingLoss((epochMs) => (epochMs === 21 ? 1 : 1.6))).toBeUndefined();
  expect(await lastingLoss((epochMs) => (epochMs === 19 ? 1.3 : 1.6))).toBeCloseTo(0.3);
});

it("takes a fault for a difference, fails B for one, and never says agree when both fault", async () => {
  const faulted = await search(toy(), toy(FAULTY_TOY), { ...GATES, runs: 2 });
  expect(faulted).toMatchObject({ verdict: "differ", gate: { verdict: "fail" }, b: { fault: expect.any(String) } });
  expect(await search(toy(FAULTY_TOY), toy(FAULTY_TOY), { runs: 2 })).toMatchObject({ verdict: "inconclusive" });
  expect((await search(toy(FAULTY_TOY), toy(), { ...GATES, runs: 2 })).gate.verdict).toBe("inconclusive");
});

it("names changed code that no workload reached, and does not pass it", async () => {
  const rare = "function rare(): number { return 2; }";
  const b = edited(await toy(), (text) => text.replace("+= ranNs", "+= thread.id < 0 ? rare() : ranNs") + rare);
  const result = await search(toy(), b, { ...GATES, runs: 2 });
  expect(result).toMatchObject({ verdict: "agree", gate: { verdict: "inconclusive" } });
  expect(describeSearchDiff(result)).toMatch(/Changed code that never ran.*rare.*thread.id < 0/s);
});

it("neither agrees nor passes once it is interrupted", async () => {
  expect(await search(toy(), toy(), { ...GATES, signal: AbortSignal.abort() })).toMatchObject({
    verdict: "inconclusive",
    interrupted: true,
    gate: { verdict: "inconclusive" },
  });
});

it.each(["a flipped comparison", "an off-by-one in balancing"])("catches %s in a built-in", async (name) => {
  const planted = plant(KNOWN_BUGS.find((bug) => bug.name === name));
  const { gate } = await search(`acfs@${RELEASE}`, planted, { ...GATES, runs: undefined, verdictOnly: true });
  expect(gate.verdict).toBe("fail");
});

it("spells limits as the options that give them", () => {
  expect(limitWords(parseLimits({ maxAspDrop: 10, maxResponseIncrease: "500us", maxSlowdownIncrease: "0%" }))).toEqual(
    "--max-slowdown-increase 0% --max-asp-drop 10 --max-response-increase 0.5ms".split(" "),
  );
  expect(() => parseLimits({ maxAspDrop: "much" })).toThrow("maxAspDrop: write an amount");
});

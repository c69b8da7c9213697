import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { mean, phasedMixes, priorities, underEach } from "../../../bench/paper/experiments.js";
import { FIGURE_1, FIGURE_3 } from "../../../bench/paper/published.js";
import { SECONDS_PER_WINDOW } from "../../../replay/simulator/workload/catalogue/alder-lake.js";
import { loadWorkload } from "../../../replay/simulator/workload/load.js";
import { corpus } from "../../support/cli.js";
import { expectWithin, run } from "./support.js";

test.each(["2STH-2STL", "1ST{H,M}-2STL"])("%s is within 6 percent of Fig. 1", async (name) => {
  const { unfairness, asp } = FIGURE_1.bars[name];
  for (const result of await underEach(await loadWorkload(name), ["acfs-s", "prop-sp", "rr", "hsp"])) {
    const index = FIGURE_1.policies.indexOf(result.policy);
    expectWithin(6, result.unfairness, unfairness[index], `${result.policy}'s unfairness`);
    expectWithin(6, result.asp, asp[index], `${result.policy}'s ASP`);
  }
});

test.each(Object.keys(FIGURE_3))("acfs is the fairest at every weight of %s, as in Fig. 3", async (program) => {
  const { acfs, ...others } = await priorities(program, 15);
  for (const { unfairness } of Object.values(others)) {
    for (const [index, theirs] of unfairness.entries()) expect(acfs.unfairness[index]).toBeLessThan(1.02 * theirs);
  }
});

test("rr shares big cores between applications, and a-dwrr between threads", async () => {
  const apps = [
    { sf: 2.5, seconds: 20 },
    { sf: 2.5, seconds: 300, threads: 3 },
  ];
  const share = async (policy) =>
    (await run({ platform: { big: 1, small: 3 }, apps, runs: 1 }, policy)).apps[0].bigShare;
  expectWithin(5, await share("rr"), 1 / 2);
  expectWithin(5, await share("a-dwrr"), 1 / 4);
});

test.each(["hsp", "rr", "prop-sp", "acfs"])(
  "under %s, an application's threads take turns on the big core",
  async (policy) => {
    const { seconds } = await run(
      { platform: { big: 1, small: 3 }, apps: [{ sf: 3, seconds: 100, threads: 4 }], runs: 1 },
      policy,
      { holdThreads: "all" },
    );
    expectWithin(3, seconds, 100 / (1 + 3 / 3));
  },
);

test("prop-sp gives the credits that one core cannot use to the others, in proportion", async () => {
  const { apps } = await run(
    { platform: "quickia", apps: [9, 2.5, 2, 1.5].map((sf) => ({ sf, seconds: 30 })) },
    "prop-sp",
  );
  for (const [index, share] of [1, 1 / 2, 1 / 3, 1 / 6].entries()) expect(apps[index].bigShare).toBeCloseTo(share, 1);
});

describe.skipIf(!corpus)("with the Alder Lake phases in ACFS_CORPUS", () => {
  test("acfs on the counter model's estimates is fairer on average than rr, a-dwrr and hsp", async () => {
    const rows = parse(readFileSync(join(corpus ?? "", "speedups/alder-lake-phases.csv")), { columns: true });
    const apps = [...new Set(rows.map(({ benchmark }) => benchmark))].map((name) => ({
      name,
      phases: rows
        .filter(({ benchmark }) => benchmark === name)
        .map((row) => ({ sf: row.sf_observed, sfEstimate: row.sf_counter_model, seconds: SECONDS_PER_WINDOW })),
    }));
    const mixes = await phasedMixes(["acfs", "rr", "a-dwrr", "hsp"], apps);
    const [acfs, ...others] = mixes[0].map((_, index) => mean(mixes.map((mix) => mix[index].unfairness)));
    expect(acfs).toBeLessThan(Math.min(...others));
  });
});

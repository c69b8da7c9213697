import { expect, test } from "vitest";
import { builtinNames } from "../../generator/policy-source.js";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { acfs, scratch } from "../support/cli.js";

const POLICY = `// SPDX-License-Identifier: MIT
// Counts epochs, e.g. for a test. It decides nothing.
import { choice, decimal, globalState, integer, parameters, runnableThreads } from "acfs/dsl";
const settings = parameters({
  /**
   * How far to count
   * at a time.
   */
  step: integer({ default: 2, min: -1, max: 9 }),
  // A plain comment will do.
  mood: choice(["calm", "eager"]),
  ratio: decimal({ default: 1.25, min: 0.5, max: 2 }),
});
const seen = globalState({ total: 0 });
export function onEpoch(): void {
  for (const thread of runnableThreads()) seen.total = thread.tag + settings.step + settings.ratio;
  if (settings.mood === "eager") seen.total = 0;
}`;

test("lists every built-in with its summary, and names that a workload accepts", async () => {
  const { policies, workloads, catalogue } = JSON.parse((await acfs(["list", "--json"])).stdout);
  expect(policies.map(({ name }) => name)).toEqual([...builtinNames(), "none"]);
  for (const { summary } of policies) expect(summary).toMatch(/^[A-Z].{15,160}\.$/);
  expect(workloads).toContainEqual({
    name: "2PSH-1HPM",
    platform: "opteron",
    apps: expect.arrayContaining([{ name: "BLAST", threads: 4 }]),
  });
  for (const { name: platform, cores, programs } of catalogue) {
    const workload = await workloadFrom({
      platform,
      apps: programs.map(({ name }) => ({ program: `${platform}/${name}` })),
    });
    expect([workload.cores, workload.apps.map(({ sfBasis }) => sfBasis)]).toEqual([
      cores,
      programs.map(({ sfBasis }) => sfBasis),
    ]);
  }
  expect((await acfs(["list"])).stdout).toMatch(
    /^ {2}rr +RR: .*^ {2}2STH-2STL +quickia +mcf, .*^ {2}juno, 2 big \+ 4 small cores/ms,
  );
});

test("gives a policy's parameters with their comments, and its inputs", async () => {
  const cwd = scratch({ "mine.ts": POLICY });
  const listing = JSON.parse((await acfs(["list", "mine.ts", "--json"], { cwd })).stdout);
  expect(listing).toMatchObject({
    name: "mine.ts",
    summary: "Counts epochs, e.g. for a test.",
    inputs: ["tag"],
    releases: false,
  });
  expect(listing.parameters.toSorted((a, b) => a.name.localeCompare(b.name))).toMatchObject([
    { name: "mood", default: "calm", words: ["calm", "eager"], description: "A plain comment will do." },
    { name: "ratio", default: "1.25", min: "0.5", max: "2", description: "" },
    { name: "step", default: "2", min: "-1", max: "9", description: "How far to count at a time." },
  ]);
  expect((await acfs(["list", "mine.ts"], { cwd })).stdout).toMatch(
    /step=2 {2}\(a whole number from -1 to 9\)\n +How far.*reads: tag$/s,
  );
});

test("none has nothing to list, and a misspelt name is refused with the right one", async () => {
  expect((await acfs(["list", "none"])).stdout).toContain("It has no parameters.");
  expect(await acfs(["list", "acfs-lern"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("acfs-learn"),
  });
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { diff, stress } from "../../index.js";
import { acfs, scratch } from "../support/cli.js";

const ALL_ON_SMALL = `import { coreTypeAt, coreTypeCount, place, runnableThreads } from "acfs/dsl";
export function onEpoch(): void {
  for (const thread of runnableThreads()) place(thread, coreTypeAt(coreTypeCount() - 1));
}
`;

it("exits 1 for a broken property, with a command that shows it again, and 0 for harm alone", async () => {
  const cwd = scratch({ "p.ts": ALL_ON_SMALL });
  const found = await acfs(["stress", "p.ts", "--runs", "2", "--skip", "harm", "--json"], { cwd });
  const [{ kind, workload, command, summary }] = JSON.parse(found.stdout).findings;
  expect([found.exitCode, kind, workload]).toEqual([1, "idle-core", "stress-findings/idle-core.yaml"]);
  const words = command.split(" ").slice(1);
  expect(await acfs(words, { cwd })).toMatchObject({ exitCode: 1, stdout: expect.stringContaining(summary) });
  expect(await acfs([...words, "--skip", "idle-core,waiting"], { cwd })).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("Harm, worst first"),
  });
});

it("keeps what it has found at Ctrl-C", async () => {
  const cwd = scratch({ "p.ts": ALL_ON_SMALL });
  // A signal that comes before the search has a finding shows nothing, so a slow machine gets longer.
  for (let waitMs = 1500; ; waitMs *= 2) {
    const running = acfs(["stress", "p.ts", "--runs", "1000000", "--json"], { cwd });
    await setTimeout(waitMs);
    running.kill("SIGINT");
    const { stdout, exitCode } = await running;
    if (waitMs < 20_000 && (stdout === "" || JSON.parse(stdout).runs === 0)) continue;
    const { interrupted, findings } = JSON.parse(stdout);
    expect([exitCode, interrupted, existsSync(join(cwd, findings[0].workload))]).toEqual([130, true, true]);
    return;
  }
});

it.each([
  ["stress none --runs 0", "whole number from 1"],
  ["stress none --workload 4STH --seed 2", "cannot be used with"],
  ["diff none none --lockstep", "--lockstep needs an input"],
  ["diff none none 4STH --runs 5", "--runs is for a search"],
])("refuses %s", async (line, message) => {
  expect(await acfs(line.split(" "))).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
});

it("is in the library, as is a diff with no input", async () => {
  expect(await stress("none", { runs: 2, seed: 7 })).toMatchObject({ runs: 2, seed: 7, harmed: 0, findings: [] });
  const result = await diff("none", "none", { runs: 2, maxSlowdownIncrease: "1%" });
  expect(result).toMatchObject({ runs: 2, verdict: "agree", gate: { verdict: "pass" } });
});

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { acfs } from "../support/cli.js";
import { repository } from "../support/git.js";
import { simulatedTrace, TOY } from "../support/toy.js";

const POLICY = `import { NS_PER_MS } from "./unit.js";\n${TOY.replace("1_000_000", "NS_PER_MS")}`;
const unit = (value: string) => ({ "unit.ts": `export const NS_PER_MS = ${value};\n` });

it("finds a change made only in an imported file, reading the trace from a pipe", async () => {
  const { root, git } = repository({ "p.ts": POLICY, ...unit("1_000_000") }, unit("3_000_000"));
  const input = readFileSync((await simulatedTrace()).path);
  const { stdout, exitCode } = await acfs(["diff", "HEAD~1:p.ts", "p.ts", "-", "--json"], { cwd: root, input });
  const { verdict, first, a, b } = JSON.parse(stdout);
  expect([exitCode, verdict, first.timeNs, first.a.decisions[0].source[0].path]).toEqual([
    1,
    "differ",
    1e8,
    "HEAD~1:p.ts",
  ]);
  expect(a.unfairness).not.toBe(b.unfairness);
  expect(git("status", "--porcelain")).toBe("");

  const unknown = await acfs(["diff", "HEAD~7:p.ts", "p.ts", "4STH"], { cwd: root });
  expect([unknown.exitCode, unknown.stderr]).toEqual([2, expect.stringContaining('has no revision "HEAD~7"')]);
});

it("exits by the gate when there is one, and 3 on a damaged trace", async () => {
  const { path } = await simulatedTrace();
  const gated = await acfs(["diff", "acfs", "acfs", path, "--set-b", "unfairnessFactor=1.5", "--max-asp-drop", "1%"]);
  expect([gated.exitCode, gated.stdout]).toEqual([0, expect.stringMatching(/Lockstep.*differ.*What-if.*Gate: pass/s)]);
  const cut = await acfs(["diff", "acfs", "acfs", "-"], { input: readFileSync(path).subarray(0, -3) });
  expect([cut.exitCode, cut.stdout]).toEqual([3, expect.stringContaining("inconclusive: the trace is cut")]);
});

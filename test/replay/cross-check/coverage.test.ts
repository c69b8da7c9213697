import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { builtinNames } from "../../../generator/policy-source.js";
import { CoverageCounter } from "../../../replay/cross-check/coverage.js";
import { describeReplay } from "../../../replay/cross-check/describe.js";
import { describeCoverage } from "../../../replay/cross-check/describe-coverage.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { acfs, scratch } from "../../support/cli.js";
import { edited, set, TOY, TOY_SWAP_LINE, toy } from "../../support/toy.js";
import { recordBusyRun, replayBytes, splitRecords } from "../../support/traces.js";

async function covered(trace: Buffer, options = {}) {
  const observer = new CoverageCounter();
  const result = await replayBytes(trace, { ...options, observer });
  const coverage = observer.finish();
  const line = (number: number) => coverage.files[0].lines.find((one) => one.line === number);
  return { result, coverage, line, text: describeCoverage(coverage, result) };
}

describe("coverage", () => {
  it("counts each line and each conditional part of one", async () => {
    const policy = await toy();
    const { line, text } = await covered(recordBusyRun(policy, { epochs: 5 }), { policies: [policy] });
    // Four threads run in four of the five epochs, two of them on big cores. The first swap would come in the sixth.
    expect(line(5)).toEqual({ line: 5, count: 16, branches: [8] });
    expect([line(7).count, line(TOY_SWAP_LINE).count]).toEqual([5, 0]);
    expect(text).toMatch(/cross-checked 10 of the policy's 12 lines.*never ran: 17\n +ran in part: 15$/s);
  });

  it("leaves out the epoch of the first mismatch, and all after it", async () => {
    const policy = await toy();
    const { line, text } = await covered(recordBusyRun(policy), { policies: [policy], settings: set("gapMs", 60) });
    expect([line(7).count, line(TOY_SWAP_LINE).count]).toEqual([3, 0]);
    expect(text).toContain("before the first mismatch");
  });

  it.each(builtinNames())("changes nothing that %s does", async (name) => {
    const trace = recordBusyRun(await loadPolicy(name), { epochs: 100 });
    expect((await covered(trace)).result).toMatchObject({ verdict: "agree", digests: 100 });
  });

  it("keeps the lines of source in a mismatch", async () => {
    const policy = await toy();
    const { result } = await covered(recordBusyRun(policy), { policies: [policy], settings: set("gapMs", 60) });
    expect(result.firstDecision.source).toMatchObject([{ line: TOY_SWAP_LINE }]);
  });

  it("goes to the terminal, the report and an lcov file, which replaces no other", async () => {
    const cwd = scratch({ "toy.ts": TOY, "notes.txt": "mine" });
    const options = { cwd, input: recordBusyRun(await toy(), { epochs: 5 }) };
    const run = (...args: string[]) => acfs(["replay", "-", "--policy", "toy.ts", ...args], options);
    const { stdout } = await run("--lcov", "lcov.info", "--report", "out.html", "--explain", "0.04");
    expect(stdout).toMatch(/^agree.*^Coverage$/ms);
    expect(readFileSync(join(cwd, "out.html"), "utf8")).toMatch(/<tr class="missed"><td>17<.*swap\(rich/);
    expect(readFileSync(join(cwd, "lcov.info"), "utf8").split("\n")).toEqual(
      expect.arrayContaining([
        `SF:${realpathSync(cwd)}/toy.ts`,
        "FNDA:16,onRan",
        "BRDA:5,0,0,8",
        "DA:17,0",
        "LF:12",
        "LH:11",
      ]),
    );
    expect(await run("--lcov", "notes.txt")).toMatchObject({ exitCode: 2 });
  });
});

describe("a trace without its last record", () => {
  it("keeps its verdict, with a warning", async () => {
    const records = splitRecords(recordBusyRun(await loadPolicy("acfs")));
    expect((await replayBytes(Buffer.concat(records))).warnings).toEqual([]);
    const { exitCode, stderr } = await acfs(["replay", "-"], { input: Buffer.concat(records.slice(0, 90)) });
    expect([exitCode, stderr]).toEqual([0, expect.stringMatching(/^standard input: warning: .* cut short/)]);
  });

  it("gets no second message when it is cut inside a record", async () => {
    const result = await replayBytes(recordBusyRun(await loadPolicy("acfs")).subarray(0, -3));
    expect(result).toMatchObject({ verdict: "inconclusive", warnings: [] });
  });
});

describe("a policy that reads an input which the trace lacks", () => {
  const reading = async (member: string, input: string) => ({
    ...edited(await toy(), (text) => text.replace("  swap(", `  if (${member} === 0) return;\n  swap(`)),
    inputs: [input],
  });

  it("is inconclusive by its name, though decisions differ", async () => {
    const result = await replayBytes(recordBusyRun(await toy()), { policies: [await reading("rich.tag", "tag")] });
    expect(result.mismatches).toBeGreaterThan(0);
    expect(describeReplay(result)).toMatch(/^inconclusive: .*toy.ts reads thread.tag, which the trace does not hold/);
  });

  it("is judged as usual when that input has a natural default", async () => {
    const policies = [await reading("rich.share", "share")];
    expect((await replayBytes(recordBusyRun(await toy()), { policies })).verdict).toBe("agree");
  });
});

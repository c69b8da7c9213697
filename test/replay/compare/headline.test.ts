import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compare } from "../../../replay/compare/compare.js";
import { headline } from "../../../replay/compare/headline.js";
import { compareWithReport } from "../../../replay/report/comparison-report.js";
import { switched } from "../../support/captures.js";
import { scratch } from "../../support/cli.js";
import { fileOf } from "../../support/toy.js";

describe("beside a recording", () => {
  const recorded = { policy: "recorded", unfairness: 2, asp: 0.1, apps: [{}, {}], isRecording: true };
  const run = (policy, unfairness, asp, displacedShare = 0.5) => ({
    policy,
    unfairness,
    asp,
    swaps: 100,
    apps: [{}, {}],
    held: { threads: 2, ofThreads: 9, cpuShare: 0.6, displacedShare },
  });
  const said = (...trials) =>
    headline(
      trials[0],
      recorded,
      trials.map((runs) => [recorded, ...runs]),
    );

  it.each([
    [
      [run("a", 1.85, 0.25), run("b", 2.5, 0)],
      /^Each policy would have held 2 of 9 threads, for 60% .* no policy beats the recorded/,
    ],
    [[run("a", 1.75, 0.1), run("b", 2.5, 0.4)], /a is fairest .* b has the highest ASP/],
    [[run("a", 1.5, 0.1), run("b", 1.51, 0.1)], /a and b beat the recording .* It is a tie between them\.$/],
    [[run("a", 1.2, 0.1), run("b", 1.2, 0.1), run("c", 1.5, 0.1)], /all 3 policies beat .* a and b tie as fairest\.$/],
    [[run("a", 1.95, 0.1, 0.01)], /little would change/],
    [[run("a", 3, 0.1, 0.01)], /In simulation, a does not beat/],
  ])("a winner is named only by a tenth, and by more than a tie: %#", (results, expected) => {
    expect(said(results)).toMatch(expected);
  });

  it("and only if it stays one in a shifted window", () => {
    expect(said([run("a", 1.2, 0.1)], [run("a", 1.9, 0.1)])).toMatch(/a does not beat .* once the window is shifted/);
    expect(said([run("a", 1.2, 0.1), run("b", 1.4, 0.1)], [run("a", 1.4, 0.1), run("b", 1.2, 0.1)])).toMatch(
      /a and b beat the recording .* order of these changes when the window is shifted/,
    );
  });
});

/** Each of `lives` is a CPU, and the seconds from and to which a thread of its own runs there. */
function capture(...lives: number[][]) {
  const lines = lives.flatMap(([cpu, from, to], index) => [
    [from, switched(from * 1e6, cpu, 0, "R", 20 + index)],
    [to, switched(to * 1e6, cpu, 20 + index, "S", 0)],
  ]);
  return fileOf(
    `# tracer: nop\n${lines
      .sort(([a], [b]) => a - b)
      .map(([, line]) => line)
      .join("")}`,
    "trace.txt",
  );
}

describe("on a capture", () => {
  const hogs = (seconds) => capture(...[0, 1, 2, 3].map((cpu) => [cpu, 0, seconds]));

  it.each([3.2, 3.7, 4.3])(
    "of %s s, policies that take turns beat the recording, and are not ranked",
    async (seconds) => {
      const { headline, standings } = await compare(hogs(seconds), {
        big: [0, 1],
        policies: ["acfs", "acfs-learn", "rr"],
      });
      expect(headline).toMatch(/all 3 policies beat the recording .* too few swaps to rank them\.$/);
      expect(standings.unfairness).toEqual({ outcome: "unsettled", leaders: ["acfs", "acfs-learn", "rr"] });
    },
  );

  it("a clear winner is still named", async () => {
    const { headline } = await compare(hogs(30), { big: [0, 1], policies: ["acfs", "hsp"] });
    expect(headline).toMatch(/acfs is fairest \(unfairness 1\.0\d\d against the recorded 2\.500\)/);
  });

  it("a gain that only the last moments hold is no finding, however long the machine idled before", async () => {
    const path = capture([0, 0, 0.001], [0, 100, 130], [1, 127, 130]);
    const { headline, recorded, results } = await compare(path, { big: [0], policies: ["acfs"] });
    expect(results[0].unfairness).toBeLessThan(0.8 * recorded.unfairness);
    expect(headline).toContain("once the window is shifted");
  });
});

it("on a workload, a tie is called a tie, and the page sets all who share it in bold", async () => {
  const apps = [3.5, 1.5].map((sf) => ({ name: `sf${sf}`, sf, seconds: 40 }));
  const report = join(scratch(), "out.html");
  const { headline, standings } = await compareWithReport(
    fileOf(JSON.stringify({ platform: { big: 1, small: 1 }, runs: 1, apps }), "mix.json"),
    { policies: ["acfs", "acfs-s", "hsp"], report },
  );
  expect(headline).toMatch(/^In simulation, acfs and acfs-s tie as fairest .* hsp has the highest ASP/);
  expect(standings).toEqual({
    unfairness: { outcome: "tie", leaders: ["acfs", "acfs-s"] },
    asp: { outcome: "winner", leaders: ["hsp"] },
  });
  const rows = readFileSync(report, "utf8").matchAll(/<th scope="row">([\w-]+)<\/th>(.*?)<\/tr>/gs);
  const bold = [...rows].map(([, name, cells]) => [name, cells.match(/number( best)?/g).indexOf("number best")]);
  expect(bold).toEqual([
    ["acfs", 0],
    ["acfs-s", 0],
    ["hsp", 1],
  ]);
});

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { stressWithReport } from "../../../replay/report/stress-report.js";
import { againstLinux, Scorer } from "../../../replay/search/against-linux.js";
import { examine } from "../../../replay/search/examine.js";
import { commandLine } from "../../../replay/search/findings-folder.js";
import { FINDING_KINDS } from "../../../replay/search/properties.js";
import { shrink } from "../../../replay/search/shrink.js";
import { PolicyFaulted, simulate } from "../../../replay/simulator/simulate.js";
import { contender } from "../../../replay/simulator/what-if/contenders.js";
import { loadWorkload, workloadFrom } from "../../../replay/simulator/workload/load.js";
import { scratch } from "../../support/cli.js";
import { dataOf } from "../../support/report.js";
import { edited, toy } from "../../support/toy.js";

const ALL_ON_SMALL = `import { coreTypeAt, coreTypeCount, place, runnableThreads } from "acfs/dsl";
export function onEpoch(): void {
  for (const thread of runnableThreads()) {
    place(thread, coreTypeAt(coreTypeCount() - 1));
  }
}
`;
const placing = async (rank: string) =>
  edited(await toy(ALL_ON_SMALL), (text) => text.replace("coreTypeCount() - 1", rank));
const pair = (apps: object[], more = {}) => workloadFrom({ platform: [1, 1], runs: 1, apps, ...more });
const HOG = { name: "hog", sf: 2, seconds: 10 };

async function breaches(policy, workload) {
  const examination = { workload: await workload, kinds: FINDING_KINDS, withSource: true };
  return (await examine({ contender: contender(await policy, []) }, examination)).breaches;
}

describe("against Linux", () => {
  it("is the worst slowdown over Linux's, in the worse order for harm and in both for gain", async () => {
    // Linux leaves the second on the small core, so it gives 4 or 2. Sharing that core, they are slowed 4 and 8 times.
    const workload = await pair([HOG, { sf: 4, seconds: 5 }]);
    const standing = await againstLinux(workload, await toy(ALL_ON_SMALL));
    expect(standing.linux.map(Math.round)).toEqual([4, 2]);
    expect(standing.harm).toBeCloseTo(8 / 4, 1);
    expect(standing.gain).toBeCloseTo(8 / Math.sqrt(8), 1);
    expect(standing.movesPerThreadSecond).toBeCloseTo(1 / 2 / 40, 3);
  });

  it("counts harm over 1.1 times, and moves over three a thread a second", () => {
    const scorer = new Scorer();
    scorer.add({ harm: 1.1, gain: 0.25, movesPerThreadSecond: 3.1 });
    scorer.add({ harm: 1.2, gain: 1, movesPerThreadSecond: 3 });
    expect(scorer.score()).toMatchObject({ harmed: 1, harmedShare: 0.5, worstHarm: 1.2, gain: 0.5, restless: 1 });
  });
});

describe("the properties", () => {
  it("see a thread held on a small core beside an idle big one, and the line that put it there", async () => {
    expect(await breaches(toy(ALL_ON_SMALL), pair([HOG]))).toMatchObject([
      { kind: "idle-core", summary: expect.stringContaining("big core is idle, while hog"), source: [{ line: 4 }] },
    ]);
  });

  it("see threads that share a core beside an idle one", async () => {
    expect(await breaches(placing("0"), pair([HOG, HOG]))).toMatchObject([{ kind: "waiting" }]);
  });

  it("allow an idle core that no thread may use, or that is half of a busy one, or that Linux leaves", async () => {
    expect(await breaches(toy(ALL_ON_SMALL), pair([{ ...HOG, coreTypes: ["small"], copies: 2 }]))).toEqual([]);
    const smt = { platform: [2, 1], physicalCores: [1, 1] };
    expect(await breaches(placing("thread.id - 1"), pair([HOG, HOG], smt))).toEqual([]);
    const unknown = pair([{ ...HOG, seconds: 0.1, restart: "never" }, HOG], { capacity: [1024, 1024] });
    expect(await breaches(loadPolicy("none"), unknown)).toEqual([]);
  });

  it("see the heavier of two twins slowed for its weight, and not for where it started", async () => {
    const twins = () => pair([HOG, { ...HOG, name: "heavy", weight: 2 }]);
    expect(await breaches(placing("thread.weight > 1024 ? 1 : 0"), twins())).toMatchObject([
      { kind: "weights", summary: expect.stringContaining("2.00 times as long") },
    ]);
    expect(await breaches(placing("thread.weight > 0 ? thread.coreType.rank : 0"), twins())).toEqual([]);
  });

  it("see a run that never ends", async () => {
    const thrashed = pair([{ ...HOG, seconds: 0.1 }], { migrationCostUs: 30_000 });
    expect(await breaches(placing("1 - thread.coreType.rank"), thrashed)).toMatchObject([{ kind: "cut-short" }]);
  });
});

it("shrinks a workload to what its finding needs", async () => {
  const draft = {
    platform: { big: 2, middle: 2, small: 4 },
    capacity: [1024, 700, 400],
    apps: [
      { name: "team", sf: 2.2, seconds: 24, threads: 4, barriers: 100, tag: 2 },
      { name: "hog", sf: 3.3, seconds: 12, copies: 5, weight: 2, coreTypes: ["big"] },
    ],
  };
  const shows = async ({ apps }) => (apps.filter(({ affinity }) => affinity === 1).length > 1 ? true : undefined);
  expect((await shrink({ draft, shown: true }, shows, { shorten: true })).draft).toEqual({
    platform: { big: 1, small: 1 },
    runs: 1,
    apps: [{ name: "hog", sf: 3, seconds: expect.closeTo(1, 0), copies: 2, coreTypes: ["big"] }],
  });
});

describe("a search", () => {
  const skip = ["idle-core", "Waiting"];
  const faultsOnThreeTypes = () => placing("coreTypeCount() > 2 ? 3 : 1");

  it("shrinks a fault to a file that shows it again, with its line, alike on any number of cores", async () => {
    const [policy, output] = [await faultsOnThreeTypes(), scratch()];
    const report = join(scratch(), "r.html");
    const options = { runs: 12, output, skip };
    const result = await stressWithReport(policy, { ...options, jobs: 1, report });
    const texts = () => readdirSync(output).map((file) => readFileSync(join(output, file), "utf8"));
    const written = texts();
    const [fault, ...harms] = result.findings;
    expect(fault).toMatchObject({ kind: "fault", workload: join(output, "fault.yaml"), source: [{ line: 4 }] });
    const workload = await loadWorkload(fault.workload);
    expect([workload.cores, workload.apps.length]).toEqual([[1, 1, 1], 1]);
    await expect(simulate(workload, policy)).rejects.toThrow(PolicyFaulted);
    expect(written[0]).toContain(`# ${fault.command}\n`);
    expect(Object.keys(result.broken)).toEqual(["fault", "cut-short", "weights"]);
    expect(result.compared).toBe(12 - result.broken.fault);

    const figures = harms.map(({ harm }) => harm);
    expect(figures).toEqual(figures.toSorted((a, b) => b - a));
    expect((await againstLinux(await loadWorkload(harms[0].workload), policy)).harm).toBe(figures[0]);
    expect(dataOf(readFileSync(report, "utf8")).runs.length).toBe(1 + 2 * harms.length);

    expect(await stressWithReport(policy, { ...options, jobs: 3 })).toEqual(result);
    expect(texts()).toEqual(written);
  });

  it("refuses bad input before any run, and makes no folder without a finding", async () => {
    const folder = scratch({ "harm-2.yaml": "mine", file: "mine" });
    const refusal = async (options) =>
      stressWithReport(await toy(), { runs: 1e7, ...options }).catch(({ message }) => message);
    expect(await refusal({ output: folder })).toContain("harm-2.yaml: exists, and acfs did not write it");
    expect(await refusal({ output: join(folder, "file/below") })).toContain("a file is in the way");
    expect(await refusal({ report: join(folder, "file") })).toContain("did not write it");
    expect(await refusal({ skip: ["idle"] })).toContain("idle-core");
    expect(await refusal({ seed: 1.5 })).toContain("seed must be a whole number");
    expect(await refusal({ settings: [{ name: "gap", value: "1" }] })).toContain("no such parameter");
    const output = join(folder, "new");
    expect(await stressWithReport(await loadPolicy("none"), { runs: 3, output })).toMatchObject({
      runs: 3,
      findings: [],
    });
    expect(existsSync(output)).toBe(false);
  });
});

it("quotes what a shell would change", () => {
  expect(commandLine(["stress", "HEAD~1:it's mine.ts", "~/x", "a=1"])).toBe(
    "acfs stress 'HEAD~1:it'\\''s mine.ts' '~/x' a=1",
  );
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { describeDiff } from "../../../replay/diff/describe.js";
import { diff } from "../../../replay/diff/diff.js";
import { applyGate, parseTimeAllowance } from "../../../replay/diff/gate.js";
import { watchChanges } from "../../../replay/diff/unexercised.js";
import { Engine } from "../../../replay/engine/engine.js";
import { diffWithReport } from "../../../replay/report/diff-report.js";
import { simulate } from "../../../replay/simulator/simulate.js";
import { contender } from "../../../replay/simulator/what-if/contenders.js";
import { workloadFrom } from "../../../replay/simulator/workload/load.js";
import { EventKind } from "../../../replay/trace/records.js";
import { scratch } from "../../support/cli.js";
import { dataOf } from "../../support/report.js";
import { edited, fileOf, MIX, set, simulatedTrace, TOY, toy } from "../../support/toy.js";
import { batchOf, recordBusyRun, splitRecords } from "../../support/traces.js";

const workloadFile = (workload: object) => fileOf(JSON.stringify(workload), "mix.json");
const ONE_PERCENT = { amount: 1, percent: true };

/** The programs that gain most start on the big cores, and under this toy they stay there. */
async function settledTrace() {
  const record = join(scratch(), "t.amptrace");
  await simulate(await workloadFrom(MIX), await toy("export function onEpoch(): void {}"), { record });
  return record;
}

describe("sides that agree in lockstep and part in the what-if", () => {
  it("differ, when a bug shows only once a thread has moved", async () => {
    const [a, trace] = [await toy(), await settledTrace()];
    // Whoever first comes up to a big core is then thought never to have had it.
    const bug = "if (thread.coreType.rank === 0) served(thread).bigNs = -1_000_000_000_000;";
    const b = edited(a, (text) => `${text}export function onMoved(thread: Thread): void { ${bug} }`);
    const report = join(scratch(), "out.html");
    const result = await diffWithReport(a, b, trace, { report });
    expect(result).toMatchObject({ verdict: "differ", lockstep: { verdict: "agree" }, first: { view: "what-if" } });
    expect(result.b.unfairness).toBeGreaterThan(1.25 * result.a.unfairness);
    expect([result.first.a, result.first.b].flatMap(({ decisions }) => decisions)[0].source[0].text).toContain("swap(");
    expect(describeDiff(result)).not.toContain("agree");
    const html = readFileSync(report, "utf8");
    expect(html).toMatch(/id="verdict">.*Differ/);
    expect(dataOf(html).runs.map(({ differences }) => differences[0]?.startNs)).toEqual([
      undefined,
      result.first.timeNs,
      result.first.timeNs,
    ]);

    const alone = await diff(a, b, trace, { lockstepOnly: true });
    expect(alone).toMatchObject({ verdict: "agree", unexercised: [{ side: "b", function: "onMoved", whole: true }] });
  });

  it("differ at the epoch that the change dictates", async () => {
    // Nothing moves in the trace, so lockstep never sees a thread on a small core that has had a big one.
    const a = await toy();
    const trace = fileOf(recordBusyRun(edited(a, (text) => text.replace("swap(rich, poor);", ""))));
    const b = edited(a, (text) => text.replace("  swap(", "  if (served(poor).bigNs > 0) return;\n  swap("));
    const { first, lockstep } = await diff(a, b, trace);
    // The pairs swap at 100 and 120 ms. The first back on a big core then needs 100 ms more than the 100 of its rival.
    expect([lockstep.verdict, first.timeNs, first.matchingDecisionsBefore]).toEqual(["agree", 300e6, 2]);
    expect([first.a.decisions[0].text, first.b.decisions]).toEqual([expect.stringMatching(/^swap /), []]);
  });

  it("differ, when one holds every thread and the other leaves them to Linux", async () => {
    const idle = await toy("export function onEpoch(): void {}");
    const { verdict, first } = await diff("none", idle, workloadFile(MIX));
    expect([verdict, first.a.decisions[0].text, first.b.decisions[0].text]).toEqual([
      "differ",
      expect.stringContaining("free"),
      expect.stringContaining("hold"),
    ]);
    expect((await diff("none", "acfs", workloadFile(MIX), { maxUnfairnessIncrease: ONE_PERCENT })).gate.verdict).toBe(
      "pass",
    );
    expect((await diff("none", "None", workloadFile(MIX))).verdict).toBe("agree");
  });
});

describe("a gate over changed code that never ran", () => {
  it("is inconclusive and names the function, until an input reaches it or that is allowed", async () => {
    // Being told the speedup factors, both get no counters. With them, B stops swapping.
    const base = TOY.replace("{ bigNs: 0 }", "{ bigNs: 0, samples: 0 }")
      .replace("{ integer,", "{ choice, integer,")
      .replace("{ gapMs", '{ sfSource: choice(["auto", "moves"]), gapMs');
    const a = await toy(base);
    const b = edited(
      a,
      (text) =>
        `${text.replace("  swap(", "  if (served(poor).samples > 0) return;\n  swap(")}` +
        "export function onCounters(thread: Thread): void { served(thread).samples++; }",
    );
    const gated = (options = {}) => diff(a, b, workloadFile(MIX), { maxUnfairnessIncrease: ONE_PERCENT, ...options });
    const result = await gated();
    expect(result.gate.verdict).toBe("inconclusive");
    expect(result.unexercised).toMatchObject([
      { side: "b", file: expect.stringContaining("toy.ts"), line: 20, function: "onCounters", whole: true },
      {
        side: "b",
        line: 17,
        function: "onEpoch",
        whole: false,
        needs: expect.stringContaining("samples > 0` is true"),
      },
    ]);
    expect(describeDiff(result)).toMatch(/needs counter samples.*--blind.*Gate: inconclusive.*onCounters never ran/s);
    expect((await gated({ allowUnexercised: true })).gate.verdict).toBe("pass");
    expect(await gated({ blind: true })).toMatchObject({
      gate: { verdict: "fail" },
      unexercised: [],
      b: { blind: true },
    });
  });

  it("is inconclusive when the code behind lockstep's difference never ran in the what-if", async () => {
    const a = await toy();
    const b = edited(
      a,
      (text) => `${text}export function onChange(thread: Thread): void { served(thread).bigNs = 0; }`,
    );
    const changes = await watchChanges([contender(a, []), contender(b, [])]);
    new Engine(changes.lockstepSides[1].policy, 2).step(
      batchOf([EventKind.Enter, 1, 0, 1], [EventKind.Affinity, 1, 0, 1]),
    );
    const run = { unfairness: 1, asp: 1, apps: [] };
    const gate = (first) =>
      applyGate(
        { maxAspDrop: ONE_PERCENT },
        { runs: [run, run], lockstep: { first, faults: {}, damage: null } },
        null,
        changes,
      );
    expect(gate(null).verdict).toBe("pass");
    expect(gate({ view: "lockstep" })).toMatchObject({
      verdict: "inconclusive",
      findings: expect.arrayContaining(["But the changed function onChange never ran in the what-if."]),
    });
  });

  it("is inconclusive for a new handler of sleeps on threads that never sleep", async () => {
    const a = await toy();
    const b = edited(a, (text) => `${text}export function onSleep(thread: Thread): void { served(thread).bigNs = 0; }`);
    const result = await diff(a, b, fileOf(recordBusyRun(a)), { maxAspDrop: ONE_PERCENT });
    expect(result).toMatchObject({
      verdict: "agree",
      gate: { verdict: "inconclusive" },
      unexercised: [{ function: "onSleep", needs: "a thread that goes to sleep" }],
    });
  });
});

describe("a side that reads an input which is absent", () => {
  const reading = (member: string) => toy(TOY.replace("  swap(", `  if (${member} > 0) return;\n  swap(`));

  it("makes the diff and its gate inconclusive on a trace, even where decisions differ", async () => {
    const options = { settingsB: set("gapMs", 40), maxAspDrop: ONE_PERCENT };
    const result = await diff(await toy(), await reading("rich.wakeUps"), fileOf(recordBusyRun(await toy())), options);
    expect(result).toMatchObject({
      verdict: "inconclusive",
      absentInputs: ["wakeUps"],
      gate: { verdict: "inconclusive" },
    });
    expect(describeDiff(result)).toContain("inconclusive: B reads thread.wakeUps, which the trace does not hold");
  });

  it("does so on a workload only where that cannot give the input", async () => {
    const on = async (member: string) => diff(await toy(), await reading(member), workloadFile(MIX));
    expect((await on("rich.coreType.powerMw")).reason).toBe(
      "B reads coreType.powerMw, which the workload does not hold",
    );
    expect(await on("rich.wakeUps")).toMatchObject({ verdict: "agree", absentInputs: [] });
  });
});

describe("gates on response time, energy and slowdown", () => {
  const pinnedTo = (rank: number) =>
    toy(`import { coreTypeAt, place, runnableThreads } from "acfs/dsl";
      export function onEpoch(): void { for (const thread of runnableThreads()) place(thread, coreTypeAt(${rank})); }`);
  const SLEEPER = {
    platform: { big: 1, small: 1 },
    busyWatts: { big: 4, small: 1 },
    idleWatts: { big: 0, small: 0 },
    apps: [{ name: "frames", sf: 2, seconds: 0.05, sleepSeconds: 0.05, repeat: 200 }],
  };
  const gate = async (from: number, to: number, limits: object, workload: object = SLEEPER) =>
    (await diff(await pinnedTo(from), await pinnedTo(to), workloadFile(workload), limits)).gate;

  it("see a burst of 50 ms take 100 on a small core", async () => {
    expect(await gate(0, 1, { maxResponseIncrease: parseTimeAllowance("45ms") })).toMatchObject({
      verdict: "fail",
      findings: [expect.stringContaining("frames")],
    });
    expect((await gate(0, 1, { maxResponseIncrease: parseTimeAllowance("110%") })).verdict).toBe("pass");
    expect(["5", "fast"].map(parseTimeAllowance)).toEqual([undefined, undefined]);
  });

  it("see twice the speed at four times the power take twice the energy", async () => {
    expect((await gate(1, 0, { maxEnergyIncrease: { amount: 90, percent: true } })).verdict).toBe("fail");
    expect((await gate(1, 0, { maxEnergyIncrease: { amount: 110, percent: true } })).verdict).toBe("pass");
  });

  it("see a program that is as fair as before, and twice as slow", async () => {
    const hog = { platform: { big: 1, small: 1 }, apps: [{ sf: 2, seconds: 5 }] };
    expect((await gate(0, 1, { maxUnfairnessIncrease: ONE_PERCENT }, hog)).verdict).toBe("pass");
    expect(await gate(0, 1, { maxSlowdownIncrease: { amount: 0.95 } }, hog)).toMatchObject({
      verdict: "fail",
      findings: [expect.stringMatching(/^The worst weight × slowdown goes from 1\.000 to 1\.99/)],
    });
    expect((await gate(0, 1, { maxSlowdownIncrease: { amount: 105, percent: true } }, hog)).verdict).toBe("pass");
  });

  it("are inconclusive where there is no such figure", async () => {
    const { verdict, findings } = await gate(
      0,
      0,
      { maxEnergyDelayIncrease: ONE_PERCENT, maxResponseIncrease: ONE_PERCENT },
      MIX,
    );
    expect([verdict, findings.length]).toEqual(["inconclusive", 2]);
  });
});

it("warns of a trace that was cut between records, and keeps the verdict", async () => {
  const whole = readFileSync((await simulatedTrace()).path);
  const on = (bytes: Buffer) => diff("acfs", "acfs", fileOf(bytes), { lockstepOnly: true });
  expect((await on(whole)).warnings).toEqual([]);
  expect(await on(Buffer.concat(splitRecords(whole).slice(0, 100)))).toMatchObject({
    verdict: "agree",
    warnings: [expect.stringContaining("cut short")],
  });
});

it("names a side as the better only beyond a tie", async () => {
  const still = await toy("export function onEpoch(): void {}");
  const fairer = await diff(still, await toy(), workloadFile(MIX));
  expect(fairer.leaders.unfairness).toBe("b");
  expect(describeDiff(fairer)).toContain("B is fairer");
  const nearly = await diff(await toy(), await toy(), workloadFile(MIX), { settingsB: set("gapMs", 140) });
  expect([nearly.verdict, nearly.leaders]).toEqual(["differ", { unfairness: "tie", asp: "tie" }]);
});

/** The what-if on small captures whose right figures follow from their making. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { ftraceLine } from "../../../../bench/inputs/ftrace.js";
import { phoneEvents } from "../../../../bench/inputs/phone.js";
import { compare, describeComparison } from "../../../../replay/compare/compare.js";
import { NONE } from "../../../../replay/engine/load/load.js";
import { prepare, withInput } from "../../../../replay/simulator/what-if/input.js";
import { play } from "../../../../replay/simulator/what-if/play.js";
import { EventKind } from "../../../../replay/trace/records.js";
import { epochTrace, event, imported, switched, woken } from "../../../support/captures.js";
import { HARD_CAPTURES } from "../../../support/hard-captures.js";
import { fileOf } from "../../../support/toy.js";

const MS = 1000;
const textFile = (lines: string[]) => fileOf(`# tracer: nop\n${lines.join("")}`, "trace.txt");
const under = (path, options = {}, policies = ["none"]) => compare(path, { policies, ...options });
const field = (run, key) => Object.fromEntries(run.apps.map((app) => [app.name, app[key]]));
const near = (value) => expect.closeTo(value, 2);
const prepared = (path, options = {}) => withInput(path, options, (opened) => prepare(opened, options));

/** Threads take turns of 4 ms on a CPU for `seconds`. Each line comes with its time. */
function turns(cpu: number, tids: number[], seconds: number) {
  const count = seconds * 250;
  const tidAt = (turn) => (turn < 0 || turn === count ? 0 : tids[turn % tids.length]);
  const at = tids.length > 1 ? Array.from({ length: count + 1 }, (_, turn) => turn) : [0, count];
  return at.map((turn) => [4 * MS * turn, switched(4 * MS * turn, cpu, tidAt(turn - 1), "R", tidAt(turn))]);
}
const inOrder = (...lists) =>
  textFile(
    lists
      .flat()
      .sort(([a], [b]) => a - b)
      .map(([, line]) => line),
  );

describe("captures that are easy to misread", () => {
  const hard = (name) => fileOf(HARD_CAPTURES[name], "trace");

  it("slows a thread on a middle core by its capacity", async () => {
    const { recorded, results } = await under(hard("middleCore"));
    for (const run of [recorded, results[0]]) expect(field(run, "slowdown")["thread 21"]).toBeCloseTo(1024 / 800, 2);
  });

  it("gives a policy no CPU that was offline, and says why", async () => {
    const run = (options) => under(hard("offlineCpus"), options, ["acfs"]);
    const [guessed, given] = [await run({ big: [3] }), await run({ cores: [[3], [0]] })];
    expect([guessed.scope, guessed.results]).toEqual([expect.stringContaining("1 big + 1 small"), given.results]);
    expect(describeComparison(guessed)).toContain("CPUs 1-2,4 are empty while threads queue elsewhere");
  });

  it.each([{}, { toNs: Infinity, only: ["t11"] }])(
    "makes no run of a CPU's missing events, given %o",
    async (options) => {
      const { recorded, warnings } = await under(hard("bufferFull"), { big: [1], ...options });
      expect([field(recorded, "recordedRunNs").t11, warnings]).toEqual([
        8e6,
        [expect.stringContaining("only to 0.080 s")],
      ]);
    },
  );

  it("counts a thread that was running at the start", async () => {
    const { recorded } = await under(hard("runningAtStart"), { big: [1] });
    expect([field(recorded, "recordedRunNs").t61, recorded?.unfairness]).toEqual([700e6, near(2.5)]);
  });

  it("does not count the thread that suspended the machine", async () => {
    const { recorded } = await under(hard("suspended"), { big: [0] });
    expect(Object.keys(field(recorded, "name")).sort()).toEqual(["t70", "t71"]);
  });
});

describe("recorded waits", () => {
  it("go when they were queueing, and the policy finds a free core", async () => {
    const path = inOrder(turns(0, [7, 8], 10), [[0, switched(0, 1, 0, "R", 0)]]);
    const { results } = await under(path, { big: [1], sf: [{ name: "", speedupFactor: 1 }] }, ["none", "acfs"]);
    expect(field(results[0], "slowdown")).toEqual({ t7: near(2), t8: near(2) });
    for (const { slowdown } of results[1].apps) expect(slowdown).toBeLessThan(1.05);
  });

  it("stay when a core of the same type stood idle", async () => {
    const path = inOrder(
      turns(0, [7, 8], 4),
      [1, 2].map((cpu) => [0, switched(0, cpu, 0, "R", 0)]),
    );
    const { results } = await under(path, { big: [0, 1] }, ["acfs"]);
    expect(field(results[0], "slowdown")).toEqual({ t7: near(2), t8: near(2) });
  });

  it("come back when three threads shared two cores unevenly, and go once a policy holds them", async () => {
    const path = inOrder(turns(0, [7, 8], 10), turns(1, [9], 10), turns(2, [10], 10));
    const { scenario } = await prepared(path, { big: [0, 1] });
    const slowdowns = async (holdAll) =>
      field(await play(scenario, { label: "none", policy: NONE, settings: [] }, { holdAll }), "slowdown");
    expect(await slowdowns(false)).toMatchObject({ t7: near(2), t8: near(2), t9: near(1) });
    expect(await slowdowns(true)).toMatchObject({
      t7: expect.closeTo(1.5, 1),
      t8: expect.closeTo(1.5, 1),
      t9: expect.closeTo(1.5, 1),
    });
  });

  it("come back on a crowded machine, with the response times", async () => {
    const events = phoneEvents();
    const path = textFile(Array.from({ length: 20_000 }, () => ftraceLine(events.next().value)));
    const { recorded, results } = await under(path);
    expect(recorded?.apps.length).toBeGreaterThan(3);
    for (const [index, { slowdown, bigShare, responseNs }] of recorded.apps.entries()) {
      expect(results[0].apps[index].slowdown / slowdown).toBeCloseTo(1, 1);
      expect(results[0].apps[index].bigShare).toBeCloseTo(bigShare, 3);
      expect(results[0].apps[index].responseNs.p50 / responseNs.p50).toBeCloseTo(1, 0);
    }
  });
});

describe("a capture's what-if", () => {
  const clock = (us, cpu, mhz) => [us, event(us, cpu, `cpu_frequency: state=${mhz}000 cpu_id=${cpu}`, "<idle>-0")];

  it("scales work by the clock, also once imported", async () => {
    const lines = [turns(0, [7], 2), turns(1, [8], 2), [clock(0, 0, 2000), clock(1000 * MS, 0, 1000)]];
    const path = inOrder(...lines);
    const copy = fileOf(await imported(readFileSync(path)));
    for (const input of [path, copy]) {
      const { recorded, results } = await under(input, { big: [0] });
      for (const run of [recorded, results[0]])
        expect(field(run, "slowdown")).toEqual({ t7: near(2 / 1.5), t8: near(2.5) });
    }
  });

  it("gives a CPU with no recorded clock that of its cluster's first, and says so", async () => {
    const clocks = [clock(0, 0, 1800), clock(1, 0, 600), clock(0, 2, 1800), clock(1, 2, 900)];
    const path = inOrder(...[0, 1, 2, 3, 4].map((cpu) => turns(cpu, [10 + cpu], 2)), clocks);
    for (const input of [path, fileOf(await imported(readFileSync(path)))]) {
      const comparison = await under(input, { big: [4] });
      expect(field(comparison.recorded, "slowdown")).toEqual({
        t10: near(7.5),
        t11: near(7.5),
        t12: near(5),
        t13: near(5),
        t14: near(1),
      });
      expect(describeComparison(comparison)).toMatch(
        /CPUs 1,3 have no recorded clock, so that of CPUs 0,2.*CPU 4 has no recorded clock, so the full/s,
      );
    }
  });

  it("says which core real-time work took, and whose work it was", async () => {
    const realTime = turns(2, [9], 2).map(([us, line]) => [us, line.replaceAll("prio=120", "prio=49")]);
    const comparison = await under(inOrder(turns(0, [7], 2), turns(1, [8], 2), realTime, turns(3, [10], 2)), {
      big: [0],
    });
    expect(describeComparison(comparison).replace(/\s+/g, " ")).toMatch(
      /1 big \+ 2 small cores.*CPU 2 is left out of the small cores \(1-3\), since real-time .* t9\[9\], kept 1\.00 of them busy/,
    );
  });

  describe("on Android", () => {
    const life = (cpu, tid, fromMs, toMs) => [
      [fromMs * MS, switched(fromMs * MS, cpu, 0, "R", tid)],
      [toMs * MS, switched(toMs * MS, cpu, tid, "S", 0)],
    ];
    const fork = (ms, parent, child) => [
      [
        ms * MS,
        event(
          ms * MS,
          1,
          `sched_process_fork: comm=t${parent} pid=${parent} child_comm=t${child} child_pid=${child}`,
          `t${parent}-${parent}`,
        ),
      ],
    ];
    /** Beside an application on the big core, process 20 starts a shell, which runs a command on the small one. */
    async function counted({ command, starter = "adbd", forks = true, fromMs = 2500, toMs = 3000 }) {
      const births = forks ? [fork(fromMs - 9, 20, 21), fork(fromMs - 4, 21, 22)] : [];
      const runs = [
        life(0, 7, 0, 3000),
        life(1, 19, 0, 1),
        life(1, 20, fromMs - 10, fromMs - 8),
        life(1, 21, fromMs - 5, fromMs - 3),
      ];
      const names = { t19: "adbd", t20: starter, t21: "sh", t22: command };
      const text = readFileSync(inOrder(...runs, ...births, life(1, 22, fromMs, toMs)), "utf8");
      const path = fileOf(
        text.replace(/\bt(19|2\d)\b/g, (name) => names[name]),
        "trace.txt",
      );
      return (await under(path, { big: [0] })).recorded.apps.map(({ name }) => name);
    }

    it.each([
      { command: "ps" },
      { command: "ps", forks: false },
      { command: "cat" },
      { command: "getprop", fromMs: 20, toMs: 600 },
    ])("leaves out what the tracing runs through adbd: %o", async (options) =>
      expect(await counted(options)).toEqual(["t7"]),
    );

    it.each([{ command: "benchmark" }, { command: "grep", fromMs: 500 }, { command: "ps", starter: "terminal" }])(
      "but counts the user's own command: %o",
      async (options) => expect(await counted(options)).toEqual(["t7", options.command]),
    );
  });

  it("does not let the last program to exit go on, when a policy gets it through early", async () => {
    const life = (cpu, tid, seconds) => [
      [0, switched(0, cpu, 0, "R", tid)],
      [seconds * 1e6, switched(seconds * 1e6, cpu, tid, "X", 0)],
    ];
    const { results } = await under(inOrder(life(0, 7, 20), life(1, 8, 50)), { big: [0] }, ["acfs"]);
    // Equal work, with half of the time on each core type.
    for (const { slowdown } of results[0].apps) expect(slowdown).toBeCloseTo(2.5 / (1 + 1.5 / 2), 1);
  });

  it("leaves the tracing tools out, unless --only names one", async () => {
    const lines = [turns(0, [7], 1), turns(1, [8], 1).map(([us, line]) => [us, line.replaceAll("t8", "trace-cmd")])];
    const comparison = await under(inOrder(...lines), { big: [0] }, ["acfs"]);
    expect([Object.keys(field(comparison.recorded, "name")), comparison.results[0].moves]).toEqual([["t7"], 0]);
    expect(describeComparison(comparison)).toMatch(/little would change.*tracing tools \(trace-cmd\) are left out/s);
    expect((await under(inOrder(...lines), { big: [0], only: ["trace-cmd"] })).recorded?.apps).toMatchObject([
      { name: "trace-cmd" },
    ]);
  });

  async function totalsOf(path, options) {
    const { scenario, absentInputs } = await prepared(path, options);
    const totals = { [EventKind.WakeUps]: 0, [EventKind.Waited]: 0, [EventKind.Tag]: 0 };
    const batch = ({ kinds, values, length }) => {
      for (let at = 0; at < length; at++) if (kinds[at] in totals) totals[kinds[at]] += values[at];
    };
    const inputs = ["wakeUps", "waitedNs", "tag"];
    const run = await play(scenario, { label: "none", policy: NONE, settings: [] }, { inputs, observers: [{ batch }] });
    return { totals: Object.values(totals), absentInputs, run };
  }

  it("tells a policy of each wake-up and wait, and lists the inputs that it lacks", async () => {
    const frame = (us) => [woken(us, 7), switched(us + 300, 0, 0, "R", 7), switched(us + 1300, 0, 7, "S", 0)];
    const lines = [
      switched(0, 1, 7, "S", 0),
      ...Array.from({ length: 100 }, (_, index) => frame((index + 1) * 3 * MS)).flat(),
      switched(400 * MS, 1, 0, "R", 0),
    ];
    const { totals, absentInputs, run } = await totalsOf(textFile(lines), { big: [0] });
    expect([totals, absentInputs]).toEqual([
      [100, expect.closeTo(100 * 300e3, -3), 0],
      ["tag", "powerMw"],
    ]);
    expect(run.apps[0].responseNs).toEqual({ p50: 1.3e6, p99: 1.3e6 });
    const unwoken = textFile(lines.filter((line) => !line.includes("waking")));
    expect((await prepared(unwoken, { big: [0] })).absentInputs).toEqual(["wakeUps", "waitedNs", "tag", "powerMw"]);
  });

  it("passes on the wake-ups and tags of a policy's trace", async () => {
    const epoch = [
      ["Ran", 7, 0, 10e6],
      ["WakeUps", 7, 0, 5],
    ];
    const first = [["Cores", 0, 0, 1], ["Enter", 7, 0, 7], ["Tag", 7, 0, 3], ["Wake", 7], ...epoch];
    const path = fileOf(
      epochTrace([first, epoch, epoch, epoch, [["Sleep", 7]], [], [], [], []], [], ["wakeUps", "tag"]),
    );
    expect(await totalsOf(path, {})).toMatchObject({ totals: [20, 0, 3], absentInputs: ["waitedNs", "powerMw"] });
  });
});

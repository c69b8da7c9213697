import { describe, expect, test } from "vitest";
import { NONE } from "../../../replay/engine/load/load.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { workloadFrom } from "../../../replay/simulator/workload/load.js";
import { EventKind } from "../../../replay/trace/records.js";
import { demandOf, expectWithin, HOLDS, listener, MS, run, sum } from "./support.js";

const READER = { ...HOLDS, inputs: ["parent"] };

async function heardIn(apps, policy = READER, platform = [1], runs = 1) {
  const heard = listener();
  const result = await run({ platform, runs, migrationCostUs: 0, apps }, policy, {}, { ...heard, blind: true });
  const totalsOf = (kind: EventKind) => {
    const totals = new Map<number, number>();
    for (const { thread, value } of heard.of(kind)) totals.set(thread, (totals.get(thread) ?? 0) + value);
    return [...totals.values()].map((ns) => Math.round(ns / 1e4) / 100);
  };
  return { ...heard, result, ranMs: totalsOf(EventKind.Ran), sampledMs: totalsOf(EventKind.Counters) };
}

describe("stepSeconds", () => {
  test("cuts the work into processes, of which the last has what is left", async () => {
    const { ranMs, values, result } = await heardIn([{ sf: 2, seconds: 0.25, stepSeconds: 0.1, restart: "never" }]);
    expect(ranMs).toEqual([100, 100, 50]);
    const [parent, ...steps] = values(EventKind.Enter);
    expect([new Set(steps).size, values(EventKind.Parent)]).toEqual([3, [parent, parent, parent]]);
    expectWithin(1e-6, result.seconds, 0.25);
  });

  test("a step that is shorter than an epoch is still counted and sampled before it leaves", async () => {
    const { ranMs, sampledMs } = await heardIn([{ sf: 2, seconds: 0.03, stepSeconds: 0.003, restart: "never" }], HOLDS);
    expect([ranMs, sampledMs]).toEqual([Array(10).fill(3), Array(10).fill(3)]);
  });

  test("a process goes on through sleeps and barriers until it has done its work", async () => {
    const app = { sf: 2, seconds: 0.04, threads: 2, barriers: 4, sleepSeconds: 0.05, repeat: 3, stepSeconds: 0.03 };
    const { ranMs, result } = await heardIn([{ ...app, restart: "never" }], READER, [2]);
    expect(ranMs).toEqual([30, 30, 30, 30]);
    expectWithin(1e-6, result.seconds, 3 * (0.02 + 0.05));
  });

  test("no process is there while the application sleeps between two", async () => {
    const app = { sf: 2, seconds: 0.01, sleepSeconds: 0.09, repeat: 3, stepSeconds: 0.01, restart: "never" };
    const { of, result } = await heardIn([app], HOLDS);
    const epochsOf = (kind: EventKind) => of(kind).map(({ timeNs }) => timeNs);
    expect([epochsOf(EventKind.Leave).length, epochsOf(EventKind.Enter)]).toEqual([3, epochsOf(EventKind.Leave)]);
    expectWithin(1, result.apps[0].responseNs.p50, 10 * MS);
  });

  test.each(["same-threads", "new-threads"])(
    "each application has one parent over all its runs: %s",
    async (restart) => {
      const { values, ranMs } = await heardIn(
        [{ sf: 2, seconds: 0.15, stepSeconds: 0.1, restart, copies: 2 }],
        READER,
        [2],
        2,
      );
      expect(ranMs).toEqual([100, 100, 50, 50, 100, 100, 50, 50]);
      const [first, second] = values(EventKind.Parent);
      expect(first).not.toBe(second);
      expect(values(EventKind.Parent).slice(0, 8).sort()).toEqual([...Array(4).fill(first), ...Array(4).fill(second)]);
    },
  );

  test("a fork takes any idle core, whatever its speed", async () => {
    const { of } = await heardIn([{ sf: 2, seconds: 4, stepSeconds: 0.005, restart: "never" }], HOLDS, [1, 3]);
    expectWithin(15, of(EventKind.Enter).filter(({ rank }) => rank === 0).length, 800 / 4);
  });

  test("under Linux a script stays on the one core that three busy programs leave", async () => {
    const apps = [
      { sf: 2.5, seconds: 5, copies: 3 },
      { sf: 2.5, seconds: 2, stepSeconds: 0.1 },
    ];
    const { result } = await heardIn(apps, NONE, [2, 2]);
    expectWithin(1e-6, result.apps[3].slowdown, 2.5);
  });

  test.each([
    [{ sf: 2, seconds: 1, stepSeconds: 0 }, "apps[0].stepSeconds: must be a number"],
    [{ sf: 2, command: "make", stepSeconds: 0.1 }, "a command starts its own processes"],
  ])("refuses %j", async (app, cause) => {
    await expect(workloadFrom({ platform: [1, 1], apps: [app] })).rejects.toThrow(cause);
  });

  test("refuses more steps than could be simulated", async () => {
    await expect(heardIn([{ sf: 2, seconds: 10_000, stepSeconds: 1e-6 }])).rejects.toThrow("or stepSeconds");
  });
});

describe("parents", () => {
  const reruns = [{ sf: 2, seconds: 0.05, threads: 2, restart: "new-threads" }];

  test("runs under new threads have one parent, told once for each run, and their last samples", async () => {
    const { values, ranMs, sampledMs } = await heardIn(reruns, READER, [2], 3);
    expect(values(EventKind.Parent).slice(0, 3)).toEqual(Array(3).fill(values(EventKind.Enter)[0]));
    expect([sum(sampledMs), sum(ranMs)]).toEqual([150, 150]);
  });

  test("a policy that does not read them meets no sleeping process", async () => {
    const { values } = await heardIn(reruns, HOLDS, [2], 3);
    expect([new Set(values(EventKind.Enter)), values(EventKind.Parent)]).toEqual([new Set([1]), []]);
  });

  test("a newcomer is told its nearest living ancestor, even where the demand has a cycle", async () => {
    const working = (ms: number, rest) => ({ steps: [{ workNs: ms * MS, sf: 1 }], ...rest });
    const threads = [
      working(200, { parent: 71 }),
      working(1, { parent: 1 }),
      working(1, { parent: 2, arrivalNs: 100 * MS }),
      working(1, { parent: 5 }),
      working(1, { parent: 4, arrivalNs: 100 * MS }),
    ];
    const sleepers = [
      { id: 70, name: "login", parent: 71 },
      { id: 71, name: "shell", parent: 70 },
    ];
    const heard = listener();
    await runDemand(demandOf([4], threads, { sleepers }), READER, heard);
    const told = heard.of(EventKind.Parent).map(({ thread, value }) => `${value} started ${thread}`);
    expect(told).toEqual(["70 started 71", "71 started 1", "1 started 2", "1 started 3"]);
  });
});

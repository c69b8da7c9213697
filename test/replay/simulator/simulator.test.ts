import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { EventKind } from "../../../replay/trace/records.js";
import { seededRandom } from "../../fuzz/fuzz.js";
import { acfs, scratch } from "../../support/cli.js";
import { policyFrom } from "../../support/policy.js";
import { demandOf, expectWithin, HOLDS, MS, run, sum } from "./support.js";

function eventsOf(kind: EventKind, seen: number[]) {
  const batch = ({ kinds, values, length }) => {
    for (let index = 0; index < length; index++) if (kinds[index] === kind) seen.push(values[index]);
  };
  return { observers: [{ batch }] };
}

describe("the machine", () => {
  const busy = [{ workNs: 1e12, sf: 3 }];

  test("shares cores by weight, with at most one for a thread", async () => {
    const threads = [9000, 3000, 1000].map((weight) => ({ weight, steps: busy }));
    const result = await runDemand(demandOf([2], threads), HOLDS);
    expect(result.threads.map(({ ranNs }) => Math.round(ranNs[0] / MS))).toEqual([1000, 750, 250]);
    expect(result.finished).toBe(false);
  });

  test("slows a thread on a middle core type by half the loss", async () => {
    const result = await runDemand(demandOf([1, 1, 1], [{ affinity: 0b010, steps: busy }]), HOLDS);
    expect(result.threads[0].workNs).toBeCloseTo(500 * MS, 0);
  });

  test("does not round bursts of 50 µs to epochs", async () => {
    const steps = [{ workNs: 50_000, sf: 2, sleepNs: 150_000 }];
    const [thread] = (await runDemand(demandOf([0, 1], [{ steps, repeatFrom: 0 }]), HOLDS)).threads;
    expect([thread.workNs, thread.runnableNs]).toEqual([200 * MS, 400 * MS]);
  });

  test("moves a thread off a core type that its new affinity forbids, at the migration's cost", async () => {
    const steps = [
      { workNs: 5 * MS, sf: 2 },
      { workNs: 5 * MS, sf: 2, affinity: 0b10 },
    ];
    const [thread] = (await runDemand(demandOf([1, 1], [{ steps }], { migrationCostNs: MS }), HOLDS)).threads;
    expect(thread).toMatchObject({ ranNs: [5 * MS, 11 * MS], leftNs: 16 * MS });
  });

  test("ends with steps that take no time, a thread that has no core, or no thread at all", async () => {
    const threads = [{ steps: [{ workNs: 0, sf: 1 }], repeatFrom: 0 }, { steps: [] }, { steps: busy, affinity: 0b01 }];
    expect((await runDemand(demandOf([0, 1], threads), HOLDS)).threads.map(({ workNs }) => workNs)).toEqual([0, 0, 0]);
    expect((await runDemand(demandOf([1, 1], []), HOLDS)).endNs).toBe(0);
  });

  test("does all the work of 2,000 bursty threads, and tells the policy of all their time", async () => {
    const random = seededRandom(2);
    const step = () => ({ workNs: 1 + random(300_000), sf: 1 + random(3), sleepNs: random(30 * MS) });
    const threads = Array.from({ length: 2000 }, () => ({
      arrivalNs: random(100 * MS),
      weight: [335, 1024, 3121][random(3)],
      affinity: 1 + random(7),
      steps: Array.from({ length: 8 }, step),
    }));
    const told: number[] = [];
    const demand = demandOf([2, 3, 4], threads, { untilNs: 1e11 });
    const result = await runDemand(demand, await loadPolicy("acfs"), eventsOf(EventKind.Ran, told));
    expect(result.finished).toBe(true);
    expectWithin(
      1e-6,
      sum(result.threads.map(({ workNs }) => workNs)),
      sum(threads.flatMap(({ steps }) => steps.map(({ workNs }) => workNs))),
    );
    expectWithin(1e-3, sum(told), sum(result.threads.flatMap(({ ranNs }) => ranNs)));
  });
});

describe("a workload", () => {
  test("runs its serial part on one thread, and splits the rest", async () => {
    const apps = [{ sf: 2, seconds: 10, threads: 4, serial: 0.2, barriers: 7 }];
    const {
      seconds,
      apps: [app],
    } = await run({ platform: { big: 4, small: 4 }, apps });
    expect(seconds).toBeCloseTo(3 * (2 + 8 / 4), 6);
    expect(app).toMatchObject({ slowdown: expect.closeTo(1, 6), bigShare: 1, runs: 3 });
  });

  test("counts neither sleep nor a late arrival as slowdown", async () => {
    const apps = [{ sf: 3, seconds: 0.1, sleepSeconds: 0.4, repeat: 4, arrivalSeconds: 5000 }];
    const result = await run({ platform: "quickia", apps });
    expect([result.seconds, result.apps[0].slowdown]).toEqual([expect.closeTo(5006, 6), expect.closeTo(1, 6)]);
    expect(result.asp).toBeCloseTo(0.7 / 0.5 - 1, 6);
  });

  test("starts each application over until the longest has run three times, as it asks", async () => {
    const entered: number[] = [];
    const apps = [{ seconds: 2.1 }, { seconds: 1, restart: "new-threads" }, { seconds: 1, restart: "never" }];
    const workload = { platform: { big: 3 }, apps: apps.map((app) => ({ sf: 2, ...app })) };
    const result = await run(workload, HOLDS, {}, eventsOf(EventKind.Enter, entered));
    expect(result.apps.map(({ runs }) => runs)).toEqual([3, 6, 1]);
    expect(entered.sort().join("")).toBe("122222223");
  });

  const phases = [
    { sf: 2, seconds: 3, sfEstimate: 2.2 },
    { sf: 4, seconds: 1 },
  ];
  const told = async (policy: string, rest = {}) => {
    const seen: number[] = [];
    const workload = { platform: "quickia", apps: [{ phases, restart: "never" }], ...rest };
    await run(workload, policy, {}, eventsOf(EventKind.StaticSf, seen));
    return seen;
  };

  test("tells acfs each phase's estimate, acfs-s the whole run's factor, and eqp neither", async () => {
    expect([await told("acfs"), await told("acfs-s"), await told("eqp")]).toEqual([[2200, 4000], [2500], []]);
  });

  test("has estimates that err within sfError, alike for one seed", async () => {
    const first = await told("acfs", { sfError: 0.2, seed: 1 });
    expectWithin(20, first[0], 2200);
    expect(await told("acfs", { sfError: 0.2, seed: 1 })).toEqual(first);
    expect(await told("acfs", { sfError: 0.2, seed: 2 })).not.toEqual(first);
  });

  test("gives counters from which hsp finds the best program by sampling", async () => {
    const apps = [1.5, 2, 4].map((sf) => ({ sf, seconds: 20 }));
    const result = await run({ platform: { big: 1, small: 2 }, apps }, "hsp", { sfSource: "sampling" });
    expect(result.sfSource).toBe("sampling");
    expect(result.apps[2].bigShare).toBeGreaterThan(0.95);
  });

  test("with more threads than cores, on three core types, is still evened out by acfs", async () => {
    const apps = [4.4, 3.4, 1.8, 1.9, 2.5, 2, 3].map((sf) => ({ sf, seconds: 20 }));
    expect((await run({ platform: [1, 2, 2], apps })).unfairness).toBeLessThan(1.05);
  });

  test("that would take hours to simulate is refused at once", async () => {
    const apps = [
      { sf: 2, seconds: 1e-6 },
      { sf: 2, seconds: 1e5 },
    ];
    await expect(run({ platform: "quickia", apps })).rejects.toThrow(/events to simulate, and the limit is/);
    await expect(run({ platform: "quickia", apps: [{ sf: 9, seconds: 1e6 }] })).rejects.toThrow(/simulated seconds/);
  });
});

test("a policy under which nothing gets done is cut short, and one that faults is named with its line", async () => {
  const policy = await policyFrom(`
import { coreTypeAt, div, integer, parameters, place, runnableThreads } from "acfs/dsl";
const knobs = parameters({ divisor: integer({ default: 1, min: 0, max: 1 }) });
export function onEpoch(_elapsedNs: number): void {
  for (const thread of runnableThreads()) place(thread, coreTypeAt(div(1 - thread.coreType.rank, knobs.divisor)));
}`);
  const workload = { platform: "quickia", apps: [{ sf: 2, seconds: 1 }], migrationCostUs: 50_000 };
  expect(await run(workload, policy)).toMatchObject({ cutShort: true, apps: [{ runs: 0 }] });
  await expect(run(workload, policy, { divisor: 0 })).rejects.toThrow(
    /faulted 0.020 s .*division by zero\n.*mine.ts:5/,
  );
});

test("the command records the same bytes each time, and they replay", async () => {
  const cwd = scratch({
    "mix.yaml":
      "platform: juno\napps: [{name: mcf, seconds: 3, threads: 5}, {name: gamess, seconds: 2, restart: new-threads}]",
  });
  const { stdout } = await acfs(["simulate", "mix.yaml", "--policy", "eqp", "--record", "a.amptrace", "--json"], {
    cwd,
  });
  const text = await acfs(["simulate", "mix.yaml", "--policy", "eqp", "--record", "b.amptrace"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ policy: "eqp", sfSource: "sampling", apps: [{ name: "mcf" }, {}] });
  expect(text.stdout).toContain(JSON.parse(stdout).unfairness.toFixed(3));
  expect(readFileSync(join(cwd, "a.amptrace")).equals(readFileSync(join(cwd, "b.amptrace")))).toBe(true);
  const replayed = await acfs(["replay", "a.amptrace", "--json"], { cwd });
  expect(JSON.parse(replayed.stdout)).toMatchObject({ verdict: "agree", source: "simulator" });
});

test("the command prints a policy's log to standard error, and passes on --blind", async () => {
  const cwd = scratch({
    "mix.yaml": "platform: [1, 1]\nruns: 1\napps: [{sf: 2, seconds: 0.03}]",
    "mine.ts": `import { log, runnableThreads } from "acfs/dsl";
export function onEpoch(_elapsedNs: number): void {
  for (const thread of runnableThreads()) log("told", thread.staticSf);
}`,
  });
  const { stdout, stderr } = await acfs(["simulate", "mix.yaml", "--policy", "mine.ts", "--blind", "--json"], { cwd });
  expect(stderr).toBe("0.020 s mine.ts:3: told 0\n0.030 s mine.ts:3: told 0");
  expect(JSON.parse(stdout)).toMatchObject({ blind: true, moves: 0 });
});

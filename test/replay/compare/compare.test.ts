import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { builtinNames } from "../../../generator/policy-source.js";
import { packagePath } from "../../../io/locations.js";
import { compare, describeComparison } from "../../../replay/compare/compare.js";
import { diff } from "../../../replay/diff/diff.js";
import { Engine } from "../../../replay/engine/engine.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { Recorder } from "../../../replay/engine/recorder.js";
import { compareWithReport } from "../../../replay/report/comparison-report.js";
import { EventKind } from "../../../replay/trace/records.js";
import { TraceWriter } from "../../../replay/trace/writer.js";
import { corpus, scratch } from "../../support/cli.js";
import { fileOf, MIX, set, simulatedTrace } from "../../support/toy.js";
import { batchOf } from "../../support/traces.js";

const slowdowns = (run) => run.apps.map(({ slowdown }) => Number(slowdown.toFixed(2)));

function expectWithin(percent: number, actual, expected: number) {
  expect(Math.abs(actual / expected - 1)).toBeLessThan(percent / 100);
}

describe("compare on a workload", () => {
  it("gives simulate's result for every built-in, and for none", async () => {
    const { results, recorded } = await compare(fileOf(JSON.stringify(MIX), "mix"));
    expect(results.map(({ policy }) => policy)).toEqual([...builtinNames(), "none"]);
    expect([recorded, results[1]]).toEqual([null, (await simulatedTrace()).result]);
  });

  it("shows moves, response times and energy, and says that EAS is not modelled", async () => {
    const frame = { name: "frame", sf: 2, seconds: 0.004, sleepSeconds: 0.012, repeat: 50 };
    const workload = { platform: "juno", apps: [frame, { name: "hog", sf: 2, seconds: 1 }] };
    const comparison = await compare(fileOf(JSON.stringify(workload), "w.json"), { policies: ["acfs", "none"] });
    expect(describeComparison(comparison)).toMatch(
      /moves +energy +energy-delay\n +none .*response ms.*frame +4\.00 \/ 4\.00.*\(EAS\).*Energy is modelled/s,
    );
  });

  it("tells a blind policy no speedup factor", async () => {
    const run = async (blind) =>
      (
        await compare(fileOf(JSON.stringify({ ...MIX, apps: MIX.apps.toReversed(), pmu: "absent" }), "w.json"), {
          policies: ["hsp"],
          blind,
        })
      ).results[0];
    const [told, blind] = [await run(false), await run(true)];
    expect([told.blind, blind.blind]).toEqual([undefined, true]);
    expect(blind.apps).not.toEqual(told.apps);
  });

  it("sets a parameter where it exists, and refuses one that no policy has", async () => {
    const run = (settings) => compare(fileOf(JSON.stringify(MIX), "mix.json"), { policies: ["hsp", "acfs"], settings });
    expect((await run(set("unfairnessFactor", 1.2))).results[1].unfairness).toBeCloseTo(1.2, 1);
    await expect(run(set("unfairnesFactor", 1.2))).rejects.toThrow('Did you mean "unfairnessFactor"?');
  });
});

describe("the what-if of a simulator's trace", () => {
  it("gives the closed forms of policies other than the recorded one", async () => {
    const { results } = await compare((await simulatedTrace()).path, { policies: ["hsp", "rr"] });
    expect(slowdowns(results[0])).toEqual([1, 1, 1.83, 1.77]);
    const halfOnBig = (sf: number) => sf / (1 + (sf - 1) / 2);
    expectWithin(3, results[1].unfairness, halfOnBig(4.4) / halfOnBig(1.77));
  });

  const phases = [1.5, 4].map((sf) => ({ sf, seconds: 2 }));
  it.each([
    ["weights", "acfs", [{ name: "heavy", sf: 3, seconds: 9, weight: 1.5 }]],
    ["phases", "acfs", [{ name: "phased", phases }]],
    ["more threads than cores", "prop-sp", [{ name: "copy", sf: 2, seconds: 4, copies: 3 }]],
    ["a late arrival that leaves", "hsp", [{ name: "late", sf: 5, seconds: 9, arrivalSeconds: 9, restart: "never" }]],
    ["a thread bound to small cores", "rr", [{ name: "bound", sf: 5, seconds: 3, coreTypes: ["small"] }]],
    ["speedup factors known only from counters", "eqp", [{ name: "sampled", sf: 2.2, seconds: 9 }]],
  ])("repeats the recorded run within 3% given %s", async (_, policy, more) => {
    const { path, result } = await simulatedTrace({ ...MIX, apps: [...MIX.apps.slice(1), ...more] }, policy);
    const { recorded, results } = await compare(path, { policies: [policy] });
    for (const run of [recorded, results[0]]) {
      expectWithin(3, run?.unfairness, result.unfairness);
      expectWithin(3, run?.asp, result.asp);
    }
  });

  it("refuses a trace too long to simulate, and takes a part of it", async () => {
    const chunks: Buffer[] = [];
    const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", "");
    new Recorder(writer, new Engine(await loadPolicy("hsp"), 2), [[0], [1]]);
    const { Cores, Enter, Wake, Ran, Epoch } = EventKind;
    const timeNs = 8.5e15;
    const batch = batchOf([Cores, 0, 0, 1], [Enter, 1, 0, 1], [Wake, 1], [Ran, 1, 0, timeNs], [Epoch, 0, 0, timeNs]);
    writer.batch(Object.assign(batch, { timeNs }));
    writer.flush();
    const path = fileOf(Buffer.concat(chunks));
    await expect(compare(path)).rejects.toThrow("Choose a part with --from and --to");
    expect((await compare(path, { policies: ["hsp"], toNs: 1e9 })).results[0].seconds).toBe(1);
  });

  it("does not take naps within an epoch for waiting, and warns of them", async () => {
    const [workS, sleepS] = [0.0047, 0.0121];
    const napper = { name: "napper", sf: 3, seconds: workS, sleepSeconds: sleepS, repeat: 300 };
    const { path, result } = await simulatedTrace(
      { ...MIX, apps: [...MIX.apps, napper] },
      "acfs",
      set("holdThreads", "all"),
    );
    const comparison = await compare(path, { policies: ["acfs"] });
    const runnableS = result.apps[4].slowdown * (workS + sleepS) - sleepS;
    expectWithin(15, comparison.recorded?.apps[4].slowdown, runnableS / workS);
    expect(describeComparison(comparison)).toContain("Figures are rough for the 1 thread");
  });

  it("uses the recorded parameters", async () => {
    const { path } = await simulatedTrace(MIX, "acfs", set("unfairnessFactor", 1.3));
    expect((await compare(path, { policies: ["acfs"] })).results[0].unfairness).toBeCloseTo(1.3, 1);
  });
});

describe("the what-if of a kernel's trace", () => {
  it.each(["2b-2s", "2b-10s"])("gives %s's unfairness within 3%% under the recorded policy alone", async (name) => {
    const path = packagePath("examples", `${name}.amptrace`);
    const { source, recorded, results } = await compare(path, { policies: ["acfs", "hsp"] });
    expect(source).toBe("kernel");
    expectWithin(3, results[0].unfairness, Number(recorded?.unfairness));
    expect(results[1].unfairness).toBeGreaterThan(1.1 * Number(recorded?.unfairness));
  });
});

/** CPU 0 runs "lucky" for 20 s, and CPU 1 "unlucky" but for 2 ms of "brief" and 2 ms of a real-time thread. */
function foreignTrace() {
  const tasks = { idle: [0, 120], lucky: [10, 120], unlucky: [11, 120], brief: [12, 120], audio: [13, 49] };
  const line = (cpu: number, seconds: number, from: string, to: string, state = "S") =>
    `${from}-${tasks[from][0]} [00${cpu}] d..2 ${(100 + seconds).toFixed(6)}: sched_switch: prev_comm=${from} prev_pid=${tasks[from][0]} prev_prio=${tasks[from][1]} prev_state=${state} ==> next_comm=${to} next_pid=${tasks[to][0]} next_prio=${tasks[to][1]}`;
  const lines = [
    line(0, 0, "idle", "lucky"),
    line(1, 0, "idle", "unlucky"),
    line(1, 5, "unlucky", "brief", "R"),
    line(1, 5.002, "brief", "audio"),
    line(1, 5.004, "audio", "unlucky"),
    line(0, 20, "lucky", "idle", "R"),
    line(1, 20, "unlucky", "idle", "R"),
  ];
  return fileOf(`# tracer: nop\n${lines.join("\n")}\n`, "trace.txt");
}

describe("compare on a trace of context switches", () => {
  const run = (options = {}) => compare(foreignTrace(), { policies: ["acfs"], big: [0], ...options });

  it("sets the recorded scheduler beside the policy, and prints what it assumed", async () => {
    const comparison = await run();
    expect(slowdowns(comparison.recorded)).toEqual([1, 2.5]);
    expect(slowdowns(comparison.recorded?.simulated)).toEqual([1, 2.5]);
    for (const slowdown of slowdowns(comparison.results[0])) expectWithin(3, slowdown, 2.5 / (1 + 1.5 / 2));
    expect(describeComparison(comparison)).toMatch(
      /would have held 2 of 3 threads, for 99% of the CPU time.*acfs is fairer.*the 2 of 3 applications.*SF 2\.5 is assumed.*--sf/s,
    );
    const shown = [false, true].map((verbose) =>
      describeComparison(comparison, verbose).includes("Policies start fresh"),
    );
    expect(shown).toEqual([false, true]);
  });

  it("lets side A's simulation stand in for a diff's inputs, and never agrees on a cut file", async () => {
    const path = foreignTrace();
    const verdict = async (b: string, trace: string) => (await diff("acfs", b, trace, { big: [0] })).verdict;
    expect([await verdict("acfs", path), await verdict("hsp", path)]).toEqual(["agree", "differ"]);
    expect(await verdict("acfs", fileOf(readFileSync(path).subarray(0, -60), "cut.txt"))).toBe("inconclusive");
  });

  it("takes speedup factors, applications and a window from the user", async () => {
    const sf = [{ name: "unlucky", speedupFactor: 4 }];
    const comparison = await run({ sf, only: ["unlucky", "brief"], fromNs: 4e9, toNs: 6e9 });
    expect(comparison.recorded).toMatchObject({ seconds: 2, apps: [{ name: "unlucky" }, { name: "brief" }] });
    expect(slowdowns(comparison.recorded)).toEqual([4.01, 2.5]);
    expect(describeComparison(comparison)).toContain("SF 2.5 is assumed for brief");
  });

  it.each([
    [{ big: undefined }, "--big"],
    [{ only: ["lucy"] }, 'Did you mean "lucky"?'],
    [{ only: ["audio"] }, "real-time or kernel thread"],
    [{ only: ["brief"], toNs: 1e9 }, "did not run in that time"],
    [{ fromNs: 21e9 }, "it lasts 20.000 s"],
    [{ fromNs: 2e9, toNs: 1e9 }, "--to must be later"],
  ])("refuses %o", async (options, message) => {
    await expect(run(options)).rejects.toThrow(message);
  });
});

describe.skipIf(!corpus)("compare on real captures (needs ACFS_CORPUS)", () => {
  const pathOf = (file: string) => join(`${corpus}`, "traces", file);
  const PIXEL = "perfetto/pixel6a_startup_warm.perfetto-trace";

  it.each([
    [PIXEL, undefined],
    ["ftrace/android_8cpu_systrace.html", [4, 5, 6, 7]],
    ["trace-cmd/exynos_hmp.txt", [4, 5, 6, 7]],
    ...["raw", "sched_load", "rtapp", "idle_ns"].map((name) => [`trace-cmd/juno_${name}.txt`, [1, 2]]),
  ])("gives %s's slowdowns back within 10%% under none", async (file, big) => {
    const { recorded, results } = await compare(pathOf(file), { big, policies: ["none"] });
    expect(recorded?.apps.length).toBeGreaterThan(0);
    for (const [index, { slowdown }] of recorded.apps.entries())
      expectWithin(10, results[0].apps[index].slowdown, slowdown);
  });

  it("finds that an Exynos left half of eight equal threads on small cores, which ACFS evens out", async () => {
    const { recorded, results } = await compare(pathOf("trace-cmd/exynos_hmp.txt"), {
      big: [4, 5, 6, 7],
      policies: ["acfs"],
    });
    expect(recorded?.apps.map(({ bigShare }) => Math.round(bigShare)).sort()).toEqual([0, 0, 0, 0, 1, 1, 1, 1]);
    expectWithin(3, recorded?.unfairness, 2.5);
    expect(results[0].unfairness).toBeLessThan(1.3);
  });

  it.each([3, 3.45, 4])("does not rank three policies on the Exynos's first %s s", async (seconds) => {
    const options = { big: [4, 5, 6, 7], policies: ["acfs", "acfs-learn", "rr"], toNs: seconds * 1e9 };
    expect((await compare(pathOf("trace-cmd/exynos_hmp.txt"), options)).headline).toMatch(
      /all 3 policies beat the recording .* too few swaps to rank them\.$/,
    );
  });

  it("needs no option for a Pixel 6a, where the launching app got big cores and no built-in moves a light thread", async () => {
    const { scope, recorded, results, headline } = await compareWithReport(pathOf(PIXEL), {
      report: join(scratch(), "out.html"),
    });
    const bigShare = (part: string) => recorded?.apps.find(({ name }) => name.includes(part))?.bigShare;
    expect(scope).toContain("2 big + 2 middle + 4 small");
    expect(bigShare("macrobenchmark.target")).toBeGreaterThan(0.3);
    expect([bigShare("logd"), bigShare("traced_probes")]).toEqual([0, undefined]);
    expect(results.map(({ moves }) => moves)).toEqual(results.map(() => 0));
    expect(headline).toContain("little would change");
  });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { diff } from "../../../replay/diff/diff.js";
import { parseAllowance } from "../../../replay/diff/gate.js";
import { Lockstep } from "../../../replay/diff/lockstep.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { diffWithReport } from "../../../replay/report/diff-report.js";
import { contender } from "../../../replay/simulator/what-if/contenders.js";
import { EventKind } from "../../../replay/trace/records.js";
import { scratch } from "../../support/cli.js";
import { fileOf, MIX, set, simulatedTrace, toy } from "../../support/toy.js";
import { batchOf } from "../../support/traces.js";

const settingsB = set("unfairnessFactor", 1.5);

describe("a diff of ACFS at UF 1 against UF 1.5", () => {
  it("differs, and shows unfairness rising to about UF and ASP with it", async () => {
    const { verdict, first, a, b } = await diff("acfs", "acfs", (await simulatedTrace()).path, { settingsB });
    expect(verdict).toBe("differ");
    expect(first?.a.decisions[0].source[0].text).toContain("swap(");
    expect(a.unfairness).toBeLessThan(1.03);
    expect(b.unfairness).toBeCloseTo(1.5, 1);
    expect(b.asp).toBeGreaterThan(Number(a.asp) + 0.5);
  });

  it("is judged by a gate on each outcome, as an amount or a share", async () => {
    const { path } = await simulatedTrace();
    const gate = async (limits: Record<string, string>, settings: object = { settingsB }) => {
      const parsed = Object.fromEntries(Object.entries(limits).map(([name, text]) => [name, parseAllowance(text)]));
      return (await diff("acfs", "acfs", path, { ...settings, ...parsed })).gate?.verdict;
    };
    expect(await gate({ maxUnfairnessIncrease: "0.6", maxAspDrop: "0" })).toBe("pass");
    expect(await gate({ maxUnfairnessIncrease: "40%", maxAspDrop: "0" })).toBe("fail");
    // The other way round, ASP falls from about 5.2 to 4.2.
    expect(await gate({ maxAspDrop: "25 %" }, { settingsA: settingsB })).toBe("pass");
    expect(await gate({ maxAspDrop: ".25" }, { settingsA: settingsB })).toBe("fail");
    expect(["-1", "five", "", "1e3", "9".repeat(400)].map(parseAllowance)).toEqual(Array(5).fill(undefined));
  });

  it("writes a report that holds both views", async () => {
    const report = join(scratch(), "out.html");
    await diffWithReport("acfs", "acfs", (await simulatedTrace()).path, { settingsB, report });
    const runs = readFileSync(report, "utf8").match(/(?<="label":")(Recorded run|What-if .)/g);
    expect(runs).toEqual(["Recorded run", "What-if A", "What-if B"]);
  });
});

describe("a diff on a workload", () => {
  it("finds the first difference that a recording of side A would show, and simulate's figures", async () => {
    const { path, result } = await simulatedTrace();
    const onTrace = await diff("acfs", "rr", path);
    const onWorkload = await diff("acfs", "rr", fileOf(JSON.stringify(MIX), "mix.json"));
    expect(onWorkload).toMatchObject({ source: "workload", differing: onTrace.differing, a: result });
    expect(onWorkload.first?.timeNs).toBe(onTrace.first?.timeNs);
  });

  it("does not call two sides alike that part only through their source of speedup factors", async () => {
    const phased = { name: "phased", phases: [1.2, 5].map((sf) => ({ sf, seconds: 5 })) };
    const workload = (apps) => fileOf(JSON.stringify({ ...MIX, apps }), "mix.json");
    expect((await diff("acfs", "acfs-s", workload(MIX.apps))).verdict).toBe("agree");
    const input = workload(MIX.apps.with(0, phased));
    expect(await diff("acfs", "acfs-s", input)).toMatchObject({ verdict: "differ", first: { view: "what-if" } });
    expect(await diff("acfs", "acfs-s", input, { lockstepOnly: true })).toMatchObject({
      verdict: "inconclusive",
      reason: expect.stringContaining("different sources"),
    });
  });

  it("refuses options that only a trace has a use for", async () => {
    await expect(diff("acfs", "rr", "4STH", { fromNs: 1 })).rejects.toThrow("--from is for traces");
    await expect(diff("acfs", "rr", "4STX")).rejects.toThrow('Did you mean "4STH"?');
  });
});

describe("a trace that changes as it runs", () => {
  async function started() {
    const policy = await toy();
    const lockstep = new Lockstep([contender(policy, []), contender(policy, set("gapMs", 100))]);
    const start = (recorded) => {
      const threads = [0, 1].map((coreType) => {
        const id = coreType + 1;
        return {
          id,
          application: id,
          coreType,
          runnable: true,
          weight: 1024,
          affinity: 3,
          staticSf: 0,
          held: true,
          share: 1024,
          tag: 0,
          parent: 0,
        };
      });
      const state = { global: [], coreType: [], application: [], thread: [0, 0] };
      lockstep.policy({ ...recorded, coreTypes: [[0], [1]] });
      lockstep.snapshot({
        timeNs: 0,
        parameters: [],
        cores: [1, 1],
        physicalCores: [1, 1],
        capacities: [0, 0],
        powersMw: [0, 0],
        threads,
        state,
      });
    };
    start(policy);
    return { lockstep, start, run: () => lockstep.batch(batchOf([EventKind.Ran, 1, 0, 60e6], [EventKind.Epoch])) };
  }

  it("passes a parameter on to the side that the user did not set it for", async () => {
    const { lockstep, run } = await started();
    lockstep.parameter({ name: "gapMs", value: "50" });
    run();
    expect(lockstep.finish().decisions).toEqual({ a: 1, b: 0 });
  });

  it("starts both sides again where the policy switches, and says so", async () => {
    const { lockstep, start, run } = await started();
    run();
    start(await loadPolicy("hsp"));
    run();
    const result = lockstep.finish();
    expect(result).toMatchObject({ verdict: "agree", epochs: 2, decisions: { a: 0 } });
    expect(result.notes[0]).toContain("switches to hsp");
  });
});

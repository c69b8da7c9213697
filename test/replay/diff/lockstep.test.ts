import { describe, expect, it } from "vitest";
import { describeDiff } from "../../../replay/diff/describe.js";
import { diff } from "../../../replay/diff/diff.js";
import { FAULTY_TOY, fileOf, set, TOY, TOY_SWAP_LINE, toy } from "../../support/toy.js";
import { EPOCH_NS, recordBusyRun, splitRecords } from "../../support/traces.js";

const RENAMED = `// Another comment.\n${TOY.replaceAll("bigNs", "fastNs").replaceAll("rich", "leader")}`;

async function records(options = {}) {
  return splitRecords(recordBusyRun(await toy(), options));
}

async function lockstep(a: string, b: string, trace?: Buffer[], options = {}) {
  const path = fileOf(Buffer.concat(trace ?? (await records())));
  return diff(await toy(a), await toy(b), path, { lockstepOnly: true, ...options });
}

describe("lockstep", () => {
  it("finds no difference from the same policy, or from a copy with other names and comments", async () => {
    for (const other of [TOY, RENAMED]) {
      const result = await lockstep(TOY, other);
      expect(result).toMatchObject({ verdict: "agree", differing: 0, first: null, epochs: 200 });
      expect(result.decisions.b).toBeGreaterThan(10);
    }
  });

  it("names the first difference, its threads, each side's own state and the deciding line", async () => {
    const result = await lockstep(TOY, RENAMED, undefined, { settingsB: set("gapMs", 60) });
    // Threads start to run after the first epoch, so 60 ms have built up by the fourth.
    expect(result.first).toMatchObject({
      timeNs: 4 * EPOCH_NS,
      epoch: 4,
      threads: [
        { tid: 211, name: "mcf", coreType: "big" },
        { tid: 213, name: "gobmk", coreType: "small" },
      ],
      a: { decisions: [], state: { "mcf[211]": { bigNs: 60e6 } } },
      b: {
        decisions: [{ source: [{ line: TOY_SWAP_LINE + 1, text: "swap(leader, poor);" }] }],
        state: { "mcf[211]": { fastNs: 60e6 } },
      },
    });
    expect(describeDiff(result)).toMatch(
      /A {2}no decision\n +B {2}swap mcf\[211\] \(big\) with gobmk\[213\] \(small\)/,
    );
  });

  it("has the deciding line of a difference that lies beyond several checkpoints", async () => {
    const late = TOY.replace("  swap(", "  if (served(rich).bigNs > 300_000_000_000) return;\n  swap(");
    const { first } = await lockstep(TOY, late, await records({ epochs: 30_100, epochsPerSnapshot: 1e6 }));
    // Each thread has a big core half the time.
    expect(first?.timeNs).toBeCloseTo(600e9, -9);
    expect(first?.a.decisions[0].source[0].line).toBe(TOY_SWAP_LINE);
    expect(first?.a.state).toEqual(first?.b.state);
  });

  it("takes two placements for the swap that they amount to", async () => {
    const placing = TOY.replace("swap, ", "place, ").replace(
      "swap(rich, poor);",
      "const big = rich.coreType;\n  place(rich, poor.coreType);\n  place(poor, big);",
    );
    const { verdict, decisions } = await lockstep(TOY, placing);
    expect([verdict, decisions.b]).toEqual(["agree", 2 * decisions.a]);
  });

  it("compares only between --from and --to", async () => {
    const result = await lockstep(TOY, TOY, undefined, { settingsB: set("gapMs", 60), fromNs: 1e9, toNs: 2e9 });
    expect(result.epochs).toBe(51);
    expect(result.first?.timeNs).toBeGreaterThanOrEqual(1e9);
  });
});

describe("lockstep on a flawed trace", () => {
  it.each([
    ["a gap", (all) => all.toSpliced(20, 1), /lacks 1 record.*epochs could not be compared/],
    ["a changed byte", (all) => all.with(20, Buffer.from(all[20]).fill(9, 12, 13)), /damaged/],
    ["a cut record", (all) => [...all.slice(0, 99), all[99].subarray(0, 9)], /is cut/],
    ["only a header", (all) => all.slice(0, 1), /nothing to compare/],
    ["no epoch", (all) => all.slice(0, 3), /nothing to compare/],
  ])("is inconclusive with %s, and so is a gate", async (_, spoil, reason) => {
    const result = await lockstep(TOY, TOY, spoil(await records()), { maxAspDrop: { amount: 1 } });
    expect(result).toMatchObject({ verdict: "inconclusive", reason: expect.stringMatching(reason) });
    expect(result.gate?.verdict).toBe("inconclusive");
  });

  it("still reports a difference, with the damage beside it", async () => {
    const result = await lockstep(TOY, TOY, (await records()).toSpliced(20, 1), { settingsB: set("gapMs", 60) });
    expect(result.verdict).toBe("differ");
    expect(describeDiff(result)).toContain("Also, the trace lacks 1 record");
  });
});

describe("lockstep from a snapshot in mid-run", () => {
  // The header, the policy and the first snapshot stay; then the trace jumps to the snapshot after epoch 50.
  const jump = async () => (await records()).toSpliced(3, 60);

  it("goes on as recorded when both sides can take over the state", async () => {
    const whole = await lockstep(TOY, TOY, undefined, { fromNs: 101 * EPOCH_NS });
    const resumed = await lockstep(TOY, TOY, await jump());
    expect(resumed.decisions).toEqual(whole.decisions);
    expect(resumed.notes).toEqual([]);
  });

  it("starts both fresh when only one could", async () => {
    const result = await lockstep(TOY, RENAMED, await jump());
    expect(result.differing).toBe(0);
    expect(result.notes).toEqual([expect.stringContaining("fresh state")]);
  });

  it("does not let recorded state hide a change in how state starts", async () => {
    const biased = `${TOY}export function onEnter(thread: Thread): void { served(thread).bigNs = thread.id * 9_000_000; }`;
    expect((await lockstep(TOY, biased, await jump())).verdict).toBe("differ");
  });
});

describe("parameters in lockstep", () => {
  const gapOf = ({ parameters }) => parameters[0].value;

  it("are the recorded ones on both sides, unless the user sets one", async () => {
    const trace = await records({ tamper: (engine) => engine.setParameter("gapMs", "300") });
    const { a, b } = await lockstep(TOY, TOY, trace.toSpliced(3, 60), { settingsB: set("gap_ms", 200) });
    expect([gapOf(a), gapOf(b)]).toEqual(["300", "200"]);
  });

  it("keep their own defaults where those are what changed", async () => {
    const { a, b, verdict, notes } = await lockstep(TOY, TOY.replace("default: 100", "default: 60"));
    expect([gapOf(a), gapOf(b), verdict]).toEqual(["100", "60", "differ"]);
    expect(notes).toEqual([expect.stringContaining("defaults for gapMs differ")]);
  });

  it("are refused when a side lacks them", async () => {
    await expect(lockstep(TOY, TOY, undefined, { settingsA: set("gapNs", 1) })).rejects.toThrow(
      'Did you mean "gapMs"?',
    );
  });
});

describe("a fault in lockstep", () => {
  it("is a difference, with its line, and fails a gate", async () => {
    const result = await lockstep(TOY, FAULTY_TOY, undefined, { maxAspDrop: { amount: 9 } });
    expect(result).toMatchObject({ verdict: "differ", b: { unfairness: null }, gate: { verdict: "fail" } });
    expect(result.first?.timeNs).toBe(6 * EPOCH_NS);
    expect(result.first?.b.decisions).toMatchObject([
      { text: expect.stringMatching(/overflow.*mcf\[211\]/), source: [{ line: 5 }] },
    ]);
    expect(describeDiff(result)).toMatch(/faulted: overflow at .*toy\.ts:5/);
  });

  it("fails a gate even if the what-if never meets it", async () => {
    // The what-if starts fresh, and 50 ms are too few for the overflow.
    const { b, gate } = await lockstep(TOY, FAULTY_TOY, undefined, {
      maxAspDrop: { amount: 9 },
      fromNs: 1e9,
      toNs: 1.05e9,
    });
    expect([b.unfairness !== null, gate?.verdict]).toEqual([true, "fail"]);
  });

  it("is no agreement when both sides have it", async () => {
    const result = await lockstep(FAULTY_TOY, FAULTY_TOY);
    expect(result).toMatchObject({ verdict: "inconclusive", reason: expect.stringContaining("both sides fault") });
  });
});

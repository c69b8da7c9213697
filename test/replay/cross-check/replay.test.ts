import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { describeReplay } from "../../../replay/cross-check/describe.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { acfs, scratch } from "../../support/cli.js";
import { policyFrom } from "../../support/policy.js";
import { TOY, toy } from "../../support/toy.js";
import { recordBusyRun, replayBytes, reseal, splitRecords } from "../../support/traces.js";

const policy = await loadPolicy("acfs");
const trace = recordBusyRun(policy, { epochs: 400 });
const records = splitRecords(trace);

const COUNTDOWN = `import { div, globalState } from "acfs/dsl";
const timer = globalState({ left: 30, share: 0 });
export function onEpoch(): void {
  timer.left--;
  timer.share = div(100, timer.left);
}`;

describe("an intact trace", () => {
  test("agrees with the policy that recorded it, in every epoch and snapshot", async () => {
    const result = await replayBytes(trace);
    expect(result).toMatchObject({
      verdict: "agree",
      source: "simulator",
      epochs: 400,
      digests: 400,
      snapshots: 8,
      mismatches: 0,
    });
    expect(result.decisions).toBeGreaterThan(3);
  });

  test("differs under another policy, and says that only decisions were compared", async () => {
    const result = await replayBytes(trace, { policies: [await loadPolicy("hsp")] });
    expect(result).toMatchObject({ verdict: "differ", digests: 0, firstState: null });
    expect(describeReplay(result)).toMatch(
      /^differ at .*\n {2}simulator +swap \w+\[21\d\] \(\w+\) with .*\n {2}replay +no decision\n/,
    );
    expect(describeReplay(result)).toContain("The source of hsp differs");
  });

  test("differs under a setting that wins over the recorded one, and shows the policy's line", async () => {
    const result = await replayBytes(trace, { settings: [{ name: "swap_period_ms", value: "100" }] });
    expect(result.verdict).toBe("differ");
    expect(result.firstDecision.source[0].text).toContain("swap(");
  });

  test("still compares digests when a setting repeats the recorded value", async () => {
    const result = await replayBytes(trace, { settings: [{ name: "unfairnessFactor", value: "1.0" }] });
    expect(result).toMatchObject({ verdict: "agree", digests: 400 });
  });

  test("refuses a setting that the policy lacks, or that is out of range", async () => {
    await expect(replayBytes(trace, { settings: [{ name: "unfairnesFactor", value: "2" }] })).rejects.toThrow(
      'Did you mean "unfairnessFactor"?',
    );
    await expect(replayBytes(trace, { settings: [{ name: "unfairnessFactor", value: "0.5" }] })).rejects.toThrow(
      "must be a number from 1 to",
    );
  });

  test("replays from any snapshot", async () => {
    // A header and a policy, then a snapshot from mid-run: the jump in sequence is a gap, but all that follows matches.
    const result = await replayBytes(Buffer.concat([...records.slice(0, 2), ...records.slice(200)]));
    expect(result).toMatchObject({ verdict: "inconclusive", mismatches: 0, digests: 200 });
  });

  test("names the epoch, the thread and the field where state parted", async () => {
    const tamper = (engine, epoch) => {
      if (epoch === 70) engine.world.thread(212).state.ampVruntime += 1;
    };
    const result = await replayBytes(recordBusyRun(policy, { tamper }));
    expect(result.verdict).toBe("differ");
    expect(result.firstState).toMatchObject({ epoch: 70, timeNs: 1.4e9, snapshot: { timeNs: 2e9 } });
    const { recorded, replayed } = result.firstState.snapshot.differences.find(
      ({ name }) => name === "calculix[212].ampVruntime",
    );
    expect(recorded - replayed).toBe(1);
  });

  test("recorded under a user's policy asks for its file", async () => {
    await expect(replayBytes(recordBusyRun(await policyFrom(COUNTDOWN), { epochs: 5 }))).rejects.toThrow(
      /"mine".*--policy/,
    );
  });
});

describe("a fault", () => {
  test("agrees when both sides raise it at the same event", async () => {
    const countdown = await policyFrom(COUNTDOWN);
    const result = await replayBytes(recordBusyRun(countdown), { policies: [countdown] });
    expect(result).toMatchObject({ verdict: "agree", faults: [{ epoch: 30, kind: "division by zero" }] });
    expect(result.faults[0].source[0].text).toContain("div(");
  });

  test.each([
    ["replay", "20", "replayed", 20],
    ["the recording", "40", "recorded", 30],
  ])("differs when only %s raises it", async (_, start, side, epoch) => {
    const recorded = recordBusyRun(await policyFrom(COUNTDOWN));
    const result = await replayBytes(recorded, { policies: [await policyFrom(COUNTDOWN.replace("30", start))] });
    expect(result).toMatchObject({ verdict: "differ", firstDecision: { epoch } });
    expect(result.firstDecision[side][0]).toContain("fault: division by zero");
  });
});

describe("an incomplete trace", () => {
  test("may end after any whole record, and is inconclusive when cut inside one", async () => {
    const whole = Buffer.concat(records.slice(0, 100));
    expect((await replayBytes(whole)).verdict).toBe("agree");
    for (let kept = 1; kept < records[100].length; kept++) {
      const result = await replayBytes(Buffer.concat([whole, records[100].subarray(0, kept)]));
      expect(result).toMatchObject({ verdict: "inconclusive", damage: [{ kind: "cut", offset: whole.length }] });
    }
  });

  test("resumes at the next snapshot after a gap", async () => {
    const result = await replayBytes(Buffer.concat(records.toSpliced(20, 3)));
    expect(result).toMatchObject({ verdict: "inconclusive", mismatches: 0, damage: [{ kind: "gap", lostRecords: 3 }] });
    // 13 epochs come before the gap, and 350 after the snapshot at epoch 50.
    expect(result.digests).toBe(363);
  });

  test("is inconclusive whichever bit of a record is flipped", async () => {
    const short = records.slice(0, 70);
    const start = Buffer.concat(short.slice(0, 20)).length;
    for (let bit = 0; bit < 8 * short[20].length; bit += 3) {
      const damaged = Buffer.concat(short);
      damaged[start + (bit >> 3)] ^= 1 << (bit & 7);
      const result = await replayBytes(damaged);
      expect(result).toMatchObject({
        verdict: "inconclusive",
        mismatches: 0,
        digests: 25,
        damage: [{ kind: "damaged", offset: start }],
      });
    }
  });

  test("never agrees when there is nothing to compare", async () => {
    for (const count of [1, 2, 3]) {
      expect((await replayBytes(Buffer.concat(records.slice(0, count)))).reason).toContain("no decision or digest");
    }
    const quiet = recordBusyRun(await loadPolicy("hsp"), { epochs: 5 });
    expect((await replayBytes(quiet, { policies: [policy] })).verdict).toBe("inconclusive");
  });
});

describe("the command", () => {
  const newer = () => {
    const header = Buffer.from(records[0]);
    header[header.indexOf("amptrace") + 9] = 4;
    return reseal(header);
  };
  const corrupt = () => Buffer.from(trace).fill(0xff, 24, 30);

  test.each([
    ["an empty file", () => "", "is empty"],
    ["a file of another kind", () => "hello\n", "not a"],
    ["a newer format", newer, "newer format version 4"],
    ["a corrupt header", corrupt, "header is corrupt"],
  ])("refuses %s with exit 2 and no stack trace", async (_, content, cause) => {
    const file = join(scratch({ "run.amptrace": content() }), "run.amptrace");
    const { exitCode, stderr } = await acfs(["replay", file]);
    expect(exitCode).toBe(2);
    expect(stderr).toContain(file);
    expect(stderr).toContain(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test("reads gzip from a pipe, and exits 0, 1 or 3 with the verdict", async () => {
    const agreed = await acfs(["replay", "-", "--json"], { input: gzipSync(trace) });
    expect(agreed.exitCode).toBe(0);
    expect(JSON.parse(agreed.stdout)).toMatchObject({ verdict: "agree", source: "simulator", mismatches: 0 });
    expect((await acfs(["replay", "-", "--set", "swapPeriodMs=100"], { input: trace })).exitCode).toBe(1);
    expect((await acfs(["replay", "-"], { input: gzipSync(trace).subarray(0, -4) })).exitCode).toBe(3);
  });
});

test("what a policy logs goes to standard error, and changes neither its source nor the verdict", async () => {
  const logging = TOY.replace("integer,", "integer, log,").replace(
    "  swap(",
    '  log("gap", served(rich).bigNs);\n  swap(',
  );
  const options = { cwd: scratch({ "toy.ts": logging }), input: recordBusyRun(await toy(), { epochs: 6 }) };
  const { stdout, stderr } = await acfs(["replay", "-", "--policy", "toy.ts", "--json"], options);
  expect(JSON.parse(stdout)).toMatchObject({ verdict: "agree", digests: 6 });
  expect(stderr).toBe("0.120 s toy.ts:17: gap 100000000");
});

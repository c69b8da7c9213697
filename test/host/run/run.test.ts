import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { memorySource } from "../../../io/byte-source.js";
import { replayTrace } from "../../../replay/cross-check/replay.js";
import { EventKind } from "../../../replay/trace/records.js";
import { scratch } from "../../support/cli.js";
import { ACFS, ALL_SMALL, HAS_TWO_CPUS, PATIENT, readRun, runnerOf, startJob, WHOLE } from "./jobs.js";
import { buildSubject, maskOf, parentOf, steererOf } from "./support.js";

describe.skipIf(!HAS_TWO_CPUS)("on CPUs 0 and 1 of this machine", () => {
  let subject: ReturnType<typeof buildSubject>;
  let policy: Awaited<ReturnType<typeof runnerOf>>["policy"];
  let runner: string;
  beforeAll(async () => {
    subject = buildSubject();
    ({ policy, runner } = await runnerOf(ALL_SMALL));
  });
  afterAll(() => subject.remove());

  const start = (program: string[], script: string, options?: string[]) =>
    startJob(subject.path, program, script, options);
  const direct = (script: string, options?: string[]) => start([runner], script, options);
  const throughCli = (script: string, options?: string[]) => start([process.execPath, ACFS, "run"], script, options);

  const traceAt = (path: string) => readRun(path, policy);

  test("two busy children take turns on CPU 0, and the output, exit status and trace are as promised", async () => {
    // The first run builds the runner, which can take long on a loaded machine.
    await execa(process.execPath, [ACFS, "run", "--cores", "0/1", "true"]);
    const record = join(scratch(), "new", "run.amptrace");
    const options = ["--set", "swapPeriodMs=50", "--sf", "subject=3", "--narrow-masks", "always", "--record", record];
    const run = throughCli("$S spin & $S spin & read line; exit 7", options);
    const ids = await run.ids(2);
    for (const turn of ["0 1", "1 0", "0 1"]) await expect.poll(() => ids.map(maskOf).join(" "), PATIENT).toBe(turn);
    expect(await run.finish()).toBe(7);
    expect(ids.map(maskOf)).toEqual([WHOLE, WHOLE]);

    await expect.poll(() => run.output.stderr, PATIENT).toMatch(/acfs-learn made \d+ moves in .* big 0, small 1/);
    for (const id of ids) expect(run.output.stderr).toMatch(new RegExp(`subject\\[${id}\\]( +[\\d.]+ s)+ +3.00 given`));
    const replayed = await replayTrace(memorySource(readFileSync(record)), {});
    expect(replayed).toMatchObject({ verdict: "agree", source: "user", mismatches: 0 });
    expect(readdirSync(join(record, ".."))).toEqual(["run.amptrace"]);
  });

  describe.each(["SIGINT", "SIGTERM", "SIGKILL"])("after %s", (signal) => {
    test.each(["acfs", "the guardian", "the steerer", "the whole job"])(
      "to %s, survivors have their masks",
      async (whom) => {
        const record = join(scratch(), "run.amptrace");
        const script = "$S settle & ($S settle &); read line; exit 7";
        const options = ["--record", record];
        const run = whom === "acfs" ? throughCli(script, [...options, "--policy", ALL_SMALL]) : direct(script, options);
        const ids = await run.ids(2);
        expect(ids.map(maskOf)).toEqual(["1", "1"]);
        process.kill(
          whom === "the steerer" ? steererOf(run.pid) : whom === "the whole job" ? -run.pid : run.pid,
          signal,
        );
        await expect.poll(() => ids.map(maskOf), PATIENT).toEqual([WHOLE, WHOLE]);
        expect(await (whom === "the steerer" ? run.finish() : run.exited)).toBe(whom === "the steerer" ? 7 : signal);
        await expect.poll(() => readdirSync(join(record, "..")), PATIENT).toEqual(["run.amptrace"]);
        expect((await traceAt(record)).ended).toBe(whom !== "the steerer" || signal !== "SIGKILL");
      },
    );
  });

  test("a command that survives a signal is still steered, and its exit status is passed on", async () => {
    const run = direct("trap '$S settle &' INT; $S settle & while :; do read line && exit 7; done");
    await run.ids(1);
    process.kill(-run.pid, "SIGINT");
    expect((await run.ids(2)).map(maskOf)).toEqual(["1", "1"]);
    expect(await run.finish()).toBe(7);
  });

  test.each([
    ["seen by the steerer", "20", false],
    ["born just before the steerer was killed", "1000", true],
  ])("a child, an orphan and a thread that inherited our mask get their parent's own: %s", async (_, ms, kills) => {
    const run = direct("$S breed & read line", ["--epoch-ms", ms]);
    const ids = await run.ids(4);
    expect(ids.map(maskOf)).toEqual(["1", "1", "1", "1"]);
    if (kills) process.kill(steererOf(run.pid), "SIGKILL");
    else await new Promise((resolve) => setTimeout(resolve, 300));
    await run.finish();
    expect(ids.map(maskOf)).toEqual([WHOLE, WHOLE, WHOLE, WHOLE]);
  });

  test("a held thread that calls exec, and so takes its leader's id, gets its mask back", async () => {
    const run = direct("$S exec & read line");
    const [id] = await run.ids(1);
    await run.finish();
    expect(maskOf(id)).toBe(WHOLE);
  });

  test("a task's own affinity holds, whether it had it from the start or set it while held", async () => {
    const run = direct("taskset -c 0 $S spin & $S pin & read line");
    const ids = await run.ids(2);
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(ids.map(maskOf)).toEqual(["0", "0"]);
    await run.finish();
    expect(ids.map(maskOf)).toEqual(["0", "0"]);
  });

  test("a task that saves our mask, sets its own and restores ours has its whole mask in the end", async () => {
    const run = direct("$S restore & read line");
    const [id] = await run.ids(1);
    await run.finish();
    expect(maskOf(id)).toBe(WHOLE);
    await expect.poll(() => run.output.stderr, PATIENT).toMatch(/kept a narrowed affinity \(the policy never releases/);
  });

  test("a child that the shell left to the runner is not the command's, nor is its orphan", async () => {
    const record = join(scratch(), "run.amptrace");
    const shell = ["sh", "-c", '(sleep 0.3; $S spin &) & exec "$@"', "sh", runner];
    const run = start(shell, "sleep 0.6; $S settle & read line", ["--record", record]);
    const ids = await run.ids(2);
    const [stranger, own] = parentOf(parentOf(parentOf(ids[1])) || 1) === run.pid ? ids : ids.toReversed();
    expect([maskOf(stranger), maskOf(own)]).toEqual([WHOLE, "1"]);
    const command = parentOf(own);
    expect(await run.finish()).toBe(0);
    const trace = await traceAt(record);
    expect([stranger, command].map((id) => trace.values(id, EventKind.Enter))).toEqual([[], [command]]);
  });

  test("the policy hears of weights, shares, tags, speedup factors, wake-ups and waits", async () => {
    const record = join(scratch(), "run.amptrace");
    const script = "nice -n 19 $S nap 40; chrt --idle 0 $S nap 1";
    const run = direct(script, ["--tag", "sh=9", "--sf", "1.5", "--sf", "nosuch=2", "--record", record]);
    expect(await run.exited).toBe(0);
    const [niced, idle] = await run.ids(2);
    const { inputs, values, replayed } = await traceAt(record);
    const sum = (kind) => values(niced, kind).reduce((a, b) => a + b, 0);

    expect(inputs.toSorted()).toEqual(["capacity", "physicalCores", "share", "tag", "waitedNs", "wakeUps"]);
    expect([values(niced, EventKind.Weight).at(-1), values(idle, EventKind.Weight).at(-1)]).toEqual([15, 15]);
    expect([values(niced, EventKind.Share), values(idle, EventKind.Share)]).toEqual([[], [3]]);
    expect([values(niced, EventKind.Tag), values(niced, EventKind.StaticSf)]).toEqual([[9], [1500]]);
    // Its start and each change of its mask may add a few to its 40 naps.
    expect(sum(EventKind.WakeUps)).toBeGreaterThanOrEqual(40);
    expect(sum(EventKind.WakeUps)).toBeLessThan(60);
    expect(sum(EventKind.Waited)).toBeGreaterThan(0);
    expect(replayed).toMatchObject({ verdict: "agree", mismatches: 0 });
    expect(run.output.stderr).toMatch(/reads powerMw.*no program named "nosuch"/s);
  });

  test("a fault gives the masks back, and the command goes on", async () => {
    const run = direct("$S spin & read line; exit 7", ["--set", "faultAtEpoch=10"]);
    const [id] = await run.ids(1);
    await expect.poll(() => run.output.stderr, PATIENT).toMatch(/all-small faulted \(division by zero\)/);
    expect(maskOf(id)).toBe(WHOLE);
    expect(await run.finish()).toBe(7);
  });

  test("a trace that cannot be written is an error, though the command succeeds", async () => {
    const run = direct("sleep 0.2", ["--record", "/dev/full"]);
    expect(await run.exited).toBe(2);
    await expect.poll(() => run.output.stderr, PATIENT).toContain("/dev/full: cannot be written");
  });

  test.each([
    [["--cores", "0/1", "--", "no-such-program"], {}, "no-such-program: no such command"],
    [["--cores", "0/1"], {}, "Name a command to run"],
    [["--cores", "0-1/1", "true"], {}, "CPU 1 is in two core types"],
    [["--cores", "0/1023", "true"], {}, "CPU 1023 is missing"],
    [["--cores", "0-1", "true"], {}, "at least two core types"],
    [["--narrow-masks", "never", "true"], {}, "auto, always"],
    [["--sysfs", "/nonexistent", "true"], {}, "laid out like /sys"],
    [["--record", ALL_SMALL, "true"], {}, "acfs did not write it"],
    [["--set", "faultAtEpok=1", "true"], {}, 'Did you mean "faultAtEpoch"'],
    [["true"], { PATH: "/nonexistent", CC: "" }, "needs a C compiler"],
  ])("acfs run %j exits 2 with the reason", async (args, env, why) => {
    const { exitCode, stderr } = await execa(process.execPath, [ACFS, "run", "--policy", ALL_SMALL, ...args], {
      env,
      reject: false,
    });
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(why)]);
  });

  test("CPUs that nothing tells apart are an error, and the command is not started", async () => {
    const run = spawn("taskset", ["-c", "0", runner, "echo", "started"]);
    const [stdout, stderr, [code]] = await Promise.all([run.stdout.toArray(), run.stderr.toArray(), once(run, "exit")]);
    expect([code, stdout, String(stderr)]).toEqual([2, [], expect.stringMatching(/looks symmetric.*--cores/)]);
  });
});

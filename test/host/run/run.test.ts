import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { findPolicy } from "../../../generator/policy-source.js";
import { buildRunner } from "../../../host/run-build.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { replayTrace } from "../../../replay/cross-check/replay.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { EventKind } from "../../../replay/trace/records.js";
import { scratch } from "../../support/cli.js";
import { buildSubject, maskOf, parentOf, steererOf } from "./support.js";

const ALL_SMALL = packagePath("test/host/run/all-small.ts");
const ACFS = packagePath("dist/acfs.js");
const WHOLE = process.platform === "linux" ? maskOf("self") : "";
const PATIENT = { timeout: 100_000, interval: 20 };

describe.skipIf(!/^0-/.test(WHOLE))("on CPUs 0 and 1 of this machine", () => {
  let subject: ReturnType<typeof buildSubject>;
  let policy: Awaited<ReturnType<typeof loadPolicy>>;
  let runner: string;
  beforeAll(async () => {
    subject = buildSubject();
    policy = await loadPolicy(ALL_SMALL);
    runner = await buildRunner(await findPolicy(ALL_SMALL), policy.sourceHash);
  });
  afterAll(() => subject.remove());

  /** Starts a job of its own, in which `$S` is the subject. The script's `read` returns on `finish`. */
  function start(program: string[], script: string, options: string[] = []) {
    const args = [...program.slice(1), "--cores", "0/1", ...options, "--", "sh", "-c", script];
    const child = spawn(program[0], args, { detached: true, env: { ...process.env, S: subject.path } });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
    const told = () => output.stdout.split("\n").slice(0, -1).map(Number);
    const exited = once(child, "exit").then(([code, signal]) => code ?? signal);
    onTestFinished(() => {
      child.stdin.destroy();
      for (const id of told()) {
        try {
          if (readFileSync(`/proc/${id}/comm`, "utf8") === "subject\n") process.kill(id, "SIGKILL");
        } catch {}
      }
    });
    return {
      pid: child.pid,
      output,
      exited,
      async ids(count: number) {
        await expect.poll(() => told().length, PATIENT).toBe(count);
        return told();
      },
      finish() {
        child.stdin.end("\n");
        return exited;
      },
    };
  }

  const direct = (script: string, options?: string[]) => start([runner], script, options);
  const throughCli = (script: string, options?: string[]) => start([process.execPath, ACFS, "run"], script, options);

  async function traceAt(path: string) {
    const source = () => memorySource(readFileSync(path));
    const read = { inputs: [], ended: false, events: [] };
    await readAmptrace(source(), {
      policy: ({ inputs }) => void read.inputs.push(...inputs),
      batch({ length, kinds, threads, values }) {
        for (let at = 0; at < length; at++) read.events.push({ kind: kinds[at], id: threads[at], value: values[at] });
      },
      end: () => (read.ended = true),
      damage: () => expect.unreachable(),
    });
    const values = (id: number, kind: EventKind) =>
      read.events.filter((event) => event.id === id && event.kind === kind).map(({ value }) => value);
    return { ...read, values, replayed: await replayTrace(source(), { policies: [policy] }) };
  }

  test("two busy children take turns on CPU 0, and the output, exit status and trace are as promised", async () => {
    // The first run builds the runner, which can take long on a loaded machine.
    await execa(process.execPath, [ACFS, "run", "--cores", "0/1", "true"]);
    const record = join(scratch(), "new", "run.amptrace");
    const options = ["--set", "swapPeriodMs=50", "--sf", "subject=3", "--record", record];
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

  const EXITS = { SIGINT: 130, SIGTERM: 143, SIGKILL: "SIGKILL" };
  describe.each(Object.keys(EXITS))("after %s", (signal) => {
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
        expect(await (whom === "the steerer" ? run.finish() : run.exited)).toBe(
          whom === "the steerer" ? 7 : EXITS[signal],
        );
        await expect.poll(() => readdirSync(join(record, "..")), PATIENT).toEqual(["run.amptrace"]);
        expect((await traceAt(record)).ended).toBe(whom !== "the steerer" || signal !== "SIGKILL");
      },
    );
  });

  test("a command that ignores the signal goes on with its own mask, and its exit status is passed on", async () => {
    const run = direct("trap '' TERM; $S settle & read line; exit 7");
    const [id] = await run.ids(1);
    process.kill(run.pid, "SIGTERM");
    await expect.poll(() => maskOf(id), PATIENT).toBe(WHOLE);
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

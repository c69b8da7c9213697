// dist/acfs.js is what npm installs as `acfs`, and here it is run as a program, not by Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { scratch } from "../../support/cli.js";
import { expectAsUnderNice } from "./as-nice.js";
import { ACFS, ALL_SMALL, HAS_TWO_CPUS, PATIENT, runnerOf, startJob } from "./jobs.js";
import { buildSubject } from "./support.js";

const RUN = ["run", "--policy", ALL_SMALL, "--cores", "0/1", "--"];
const stateOf = (pid: number) => /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))?.[1];

describe.skipIf(!HAS_TWO_CPUS)("the installed acfs", () => {
  let subject: ReturnType<typeof buildSubject>;
  let runner: string;
  beforeAll(async () => {
    subject = buildSubject();
    ({ runner } = await runnerOf(ALL_SMALL));
    await execa(ACFS, [...RUN, "true"]);
  });
  afterAll(() => subject.remove());

  const direct = (script: string) => startJob(subject.path, [runner], script);

  /** Runs a line of bash on a terminal of its own. `$RUN` is acfs run. */
  function onTerminal(line: string, program = [ACFS]) {
    const env = { ...process.env, SHELL: "bash", S: subject.path, RUN: [...program, ...RUN].join(" ") };
    const child = spawn("script", ["-qec", line, "/dev/null"], { env, cwd: scratch() });
    const seen = { text: "" };
    child.stdout.on("data", (text) => (seen.text += text));
    onTestFinished(() => void child.kill());
    const shows = (pattern: RegExp) => expect.poll(() => seen.text, PATIENT).toMatch(pattern);
    return { seen, shows, type: (text: string) => child.stdin.write(text), closed: once(child, "close") };
  }

  test("gives a script what nice gives it, and ends as that does", () =>
    expectAsUnderNice([ACFS, ...RUN], subject.path));

  test("passes on an argument that is not UTF-8, and takes options after the command's first word", async () => {
    const line = `"$0" run printf ${RUN.slice(1).join(" ")} "it's %s" "$(printf '\\377\\201')"`;
    const { stdout } = await execa("sh", ["-c", line, ACFS], { encoding: "latin1" });
    expect(stdout).toBe("it's \xff\x81");
  });

  test("prints help and errors where Node would, and runs the other commands", async () => {
    const [help, error, version] = await Promise.all(
      [["run", "--help"], ["run", "--bogus"], ["--version"]].map((args) => execa(ACFS, args, { reject: false })),
    );
    expect(help).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/^Usage: acfs run/), stderr: "" });
    expect(error).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining("--bogus") });
    expect(version.stdout).toMatch(/^\d+\.\d+\.\d+$/);
  });

  test("under nohup, survives a hang-up while it prepares and another while the command runs", async () => {
    const cwd = scratch();
    const script = "touch started; read line; touch finished";
    const job = spawn("nohup", [ACFS, ...RUN, "sh", "-c", script], { cwd, detached: true });
    const exited = once(job, "exit");
    const hasNode = async () =>
      !(await execa("pgrep", ["-g", String(job.pid), "-x", "node"], { reject: false })).failed;
    const hasStarted = () => existsSync(join(cwd, "started"));
    await expect.poll(async () => hasStarted() || (await hasNode()), { ...PATIENT, interval: 5 }).toBe(true);
    await new Promise((resolve) => setTimeout(resolve, 100));
    process.kill(-job.pid, "SIGHUP");
    await expect.poll(hasStarted, PATIENT).toBe(true);
    process.kill(-job.pid, "SIGHUP");
    job.stdin.end("\n");
    expect([await exited, existsSync(join(cwd, "finished"))]).toEqual([[0, null], true]);
  });

  describe.each([
    ["by itself", [ACFS]],
    ["under Node", [process.execPath, ACFS]],
  ])("%s", (_, program) => {
    test("leaves the terminal alone as a run in the background ends", async () => {
      const background = "$RUN sh -c 'echo >started; cat ended' </dev/tty &";
      const line = `mkfifo started ended; ${background} cat started; stty raw; stty -g; echo >ended; wait; stty -g`;
      const terminal = onTerminal(line, program);
      await terminal.closed;
      const [before, after] = terminal.seen.text.match(/\w+(:\w+){10,}/g);
      expect(after).toBe(before);
    });

    test("lets Ctrl-C stop a shell's loop", async () => {
      const terminal = onTerminal(
        "for i in 1 2; do $RUN sh -c 'echo round $0; exec sleep 20' $i; done; echo end",
        program,
      );
      await terminal.shows(/round 1/);
      terminal.type("\x03");
      await terminal.closed;
      expect(terminal.seen.text).not.toMatch(/round 2|end\r/);
    });

    test("passes SIGUSR2 on", async () => {
      const run = startJob(subject.path, [...program, ...RUN.slice(0, 3)], "exec $S listen");
      await run.ids(1);
      process.kill(run.pid, "SIGUSR2");
      expect((await run.ids(2))[1]).toBe(-constants.signals.SIGUSR2);
      expect(await run.finish()).toBe(0);
    });
  });

  test("a signal reaches the command once, whether it is sent to the runner or to the whole job", async () => {
    const run = direct("exec $S listen");
    await run.ids(1);
    // Real-time signals queue, and the last shows that the others have been dealt with.
    const sent = [40, 41, 41, 40, 50];
    for (const [at, signal] of sent.entries()) {
      process.kill(at % 2 ? -run.pid : run.pid, signal);
      await expect.poll(() => run.output.stdout.split("\n").length, PATIENT).toBeGreaterThan(at + 2);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    expect((await run.ids(6)).slice(1)).toEqual(sent.map((signal) => -signal));
    await run.finish();
  });

  test("Ctrl-C reaches a command that has started a process group of its own", async () => {
    const terminal = onTerminal("exec $RUN timeout 100 sh -c 'echo ready; exec sleep 100'");
    await terminal.shows(/ready/);
    terminal.type("\x03");
    expect(await terminal.closed).toEqual([130, null]);
  });

  test.each(["the job", "the command"])("the runner stops with the command, and goes on with %s", async (whom) => {
    const run = direct("echo $$; kill -STOP $$; read line; exit 7");
    const [command] = await run.ids(1);
    await expect.poll(() => stateOf(run.pid), PATIENT).toBe("T");
    process.kill(whom === "the job" ? -run.pid : command, "SIGCONT");
    expect(await run.finish()).toBe(7);
  });

  test("SIGKILL ends the command too", async () => {
    const run = direct("exec $S listen");
    const [command] = await run.ids(1);
    process.kill(run.pid, "SIGKILL");
    await expect
      .poll(() => execa("grep", ["-c", "^State:.[RS]", `/proc/${command}/status`], { reject: false }), PATIENT)
      .toMatchObject({ failed: true });
  });

  test("a pipe ends when the command closes it", async () => {
    const args = ["--cores", "0/1", "--", "sh", "-c", "exec >&- 3>&-; read line"];
    const child = spawn(runner, args, { stdio: ["pipe", "pipe", "ignore", "pipe"] });
    await Promise.all([1, 3].map((at) => once(child.stdio[at].resume(), "end")));
    child.stdin.end("\n");
    expect(await once(child, "exit")).toEqual([0, null]);
  });
});

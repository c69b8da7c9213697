import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { measureSources } from "../../generator/kernel/measure.js";
import { buildHostProgram } from "../../host/run-build.js";
import { openBytes } from "../../io/byte-source.js";
import { packagePath } from "../../io/locations.js";
import { readFolder } from "../../measure/folder.js";
import { loadPrograms, programArguments } from "../../measure/programs.js";
import { readHeader } from "../../replay/trace/reader.js";
import { EventKind } from "../../replay/trace/records.js";
import { eventsIn } from "../kernel/support/guests.js";
import { acfs, scratch } from "../support/cli.js";
import { hasTwoCpus, mockSysfs, processesIn, put } from "./support.js";

const PATIENCE = { timeout: 60_000, interval: 20 };
const QUICK = ["--policy=none", "--repeats=1", "--runs=1"];
const THROTTLE = "--throttle=1=800MHz";
const OWN_LIMITS = [1200000, 2000000];
const ESCAPER = "setsid sleep 600 &";

let program: string;

function setUp() {
  const [cwd, sysfs] = [scratch(), mockSysfs()];
  const env = { ACFS_SYSFS: sysfs.root, ACFS_CONTROL: cwd, ACFS_TEST_FOLDER: cwd, SUDO_UID: undefined };
  const start = (args, options = {}) => execa(program, [...QUICK, ...args], { cwd, env, reject: false, ...options });
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { ...sysfs, cwd, env, start, read };
}

describe.skipIf(!hasTwoCpus)("acfs-measure", () => {
  beforeAll(async () => {
    program = await buildHostProgram("acfs-measure", measureSources(), ["-lm"]);
  });

  test("runs commands unchanged, on the cores and at the clock asked for, in varied orders", async () => {
    const { start, read, cwd, clock, limits } = setUp();
    const noting = `echo "$(grep Cpus_allowed_list /proc/self/status | cut -f2) $(cat ${clock(1, "scaling_m??_freq")} | xargs)" >>seen`;
    const odd = `printf %s 'a "b" \\c $d é' >odd\nsleep 0.02`;
    const run = await start([THROTTLE, "--repeats=2", `--command=${noting}; sleep 0.02`, `--command=${odd}`]);
    expect(run.exitCode, run.stderr).toBe(0);
    expect(run.stderr).toMatch(/2 repeats should take about \d+ s/);
    expect(limits()).toEqual(OWN_LIMITS);
    // A run that is cut short may have written less.
    const seen = read("seen").match(/^\S+ \d+ \d+$/gm);
    expect(new Set(seen)).toEqual(new Set(["0-1", "0", "1"].map((cpus) => `${cpus} 800000 800000`)));

    const { experiment, repeats } = readFolder(join(cwd, "measurement-1"));
    expect(experiment.programs[1].command).toBe(odd);
    expect(experiment.emulation).toMatch(/mock/);
    expect(experiment.coreTypes[1]).toMatchObject({ cpus: "1", governor: "schedutil", throttledKhz: 800000 });
    expect(repeats.map(({ mixes }) => mixes[0].timings.map(({ program }) => program).join(""))).toEqual(["01", "10"]);
    expect(read("measurement-1/trials.txt").match(/(?<=^mix \d )\d/gm)).toEqual(["0", "1", "1", "0"]);
  });

  test("adds up each package's energy once, across a counter's wrap", async () => {
    const { start, cwd, root } = setUp();
    const zones = { "intel-rapl:0": "package-0", "intel-rapl:0:0": "core", "intel-rapl-mmio:0": "package-0" };
    for (const [zone, name] of Object.entries({ ...zones, "intel-rapl:1": "psys", "intel-rapl:2": "package-1" })) {
      const files = { name, energy_uj: 9000000, max_energy_range_uj: 10000000 };
      for (const [file, text] of Object.entries(files)) put(join(root, "class/powercap", zone, file), text);
    }
    const spend = `for f in ${root}/class/powercap/*/energy_uj; do echo $((($(cat $f) + 3000000) % 10000000)) >$f.n; mv $f.n $f; done`;
    await start(["--cores=0/1", "-o", "out", `--command=${spend}`, "--once"]);
    const { repeats, experiment } = readFolder(join(cwd, "out"));
    expect(experiment.energyZones).toBe("package-0, package-1");
    // The counters go from 2 J to 5, 8, 1 and 4.
    expect([...repeats[0].alone[0], ...repeats[0].mixes].map(({ joules }) => joules)).toEqual([6, 6, 6, 6]);
  });

  test.each([
    ["echo so far; echo oops >&2; exit 3", /exited with status 3\. Its last output:\n {2}oops$/],
    ["printf '\\033[2Jonly here'; false", /exited with status 1\. Its last output:\n {2}\?\[2Jonly here$/],
    ["no-such-program", /no-such-program: exited with status 127\. .*\n.*not found$/],
    ["kill -SEGV $$", /was killed by signal 11/],
    ["echo waiting >&2; sleep 600", /did not finish in 1.5 s, and is taken to have hung.*\n {2}waiting$/],
  ])("%s ends it with its name and last output, and leaves nothing behind", async (command, message) => {
    const { start, cwd, limits } = setUp();
    const timeout = command.includes("sleep") ? ["--timeout=1.5"] : [];
    const run = await start([THROTTLE, ...timeout, `--command=${ESCAPER} ${command}`, "--name=subject"]);
    expect(run).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringMatching(message) });
    expect(run.stderr).toContain(`subject: ${ESCAPER} ${command}: `);
    expect(processesIn(cwd)).toEqual([]);
    expect(limits()).toEqual(OWN_LIMITS);
  });

  test.each([
    ...["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"].map((signal) => [signal, 0]),
    ["SIGKILL", "its whole group"],
    // The two guards, the measuring process, the driver, the supervisor and the command.
    ...[0, 1, 2, 3, 4, 5].map((index) => ["SIGKILL", index]),
  ])("%s to process %s ends every process, and puts the clock back", async (signal, victim) => {
    const { start, cwd, limits } = setUp();
    const running = start([THROTTLE, `--command=${ESCAPER} touch started; sleep 600`], { detached: true });
    await vi.waitUntil(() => existsSync(join(cwd, "started")), PATIENCE);
    expect(limits()).toEqual([800000, 800000]);
    process.kill(typeof victim === "string" ? -running.pid : processesIn(cwd)[victim].id, signal);
    expect((await running).failed).toBe(true);
    expect(limits()).toEqual(OWN_LIMITS);
    await vi.waitFor(() => expect(processesIn(cwd)).toEqual([]), PATIENCE);
  });

  test("killed halfway, it resumes without repeating finished work, and only the same measurement", async () => {
    const { start, read, cwd } = setUp();
    const counting = "echo >>count; if [ $(wc -l <count) = 5 ]; then touch halfway; sleep 600; fi";
    const args = ["--cores=0/1", "--repeats=2", `--command=${counting}`, "--once"];
    const first = start(args);
    await vi.waitUntil(() => existsSync(join(cwd, "halfway")), PATIENCE);
    first.kill("SIGKILL");
    await first;
    const before = read("measurement-1/trials.txt");
    writeFileSync(join(cwd, "measurement-1/trials.txt"), `${before}mix 1 1 -1 0.`);

    expect((await start(args)).stderr).toMatch(/Resuming measurement-1: 3 trials are done/);
    // One to warm up, four trials in each repeat, and the one that was killed.
    expect(read("count")).toHaveLength(10);
    expect(read("measurement-1/trials.txt").startsWith(before)).toBe(true);
    expect(readFolder(join(cwd, "measurement-1")).repeats).toHaveLength(2);
    expect((await start([...args, "-o", "measurement-1"])).stderr).toMatch(/is finished already/);
    const other = await start([...args, "--runs=2", "-o", "measurement-1"]);
    expect(other.stderr).toMatch(/holds another measurement.*\n {2}then: "runs": 1,\n {2}now: {2}"runs": 2,/);
    expect(read("count")).toHaveLength(10);
    expect((await start([...args, "--repeats=1"])).stdout).toMatch(/--from measurement-2$/);
  });

  test.each([
    [[THROTTLE], { related_cpus: "0 1" }, /CPU 1 shares its clock with CPU 0\. Throttle all of 0-1 alike/],
    [[THROTTLE], { "../topology/thread_siblings_list": "0-1" }, /CPU 1 shares its clock with CPU 0/],
    [[THROTTLE], { cpuinfo_cur_freq: 2000000 }, /the clock did not change: CPU 1 still runs at 2000 MHz/],
    [["--throttle=1=0.3 ghz"], {}, /give a frequency from 400 MHz to below 2100 MHz/],
    [["--throttle=1=800"], {}, /give CPUs and a frequency with its unit/],
    [[THROTTLE, "--throttle=1=1GHz"], {}, /CPU 1 is given two frequencies/],
    [["--cores=0/0-1"], {}, /CPU 0 is in two core types/],
    [["--cores=0/1000"], {}, /CPU 1000 is missing, offline or not allowed/],
    [["--cores=0/1", "--policy=acfs", "--target=kernel"], {}, /Load the module or boot a patched kernel/],
    [["--cores=0/1", "--repeats=0"], {}, /--repeats 0: give a whole number from 1 to 1000/],
    [["--cores=0/1", "-o", "."], {}, /exists, and holds no measurement/],
  ])("%j with %j is refused, and runs nothing", async (args, files, message) => {
    const { start, cwd, clock, limits } = setUp();
    put(join(cwd, "notes"), "mine");
    for (const [name, text] of Object.entries(files)) put(clock(1, name), text);
    expect(await start(["--command=touch ran", ...args])).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(message),
    });
    expect(existsSync(join(cwd, "ran"))).toBe(false);
    expect(limits()).toEqual(OWN_LIMITS);
  });

  test("a second measurement does not take the first's limits for the machine's own", async () => {
    const { start, cwd, limits } = setUp();
    const first = start([THROTTLE, "--command=touch started; sleep 600"]);
    await vi.waitUntil(() => existsSync(join(cwd, "started")), PATIENCE);
    const second = await start([THROTTLE, "--command=true"]);
    first.kill();
    await first;
    expect(second.stderr).toMatch(/Another measurement has changed this machine's clocks/);
    expect(limits()).toEqual(OWN_LIMITS);
  });

  test("a limit that something else changes, or a missing driver, stops it", async () => {
    const { start, clock, limits } = setUp();
    const meddled = await start([THROTTLE, `--command=echo 2100000 >${clock(1, "scaling_max_freq")}`]);
    expect(meddled.stderr).toMatch(/something else set the limit of CPU 1 to 2100 MHz/);
    expect(limits()).toEqual(OWN_LIMITS);
    rmSync(clock(1, ""), { recursive: true });
    expect((await start([THROTTLE, "--command=true"])).stderr).toMatch(/CPU 1 has no cpufreq driver/);
  });

  test("acfs measure takes a workload and a command through the runner, and tells only a static policy", async () => {
    const { cwd, env, read } = setUp();
    put(join(cwd, "nap"), '#!/bin/sh\nprintf %s "$1" >>argument; sleep 0.1');
    chmodSync(join(cwd, "nap"), 0o755);
    put(join(cwd, "mix.yaml"), `apps: [{ command: [nap, "it's $HOME"], coreTypes: [small], restart: never }]`);
    const policies = ["none", "acfs-s", "acfs-learn"].map((name) => `--policy=${name}`);
    const args = ["mix.yaml", "--command=sleep 0.1", "--cores=0/1", "--repeats=1", "--runs=1", "--report=page.html"];
    const run = await acfs(["measure", ...args, ...policies, "--json"], { cwd, env });
    expect(run.exitCode, run.stderr).toBe(0);
    const { results } = JSON.parse(run.stdout);
    expect(results).toMatchObject([
      { policy: "none", apps: [{ name: "nap", runs: 1 }, { name: "sleep" }] },
      { policy: "acfs-s", sfSource: "static", crossCheck: { verdict: "agree" } },
      { policy: "acfs-learn", blind: true, crossCheck: { verdict: "agree" } },
    ]);
    const told = async ({ crossCheck }) => eventsIn(readFileSync(join(cwd, crossCheck.traces[0])), EventKind.StaticSf);
    expect(await told(results[1])).not.toEqual([]);
    expect(await told(results[2])).toEqual([]);
    expect((await readHeader(await openBytes(join(cwd, results[1].crossCheck.traces[0])))).emulated).toBe(true);
    expect(read("argument")).toBe("it's $HOME".repeat(6));
    expect(read("page.html")).toContain("<svg");
  });

  test("when acfs itself is killed, the measuring stops and the clock is put back", async () => {
    const { cwd, env, limits } = setUp();
    const running = acfs(["measure", ...QUICK, THROTTLE, "--command=touch started; sleep 600"], { cwd, env });
    await vi.waitUntil(() => existsSync(join(cwd, "started")), PATIENCE);
    running.kill("SIGKILL");
    await running;
    expect(limits()).toEqual(OWN_LIMITS);
    await vi.waitFor(() => expect(processesIn(cwd)).toEqual([]), PATIENCE);
  });

  test("a symmetric machine is told about --cores and --throttle", async () => {
    const { cwd, env } = setUp();
    // One CPU is symmetric on any machine.
    const args = ["-c", "0", process.execPath, packagePath("dist/acfs.js"), "measure", "--command=true"];
    const run = await execa("taskset", args, { cwd, env, reject: false });
    expect(run).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(/symmetric.*--cores.*--throttle/s) });
  });
});

test("a workload's settings reach acfs-measure, and its core types go by name", async () => {
  const text =
    "platform: [1, 1, 2]\nApps: [{ Command: xz a, copies: 2, tag: 3, arrivalSeconds: 1.5, coreTypes: [1, 2] }]";
  expect(programArguments(await loadPrograms(join(scratch({ "a.yaml": text }), "a.yaml"))).slice(6)).toEqual([
    ...["--command=xz a", "--name=xz-2", "--weight=1", "--tag=3", "--arrival=1.5", "--on=middle,small"],
  ]);
});

test.each([
  ["apps: [{ name: model, sf: 2, seconds: 1 }]", /model has no command, and measure runs only real programs/],
  ["apps:\n  - { command: xz, treads: 2 }", /a.yaml:2:\d+: apps\[0\].treads: unknown key/],
  ["", /is no workload.* A program goes after --command/],
])("the workload %j is refused", async (text, message) => {
  await expect(loadPrograms(join(scratch({ "a.yaml": text }), "a.yaml"))).rejects.toThrow(message);
});

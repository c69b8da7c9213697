// 2B-2S, on which every subject is 2.5 times slower on a small core.
import { expect, test } from "vitest";
import { runLines, runnerGuest, together, underRunner, unfairness } from "../run.support.js";
import { patched, replay } from "../support/guests.js";
import { INPUT } from "../support/real-programs.js";

const hogs = (count: number, seconds: number) => Array(count).fill(`hog ${seconds}`);

// Unfairness swings with each turn on a big core, by under 0.02 in a run of this length.
test.each([
  ["four hogs", hogs(4, 20)],
  ["three hogs and a script of 0.1 s steps", [...hogs(3, 20), "script 20 100"]],
])("%s keep their whole masks, and are slowed as evenly as with narrowed ones", async (name, subjects) => {
  const guest = await runLines({
    whole: underRunner(together(...subjects), "--record /out/trace"),
    narrowed: underRunner(together(...subjects), "--narrow-masks always"),
  });
  const [whole, narrowed] = ["whole", "narrowed"].map(guest.reportsOf);
  const looks = whole.map((each) => `${(100 * each.narrowed).toFixed(2)}%`);
  console.log(`emulated: ${name}: unfairness`, [whole, narrowed].map(unfairness), "narrowed looks", looks);
  for (const each of whole) expect(each.narrowed).toBeLessThan(0.01);
  for (const each of narrowed) expect(each.narrowed).toBeGreaterThan(0.5);
  expect(unfairness(whole)).toBeLessThanOrEqual(Math.min(unfairness(narrowed) + 0.02, 1.15));
  expect(await replay(guest.files.trace)).toMatchObject({ verdict: "agree", mismatches: 0 });
});

const RUNS = 20;
const BUSY = "i=0; while [ $i -lt 3000 ]; do i=$((i + 1)); done";
const MAKEFILE = `n := 0 1 2 3 4 5 6 7 8 9
slow := $(foreach a,$n,$(foreach b,$n,$(foreach c,$n,$(foreach d,$n,$(foreach e,0 1 2 3 4,$(if $e,))))))
cpus := $(shell nproc)
all: ; @echo $(cpus)
`;
// Each is busy for long enough to be held, and then prints how many CPUs it counts.
const COUNTERS = {
  openmp: `${BUSY}; /subject openmp 0; true`,
  make: "make -f slow.mk",
  xz: `${BUSY}; head -c 10 ${INPUT} | xz -T0 -0 -vv 2>&1 >/dev/null | sed -n 's/.*up to \\([0-9]*\\) threads.*/\\1/p'`,
  itself: "/subject count 400",
  restore: "/subject restore 400",
};

test("programs that are busy beside three hogs, and their children, count all their CPUs", async () => {
  const write = (file: string, text: string) => `cat >${file} <<'END'\n${text}\nEND\n`;
  const lines = Object.entries(COUNTERS).map(([name, line]) => {
    const rounds = `${"/subject hog 1000 & ".repeat(3)} for run in $(seq ${RUNS}); do sh counter; done`;
    return [name, write("slow.mk", MAKEFILE) + write("counter", line) + underRunner(rounds)];
  });
  const guest = await runLines(Object.fromEntries(lines));
  for (const name of Object.keys(COUNTERS)) {
    const { stdout, stderr } = guest.outputOf(name);
    const counts = stdout.trim().split("\n");
    console.log(`emulated: ${name} counted ${counts.join(" ")}\n${stderr.split("\n").slice(0, 7).join("\n")}`);
    expect.soft(counts, name).toHaveLength(RUNS);
    expect.soft(counts.filter((count) => count === "4").length, name).toBeGreaterThanOrEqual(RUNS - 1);
  }
});

test.each([
  ["knows", undefined],
  ["does not know", [1024, 1024]],
])("where Linux %s the capacities, runners leave each other their cores", async (_, capacities) => {
  const runner = (line: string) => `${underRunner(line, "--cores 0-1/2-3")} &`;
  const after = (seconds: number) => `sleep ${seconds}; exec /subject fixed 2`;
  // Started in turn, the programs of a pair get one core of each type.
  const inTurn = (first: number) => runner(`(${after(first)}) & (${after(first + 0.2)}) & wait`);
  const guest = await runLines(
    {
      linux: together(...Array(4).fill("fixed 2")),
      singles: `${runner(after(0)).repeat(4)} wait`,
      pairs: `${inTurn(0.1)} ${inTurn(0.2)} wait`,
    },
    { machine: { cores: [2, 2], clock: "counted", capacities } },
  );
  const last = (name: string) => Math.max(...guest.reportsOf(name).map(({ seconds }) => seconds));
  console.log("emulated: the last ended after", ["linux", "singles", "pairs"].map(last));
  for (const name of ["singles", "pairs"]) {
    expect(last(name) / last("linux")).toBeLessThanOrEqual(1.05);
    for (const { waitedSeconds, seconds } of guest.reportsOf(name)) expect(waitedSeconds / seconds).toBeLessThan(0.1);
  }
});

const CGROUPS = "/sys/fs/cgroup";
const CPUSETS = `echo +cpuset +cpu >${CGROUPS}/cgroup.subtree_control`;

test("a reserved CPU does not stop the steering, and a survivor gets the CPUs that its cpuset gains", async () => {
  const [box, reserved] = [`${CGROUPS}/box`, `${CGROUPS}/reserved`];
  const reserve = `echo >${box}/cpuset.cpus; mkdir ${reserved}; echo 3 >${reserved}/cpuset.cpus; echo root >${reserved}/cpuset.cpus.partition`;
  const guest = await runLines(
    {
      survivor: `${CPUSETS}; mkdir ${box}; echo 0-2 >${box}/cpuset.cpus; echo 0 >${box}/cgroup.procs
        ${underRunner("/subject hog 100 & sleep 0.5", "--policy one-job")}
        echo 0-3 >${box}/cpuset.cpus; grep allowed_list /proc/$(pidof subject)/status | head -n 1`,
      reserved: `(sleep 0.3; ${reserve}) & ${underRunner(together(...hogs(3, 8)))}; cat ${reserved}/cpuset.cpus.partition >&2`,
    },
    await runnerGuest("6.12"),
  );
  expect(guest.outputOf("survivor")).toMatchObject({
    stdout: "Cpus_allowed_list:\t0-3\n",
    stderr: expect.stringMatching(/narrowed/),
  });
  expect(guest.outputOf("reserved").stderr).toMatch(/^root$/m);
  expect(unfairness(guest.reportsOf("reserved"))).toBeLessThan(1.15);
});

test("a thousand threads under a spent quota cost the runner little, and do not stop the steering", async () => {
  const slow = `${CGROUPS}/slow`;
  const crowd = `(echo 0 >${slow}/cgroup.procs; exec /subject team 1000 1000) & sleep 3; echo 1000 >${slow}/cpu.max; sleep 8`;
  const cost = "cut -d \\  -f 1 /proc/$(pidof acfs-steer)/schedstat >&2";
  const line = `${crowd}; ${cost}; (${together(...hogs(4, 8))}); ${cost}`;
  const guest = await runLines({ crowd: `${CPUSETS}; mkdir ${slow}; ${underRunner(line)}` });
  const { stderr } = guest.outputOf("crowd");
  const [beforeNs, afterNs] = stderr.match(/^\d+$/gm).map(Number);
  const [share, all] = [(afterNs - beforeNs) / 8e9, guest.reportsOf("crowd")];
  console.log(
    `emulated: the runner took ${(100 * share).toFixed(1)}% of a CPU, for unfairness ${unfairness(all)}`,
    stderr,
  );
  expect(share).toBeLessThan(0.15);
  // Equal shares of the big cores would give 1.43.
  for (const { slowdown } of all) expect(slowdown).toBeLessThan(1.7);
});

test("a hog whose uclamp fits a small core is left there", async () => {
  // Debian's kernels have no uclamp. This one runs no policy of its own until it is told to.
  const { kernel } = await patched("6.1");
  const late = (max: number) =>
    `${together(...hogs(2, 3)).replace("wait", "")} sleep 0.2; /subject clamped 2.5 0 ${max}`;
  const guest = await runLines({ capped: underRunner(late(200)), free: underRunner(late(1024)) }, { kernel });
  const onBig = (name: string) => guest.reportsOf(name).find(({ mode }) => mode === "clamped").onBig;
  expect(onBig("capped")).toBe(0);
  expect(onBig("free")).toBeGreaterThan(0.3);
  expect(guest.outputOf("capped").stderr).toContain("Linux alone placed 1 busy thread");
});

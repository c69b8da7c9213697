import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { runCommandInVm, runInVm } from "../../vm/vm.js";
import { formatPlan, parseMeasured } from "../../vm/workload/plan.js";
import { choosePolicy } from "../../vm/workload/run-workload.js";
import { scratch } from "../support/cli.js";

const app = { name: "a", sf: 2, seconds: 1 };

async function attempt(workload, options) {
  const loaded = await workloadFrom({ platform: "quickia", apps: [app], ...workload });
  return runInVm(loaded, { policy: "acfs", target: "patch", kernel: "6.1", ...options }, expect.unreachable);
}

test.each([
  [{ platform: [32, 33] }, {}, "has 65 cores, and a guest has at most 64"],
  [{ apps: [{ ...app, threads: 2049 }] }, {}, "has 2049 threads, and a guest runs at most 2048"],
  [{ platform: { big: 4 } }, {}, "has one core type"],
  [{}, { policy: "None", record: "x" }, "--record: plain CFS writes no trace"],
  [{}, { policy: "none", set: [{ name: "a", value: "1" }] }, "--set: plain CFS has no parameters"],
  [{}, { set: [{ name: "swapPeriod", value: "1" }] }, 'Did you mean "swapPeriodMs"?'],
  [{ platform: [8, 9] }, { blind: true }, "has 17 CPUs, and a guest with really slower cores has at most 16"],
  [{ apps: [{ sf: 11, command: "true" }] }, {}, "a guest's cores can be at most 10 times slower"],
  [{}, { copy: ["data"] }, "--copy: no application in workload has a command"],
  [{}, { nodes: 3 }, "--nodes: the core type with CPUs 0-1 does not divide evenly among 3 nodes"],
])("%j with %j is refused before any build", async (workload, options, message) => {
  await expect(attempt(workload, options)).rejects.toThrow(message);
});

test.each([
  [{ cores: [[0, 1], [1]] }, "--cores: CPU 1 is in two core types"],
  [{ cores: [[0], [2]] }, "--cores: CPU 1 is in no core type"],
  [{ cores: [[0, 1]] }, "--cores: gives one core type"],
  [{ sf: [{ name: "xz", speedupFactor: 12 }] }, "--sf: has a speedup factor of 12"],
  [{ smt: [4] }, "does not divide into cores of 4 threads"],
  [{ smt: [2, 1, 1] }, "--smt: gives 3 numbers for 2 core types"],
  [{ smt: [2, 1], arch: "x86-64" }, "on x86-64 every core has the same number of threads"],
  [{ copy: ["/no/such/file"] }, "no such file or folder"],
  [{ package: ["--purge"] }, "is not the name of a Debian package"],
])("a command with %j is refused before any download", async (options, message) => {
  const all = { policy: "acfs", target: "patch", kernel: "6.1", ...options };
  await expect(runCommandInVm(["true"], all, expect.unreachable)).rejects.toThrow(message);
});

test("a real program that hangs is named, with its last output", async () => {
  const workload = await workloadFrom({ platform: "quickia", apps: [app, { sf: 2, command: "xz data" }] });
  expect(() => parseMeasured(workload, "failed 1 -1 0\n\x1b[2Jstuck\n")).toThrow(
    "workload: xz: did not finish, and is taken to have hung. Its last output:\n  \\x1b[2Jstuck",
  );
});

test("a file that is not a trace is not recorded over", async () => {
  const record = join(scratch({ notes: "mine" }), "notes");
  await expect(attempt({}, { record })).rejects.toThrow("acfs did not write it");
});

test("missing tools come with the one command that installs them all", async () => {
  vi.stubEnv("PATH", scratch());
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(attempt({}, {})).rejects.toThrow(/apt-get install .*make .*flex .*qemu-system-arm .*cpio util-linux$/);
});

test("speedup factors are static unless the user says otherwise", async () => {
  const eqp = await loadPolicy("eqp");
  expect(choosePolicy(eqp).settings).toEqual([{ name: "sfSource", value: "static" }]);
  expect(choosePolicy(eqp, [{ name: "sf_source", value: "Auto" }]).settings).toEqual([
    { name: "sfSource", value: "auto" },
  ]);
  expect(choosePolicy(await loadPolicy("acfs"), [], true)).toMatchObject({ settings: [], sfSource: "auto" });
  expect(choosePolicy(await loadPolicy("rr"))).toMatchObject({ settings: [], sfSource: "none" });
});

test.each([
  ["static", ["3 0", "3 0"]],
  ["auto", ["5 0", "2 0"]],
  ["model", ["0 0.5", "0 1.25"]],
  ["nothing", ["0 0", "0 0"]],
  [undefined, ["0 0", "0 0"]],
])(
  "with sfSource %s, the phases tell these speedup factors and take these page faults: %j",
  async (source, expected) => {
    const phases = [
      { sf: 4, sfEstimate: 5, seconds: 1 },
      { sf: 2, seconds: 1 },
    ];
    const plan = formatPlan(await workloadFrom({ platform: "quickia", apps: [{ name: "a", phases }] }), source);
    expect([...plan.matchAll(/^1000000000 1 \d (\S+ \S+)/gm)].map((step) => step[1])).toEqual(expected);
  },
);

test("a long name is cut between characters", async () => {
  const plan = formatPlan(
    await workloadFrom({ platform: "quickia", apps: [{ ...app, name: "é".repeat(9) }] }),
    "static",
  );
  expect(plan.split("\n")[2]).toMatch(/^14( 195 169){7} 1 /);
});

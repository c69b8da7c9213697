// acfs-learn, told nothing, on 2B-2S with small cores that are really 2.5 times slower.
import { beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../../io/locations.js";
import { kernelComplaints, runGuest } from "../../../vm/boot/guest.js";
import { control, recording, setUp } from "../../../vm/boot/system.js";
import { buildProgram } from "../../../vm/build/programs.js";
import { command, commandResult } from "../../../vm/command.js";
import { paranoia, runnerGuest } from "../run.support.js";
import { keepTrace, replay, runChecked } from "../support/guests.js";
import { arm64System, fourPrograms, PACKAGES, realCopies } from "../support/real-programs.js";

const SECONDS = 12;
const BURSTS = 12;
const HOG = `/job hog ${SECONDS}`;
const QUICK = `/job script ${SECONDS} 100`;
const SLOW = `/job script ${SECONDS} 600`;
const MIXES = {
  "three-hogs-and-a-script": [HOG, HOG, HOG, QUICK],
  "two-hogs-and-two-scripts": [HOG, HOG, SLOW, SLOW],
  "four-scripts": [QUICK, QUICK, QUICK, QUICK],
};
const MIX_LINES = Object.fromEntries(
  Object.entries(MIXES).flatMap(([name, jobs]) => [
    [`${name}.one-shell`, `${jobs.map((job) => `${job} &`).join(" ")} wait`],
    [`${name}.own-groups`, `${jobs.map((job) => `(${job} apart; true) &`).join(" ")} wait`],
  ]),
);
const BURSTS_LINE = `${"/job hog 1000 & ".repeat(4)} /job bursts ${BURSTS}`;

function steered(target: string, name: string, line: string) {
  if (target === "user") return [command(["/acfs-run", "--record", `/out/${name}`, "--", "sh", "-c", line], { name })];
  return [...recording(name, [control("policy", "acfs-learn"), command(line, { name })]), control("policy", "none")];
}

/** Runs `lines` under the policy and `plainLines` under Linux. Gives the numbers that each printed. */
async function runLines(target: string, lines: Record<string, string>, plainLines: Record<string, string>) {
  const system = target === "user" ? await runnerGuest() : await arm64System(target);
  const guest = await runGuest({
    kernel: system.kernel,
    binaries: { ...system.binaries, job: await buildProgram("arm64", packagePath("test/kernel/full/job.c")) },
    machine: { cores: [2, 2], clock: "counted" },
    speeds: { sf: 2.5 },
    packages: [],
    script: [
      ...(target === "user" ? [paranoia(2)] : setUp(system, [2, 2])),
      ...Object.entries(plainLines).map(([name, line]) => command(line, { name })),
      ...Object.entries(lines).flatMap(([name, line]) => steered(target, name, line)),
    ],
  });
  expect(kernelComplaints(guest.console), guest.console).toEqual([]);
  for (const name of Object.keys(lines)) {
    keepTrace(`${target}.${name}`, guest.files[name]);
    expect(await replay(guest.files[name]), name).toMatchObject({ verdict: "agree", mismatches: 0 });
  }
  return (name: string) => commandResult(guest, name).stdout.trim().split("\n").map(Number);
}

describe.each(["module", "patch", "user"])("%s", (target) => {
  describe("scripts and hogs", () => {
    let printedBy: (name: string) => number[];
    beforeAll(async () => {
      printedBy = await runLines(target, MIX_LINES, { linux: Object.values(MIX_LINES)[0] });
    });

    /** All do the same work for as long, so this is the highest slowdown over the lowest. */
    function unfairnessOf(name: string) {
      const work = printedBy(name);
      expect(work).toHaveLength(4);
      const unfairness = Math.max(...work) / Math.min(...work);
      console.log(`emulated: ${target} ${name}: unfairness ${unfairness.toFixed(3)}, work ${work.join(" ")}`);
      return unfairness;
    }

    test("plain Linux is far from fair", () => {
      expect(unfairnessOf("linux")).toBeGreaterThan(1.5);
    });

    test.each(Object.keys(MIX_LINES))("%s has unfairness of at most 1.15", (name) => {
      expect(unfairnessOf(name)).toBeLessThanOrEqual(1.15);
    });
  });

  if (target === "user") return;

  test("bursts of 0.1 to 0.3 s beside four hogs take at most 1.1 times as long as under Linux", async () => {
    const printedBy = await runLines(target, { bursts: BURSTS_LINE }, { linux: BURSTS_LINE });
    const [[ours], [linux]] = ["bursts", "linux"].map(printedBy);
    console.log(`emulated: ${target}: ${BURSTS} bursts took ${ours} s, and ${linux} s under Linux`);
    expect(ours / linux).toBeLessThanOrEqual(1.1);
  });

  test("a real make -j4 beside one real program has unfairness of at most 1.2", async () => {
    const apps = [{ name: "make", command: ["make", "-s", "-B", "-j4"] }, fourPrograms(8)[2]];
    const workload = {
      platform: [2, 2],
      runs: 1,
      packages: PACKAGES,
      apps: apps.map((app) => ({ ...app, sf: 2.5, restart: "new-threads" })),
    };
    const options = { blind: true, copies: await realCopies() };
    const { result, trace } = await runChecked(await arm64System(target), workload, "acfs-learn", options);
    keepTrace(`${target}.make`, trace);
    const slowdowns = result.apps.map(({ name, slowdown }) => `${name} ${slowdown.toFixed(3)}`).join(", ");
    console.log(`emulated: ${target}: unfairness ${result.unfairness.toFixed(3)}; ${slowdowns}`);
    expect(result.unfairness).toBeLessThanOrEqual(1.2);
  });
});

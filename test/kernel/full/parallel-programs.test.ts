import { beforeAll, describe, expect, test } from "vitest";
import { type GuestResult, kernelComplaints, runGuest } from "../../../vm/boot/guest.js";
import { control, recording, setUp } from "../../../vm/boot/system.js";
import { command, commandResult } from "../../../vm/command.js";
import { keepTrace, replay } from "../support/guests.js";
import { arm64System, INPUT, PACKAGES, realCopies, TARGETS } from "../support/real-programs.js";

const POLICIES = ["acfs", "acfs-learn"];
const COMPRESSORS = ["gzip -n", "xz -0", "pigz -n -p 1", "gzip -n -1"];

const pipeline = (stages: number) => Array.from({ length: stages }, (_, index) => COMPRESSORS[index % 4]).join(" | ");

// With more threads than CPUs, one run of the OpenMP program differs from the next by 5%, under plain Linux too.
const CROWDED_OPENMP_RUNS = 16;

const PROGRAMS = Object.fromEntries(
  [4, 8].flatMap((jobs) => [
    [`make-${jobs}`, { line: `make -s -B -j ${jobs}`, runs: 1 }],
    [`pipeline-${jobs}`, { line: `cat ${INPUT} | ${pipeline(jobs)} | md5sum`, runs: 1 }],
    [`openmp-${jobs}`, { line: `openmp ${jobs} 250 4800`, runs: jobs > 4 ? CROWDED_OPENMP_RUNS : 1 }],
  ]),
);

function runNames(program: string, policy: string) {
  return Array.from({ length: PROGRAMS[program].runs }, (_, run) => `${policy}.${program}.${run}`);
}

/** Linux and the policies take turns. A policy is told nothing and starts afresh, so each run has a trace of its own. */
function stepsFor(program: string) {
  return runNames(program, "none").flatMap((linuxName, run) => [
    command(PROGRAMS[program].line, { name: linuxName }),
    ...POLICIES.flatMap((policy) => {
      const name = runNames(program, policy)[run];
      const steps = [control("policy", policy), command(PROGRAMS[program].line, { name })];
      return [...recording(name, steps), control("policy", "none")];
    }),
  ]);
}

function meanSeconds(results) {
  return results.reduce((sum, { seconds }) => sum + seconds, 0) / results.length;
}

/** The standard error of the mean, as a part of it. A single run has none to show. */
function relativeError(results) {
  const mean = meanSeconds(results);
  const squares = results.reduce((sum, { seconds }) => sum + (seconds / mean - 1) ** 2, 0);
  return results.length > 1 ? Math.sqrt(squares / (results.length - 1) / results.length) : 0;
}

describe.each(TARGETS)("a parallel program by itself on 2B-2S, with the %s", (target) => {
  let guest: GuestResult;

  beforeAll(async () => {
    // Like Debian's kernel, this one has no lockdep, whose checks would be timed as the policy's cost.
    const system = await arm64System(target, { debug: "plain" });
    guest = await runGuest({
      ...system,
      machine: { cores: [2, 2], clock: "counted" },
      speeds: { sf: 2.5 },
      packages: PACKAGES,
      copies: await realCopies(),
      script: [...setUp(system, [2, 2]), ...Object.keys(PROGRAMS).flatMap(stepsFor)],
    });
    expect(kernelComplaints(guest.console), guest.console).toEqual([]);
  });

  test.each(POLICIES.flatMap((policy) => Object.keys(PROGRAMS).map((program) => [program, policy])))(
    "%s takes at most 3 percent longer under %s than under Linux",
    async (program, policy) => {
      const [linux, ours] = ["none", policy].map((each) =>
        runNames(program, each).map((name) => commandResult(guest, name)),
      );
      const ratio = meanSeconds(ours) / meanSeconds(linux);
      const error = Math.hypot(relativeError(ours), relativeError(linux));
      console.log(
        `${target} ${program}: Linux ${meanSeconds(linux).toFixed(3)} s, ${policy} ${ratio.toFixed(3)}${error ? ` ± ${error.toFixed(3)}` : ""} times that`,
      );
      for (const result of [...linux, ...ours]) {
        expect(result).toMatchObject({ exitCode: 0, stderr: "", stdout: linux[0].stdout });
      }
      for (const name of runNames(program, policy)) {
        keepTrace(`${target}.${name}`, guest.files[name]);
        expect(await replay(guest.files[name]), name).toMatchObject({ verdict: "agree", mismatches: 0 });
      }
      expect(ratio).toBeLessThanOrEqual(1.03 + error);
    },
  );
});

import { expect, test } from "vitest";
import { runGuest } from "../../../vm/boot/guest.js";
import { command, commandResult } from "../../../vm/command.js";
import { ORDINARY_USER, paranoia, runnerGuest } from "../run.support.js";
import { keepTrace, replay } from "../support/guests.js";
import { fourPrograms, PACKAGES, realCopies } from "../support/real-programs.js";

const PROGRAMS = fourPrograms(10);
const LINES = PROGRAMS.map(({ command }) => command.join(" ").replace(/^openmp/, "./openmp"));
const TIMED = `timed() { read from _ </proc/uptime; "$@" >/dev/null || exit; read to _ </proc/uptime; echo \${1#./} $from $to; }`;

function secondsByName({ stdout }) {
  const rows = stdout.trim().split("\n");
  return Object.fromEntries(rows.map((row) => row.split(" ")).map(([name, from, to]) => [name, to - from]));
}

test("told nothing, an ordinary user's runner slows four real programs alike", async () => {
  // One big core's speed does not depend on the other's load, so two can be timed at once.
  const alone = [0, 1].map(
    (cpu) => `taskset -c ${cpu} sh -c '${TIMED}; timed ${LINES[cpu]}; timed ${LINES[cpu + 2]}' &`,
  );
  // Each starts again until all have finished once.
  const jobs = LINES.map((line) => `(timed ${line}; while ${line} >/dev/null; do :; done) &`);
  const together = ["sh", "-c", `${TIMED}; (${jobs.join(" ")}) | head -n 4`];
  const guest = await runGuest({
    ...(await runnerGuest()),
    packages: PACKAGES,
    // The guest prints nothing until the programs end.
    timeoutSeconds: 3000,
    copies: await realCopies(),
    speeds: { sf: 2.5, byName: Object.fromEntries(PROGRAMS.map(({ name, sf }) => [name, sf])) },
    script: [
      paranoia(2),
      command(`${alone.join(" ")} wait`, { name: "alone" }),
      command(["/acfs-run", "--record", "/out/trace", "--", ...together], { name: "together", user: ORDINARY_USER }),
      command(together, { name: "linux", user: ORDINARY_USER }),
    ],
  });

  const run = commandResult(guest, "together");
  expect(run.exitCode, run.stderr).toBe(0);
  const before = secondsByName(commandResult(guest, "alone"));
  const [slowdowns, underLinux] = [run, commandResult(guest, "linux")]
    .map(secondsByName)
    .map((after) => PROGRAMS.map(({ name }) => after[name] / before[name]));
  const [ours, linux] = [slowdowns, underLinux].map((each) => Math.max(...each) / Math.min(...each));
  console.log(`${run.stderr}\nemulated: unfairness ${ours.toFixed(3)}, Linux's ${linux.toFixed(3)}, from`, {
    slowdowns,
    underLinux,
  });
  expect(ours).toBeLessThanOrEqual(1.06);
  expect(linux).toBeGreaterThan(1.3);
  expect(await replay(guest.files.trace)).toMatchObject({ verdict: "agree", source: "user", mismatches: 0 });

  for (const [index, { name }] of PROGRAMS.entries()) {
    const estimate = new RegExp(`^${name}\\[.* sampled +([\\d.]+)$`, "m").exec(run.stderr)?.[1];
    expect(Math.abs(Number(estimate) / slowdowns[index] - 1), name).toBeLessThan(0.15);
  }
});

test("told nothing, the runner slows a real make -j4 and a real program alike", async () => {
  const lines = ["make -s -B -j4", "./openmp 1 800 2400"];
  // As in the paper, the shorter one starts again until the longer has finished, and its times are averaged.
  const both = `(while timed ${lines[0]}; do :; done & timed ${lines[1]}) | sed /^openmp/q`;
  const guest = await runGuest({
    ...(await runnerGuest()),
    packages: PACKAGES,
    timeoutSeconds: 3000,
    copies: await realCopies(),
    speeds: { sf: 2.5 },
    script: [
      paranoia(2),
      command(`${TIMED}; timed ${lines[0]}; taskset -c 0 sh -c '${TIMED}; timed ${lines[1]}'`, { name: "alone" }),
      command(["/acfs-run", "--record", "/out/trace", "--", "sh", "-c", `${TIMED}; ${both}`]),
    ],
  });

  const run = commandResult(guest);
  const before = secondsByName(commandResult(guest, "alone"));
  const slowdowns = ["make", "openmp"].map((name) => {
    const rows = run.stdout.split("\n").filter((row) => row.startsWith(name));
    const each = rows.map((stdout) => secondsByName({ stdout })[name] / before[name]);
    return each.reduce((product, slowdown) => product * slowdown) ** (1 / each.length);
  });
  console.log(`${run.stderr}\n${run.stdout}emulated: slowdowns`, slowdowns, "from", before);
  keepTrace("user.make", guest.files.trace);
  expect(Math.max(...slowdowns) / Math.min(...slowdowns)).toBeLessThanOrEqual(1.2);
  expect(run.stderr).toMatch(/The row of make\[\d+\] is a job/);
  expect(await replay(guest.files.trace)).toMatchObject({ verdict: "agree", source: "user", mismatches: 0 });
});

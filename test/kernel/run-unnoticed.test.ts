// 2B-2S, on which every subject is 2.5 times slower on a small core.
import { beforeAll, expect, test } from "vitest";
import { runLines, together, underRunner, unfairness } from "./run.support.js";
import { replay } from "./support/guests.js";

const PAIR = together("fixed 1.5", "fixed 1.5");
const SCRIPT_MIX = together("hog 6", "hog 6", "hog 6", "script 6 100");

let guest: Awaited<ReturnType<typeof runLines>>;
beforeAll(async () => {
  guest = await runLines({
    script: underRunner(SCRIPT_MIX, "--record /out/trace"),
    held: underRunner(together("hog 1.5", "napper 1.5 20"), "--policy one-job"),
    team: underRunner(together("team 2 8", "hog 2")),
    linux: together(...Array(4).fill("fixed 1.5")),
    singles: `${`${underRunner("exec /subject fixed 1.5")} & `.repeat(4)} wait`,
    pairs: `${`${underRunner(PAIR)} & `.repeat(2)} wait`,
  });
});

test("a script beside three hogs is slowed as they are, is one row, and all keep their whole masks", async () => {
  const all = guest.reportsOf("script");
  const { stderr } = guest.outputOf("script");
  expect(unfairness(all), stderr).toBeLessThanOrEqual(1.15);
  for (const { narrowed } of all) expect(narrowed).toBeLessThan(0.01);
  expect(stderr.match(/^subject\[.* sampled /gm)).toHaveLength(4);
  expect(await replay(guest.files.trace)).toMatchObject({ verdict: "agree", source: "user", mismatches: 0 });
});

test("a hold that Linux keeps undoing still holds, and the summary says what that took", () => {
  for (const { onBig } of guest.reportsOf("held")) expect(onBig).toBeLessThan(0.25);
  expect(guest.outputOf("held").stderr).toMatch(/kept a narrowed affinity \(Linux kept taking them away\)/);
});

test("the summary measures a program of eight threads against itself alone", () => {
  // Alone, it has two big cores and two that are 2.5 times slower.
  const speedAlone = { team: 2 + 2 / 2.5, hog: 1 };
  const byClock = guest
    .reportsOf("team")
    .map(({ mode, slowdown }) => ({ mode, slowdown: slowdown * speedAlone[mode] }));
  const estimates = [...guest.outputOf("team").stderr.matchAll(/^subject\[.* ([\d.]+)$/gm)].map((row) =>
    Number(row[1]),
  );
  for (const { mode, slowdown } of byClock) expect(estimates[mode === "team" ? 0 : 1] / slowdown).toBeCloseTo(1, 1);
});

test.each(["singles", "pairs"])("four programs as %s under a runner each end no later than under Linux", (name) => {
  const last = (each: string) => Math.max(...guest.reportsOf(each).map(({ seconds }) => seconds));
  expect(last(name) / last("linux")).toBeLessThanOrEqual(1.05);
  // There is a core for each, so a core idles whenever one waits for longer than the runners themselves take.
  for (const { waitedSeconds, seconds } of guest.reportsOf(name)) expect(waitedSeconds / seconds).toBeLessThan(0.05);
});

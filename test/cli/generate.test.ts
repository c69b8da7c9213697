import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { skeletonFiles, treeOf } from "../generator/kernel/fixtures.js";
import { acfs, scratch } from "../support/cli.js";

test("writes the series for the version of the user's tree, and lists it", async () => {
  const out = join(scratch(), "out");
  const tree = treeOf(skeletonFiles("7.0"));
  const { stdout, exitCode } = await acfs(["generate", "rr", "--kernel-tree", tree, "--out", out, "--json"]);
  expect(exitCode).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    target: "patch",
    kernel: "7.0",
    policies: [{ name: "rr" }],
    files: readdirSync(out).filter((name) => name.endsWith(".patch")),
  });
});

test("exits 2 and writes nothing when a hook does not fit", async () => {
  const out = join(scratch(), "out");
  const tree = treeOf({ ...skeletonFiles("6.1"), "kernel/sched/fair.c": "" });
  const { stderr, exitCode } = await acfs(["generate", "--kernel-tree", tree, "--out", out]);
  expect(stderr).toContain('the "can_migrate_task" hook does not fit');
  expect([exitCode, existsSync(out)]).toEqual([2, false]);
});

test("says that Kbuild cannot build in a folder whose real path has a space, and suggests no such make", async () => {
  const cwd = treeOf({ "my work/notes": "" });
  symlinkSync("my work", join(cwd, "link"));
  const { stdout, exitCode } = await acfs(["generate", "rr", "--target", "module", "--out", "link/out"], { cwd });
  expect(stdout).toMatch(/Note: Kbuild cannot build in .*my work\/out, because its path has a space in it/);
  expect(stdout).not.toContain("make -C");
  expect([exitCode, existsSync(join(cwd, "link/out/Kbuild"))]).toEqual([0, true]);
});

test("offers the nearest target for a mistyped one", async () => {
  const { stderr, exitCode } = await acfs(["generate", "--target", "modul", "--out", "unused"]);
  expect(stderr).toContain('Did you mean "module"?');
  expect(exitCode).toBe(2);
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { newProject } from "../../generator/project/new-project.js";
import { diff } from "../../index.js";
import { packagePath } from "../../io/locations.js";
import { SMALL_FTRACE } from "../support/captures.js";
import { acfs, scratch } from "../support/cli.js";

test("every command has help with an example, in one spelling and with no colour", async () => {
  const { stdout } = await acfs(["--help"]);
  const commands = [...stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name).filter((name) => name !== "help");
  expect(commands).toEqual(
    expect.arrayContaining(
      "check generate simulate vm replay diff compare info import export train init list".split(" "),
    ),
  );
  expect(stdout).toMatch(/^Run a policy on this machine:\n {2}run /m);
  expect(stdout).not.toMatch(/^Commands:/m);
  for (const name of commands) {
    const help = await acfs([name, "--help"], { env: { NO_COLOR: "1" } });
    expect(help.exitCode).toBe(0);
    expect(help.stdout).toMatch(new RegExp(`Example:\\n[^]*acfs ${name}`));
    expect(help.stdout).not.toContain("\x1b");
    const [reference] = help.stdout.split("Example:");
    const placeholders = reference.match(/<[^<>\s]+>|\[[^[\]]+\]/g) ?? [];
    expect
      .soft(
        placeholders.filter((one) => /[a-z]/.test(one) && one !== "[options]"),
        name,
      )
      .toEqual([]);
    const prose = reference.replace(/\s+/g, " ");
    expect.soft(prose.match(/\bnone for (?!plain Linux)\S+ \S+|plain CFS/g), name).toBeNull();
    if (!/--out(put)? </.test(reference)) continue;
    for (const flag of ["--out", "--output"])
      expect((await acfs([name, flag])).stderr, `${name} ${flag}`).toMatch(/argument missing/);
  }
});

test.each(["--out", "--output", "-o"])("%s names the output, whichever spelling the help shows", async (flag) => {
  const cwd = scratch({ "trace.txt": SMALL_FTRACE });
  await acfs(["import", "trace.txt", flag, "copy.amptrace"], { cwd });
  await acfs(["generate", "rr", "--target", "user", flag, "built"], { cwd });
  expect(readdirSync(cwd).sort()).toEqual(["built", "copy.amptrace", "trace.txt"]);
});

test.each([[["replya"]], [["replay"]], [["replay", "x", "--set", "novalue"]]])("misuse exits 2: %j", async (args) => {
  const { exitCode, stderr } = await acfs(args);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^error: /)]);
});

test("a working folder that was deleted is refused", async () => {
  const command = [
    'mkdir gone && cd gone && rmdir ../gone && exec "$@"',
    "sh",
    process.execPath,
    packagePath("dist/acfs.js"),
  ];
  const run = execa("sh", ["-c", ...command, "generate", "rr", "--out", "out/x"], {
    cwd: scratch(),
    reject: false,
    timeout: 120_000,
  });
  expect(await run).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("no longer exists") });
});

test("a closed pipe ends quietly, with the verdict's exit code", async () => {
  const running = acfs(["replay", packagePath("examples/2b-2s.amptrace"), "--policy", "hsp"]);
  running.stdout.destroy();
  const { exitCode, stderr } = await running;
  expect([exitCode, stderr]).toEqual([1, ""]);
});

test("a new project's policy checks, and decides as ACFS does", async () => {
  const folder = join(scratch(), "mine");
  const result = await diff("acfs", join(folder, newProject(folder)), join(folder, "workload.yaml"), {
    lockstep: true,
  });
  expect(result.verdict).toBe("agree");
});

test("a new project never overwrites a file", () => {
  const folder = scratch({ "README.md": "notes" });
  expect(() => newProject(folder)).toThrow("README.md: exists already");
  expect(readdirSync(folder)).toEqual(["README.md"]);
  expect(readFileSync(join(folder, "README.md"), "utf8")).toBe("notes");
});

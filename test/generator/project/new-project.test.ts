import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { newProject } from "../../../generator/project/new-project.js";
import { packagePath } from "../../../io/locations.js";
import { loadWorkload } from "../../../replay/simulator/workload/load.js";
import { scratch } from "../../support/cli.js";

function started() {
  const cwd = join(scratch(), "mine");
  newProject(cwd);
  return { cwd, read: (file: string) => readFileSync(join(cwd, file), "utf8") };
}

it("writes a gate that needs no input, and that compares with BASE", async () => {
  const { cwd, read } = started();
  const script = `acfs() { "$NODE" "$ACFS" "$@"; }; ${JSON.parse(read("package.json")).scripts.gate} --runs 2 --json`;
  const env = { NODE: process.execPath, ACFS: packagePath("dist/acfs.js") };
  const gate = (BASE: string) => execa("sh", ["-c", script], { cwd, env: { ...env, BASE }, reject: false });
  expect(JSON.parse((await gate("")).stdout)).toMatchObject({ verdict: "agree", runs: 2, gate: { verdict: "pass" } });
  expect((await gate("old.ts")).stderr).toContain("old.ts: no such policy file");
});

it("writes a workload that names its schema", async () => {
  const { cwd, read } = started();
  const [, schema] = /^# yaml-language-server: \$schema=(.*)/.exec(read("workload.yaml"));
  expect(existsSync(join(cwd, decodeURI(schema)))).toBe(true);
  expect((await loadWorkload(join(cwd, "workload.yaml"))).apps.length).toBe(4);
});

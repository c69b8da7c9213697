import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished } from "vitest";
import { packagePath } from "../../io/locations.js";
import { scratch } from "./cli.js";

// A test machine has no small cores, and no minutes to spare.
const ADDED_OPTIONS = {
  run: "--cores 0/1",
  measure: "--cores 0/1 --repeats 1 --runs 1",
  stress: "--runs 20",
  diff: "--runs 20",
  compare: "--policy acfs --policy none",
};

/** The lines of the README's shell blocks, in order. */
export function readmeCommands() {
  const blocks = readFileSync(packagePath("README.md"), "utf8").matchAll(/^```sh\n(.*?)^```/gms);
  return [...blocks].flatMap(([, block]) => block.trim().split("\n"));
}

/** Types the lines into a shell that has `acfs` on its path, in a stand-in for a clone. Each must succeed. */
export async function typeInClone(lines: string[]) {
  const cwd = scratch();
  const bin = scratch();
  symlinkSync(packagePath("dist/acfs.js"), join(bin, "acfs"));
  mkdirSync(join(cwd, "node_modules"));
  const sample = readFileSync(packagePath("node_modules/typescript/lib/typescript.js")).subarray(0, 500_000);
  writeFileSync(join(cwd, "node_modules/typescript"), sample);
  let output = "";
  for (const line of lines) {
    const typed = line.replace(/^acfs (\w+)/, (start, command) => `${start} ${ADDED_OPTIONS[command] ?? ""}`);
    const env = { PATH: `${bin}:${process.env.PATH}` };
    const shell = execa("sh", ["-c", typed], { cwd, env, all: true, reject: false, detached: true });
    // A test that times out must not leave the shell's children running.
    onTestFinished(() => {
      if (shell.exitCode === null && shell.signalCode === null) process.kill(-shell.pid, "SIGKILL");
    });
    const { exitCode, all } = await shell;
    expect(exitCode, `${typed}\n${all}`).toBe(0);
    output += `${all}\n`;
  }
  return { cwd, output };
}

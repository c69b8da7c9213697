import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { compileForKernel } from "../../generator/kernel/generate.js";
import { userFolder } from "../../generator/kernel/user.js";
import { findPolicy } from "../../generator/policy-source.js";
import { measureFrom } from "../../measure/measure.js";
import { ARCHITECTURES } from "../../vm/boot/architectures.js";
import { cachedProduct, keyOf, withScratch, writeFiles } from "../../vm/cache.js";
import { command, commandResult } from "../../vm/command.js";
import { runTool } from "../../vm/tools.js";
import { scratch } from "../support/cli.js";

const PROGRAMS = ["acfs-run", "acfs-measure"];

/** For a guest's `binaries`: both programs, as `make` builds them for a board that has no Node. */
export async function boardPrograms(architecture = "arm64") {
  const policies = await Promise.all(["acfs-learn", "acfs-s"].map(findPolicy));
  const files = Object.fromEntries(userFolder(await compileForKernel(policies)));
  const product = await cachedProduct(`board-${keyOf(architecture, files)}`, (draft) =>
    withScratch(async (cwd) => {
      writeFiles(cwd, files);
      const compiler = `CC=${ARCHITECTURES[architecture].prefix}gcc`;
      await runTool("make", [compiler, "CFLAGS=-O2 -Wall -Werror", "LDFLAGS=-static"], { cwd });
      for (const name of PROGRAMS) copyFileSync(join(cwd, name), join(draft, name));
    }),
  );
  return Object.fromEntries(PROGRAMS.map((name) => [name, join(product, name)]));
}

/** Steps that measure in a guest, and bring the folder out as the result `NAME.tar`. */
export function measuring(name: string, args: string[], { user = 0, env = [] } = {}) {
  return [
    command(["env", ...env, "/acfs-measure", "-o", `/tmp/${name}`, ...args], { name, user }),
    command(["tar", "cf", `/out/${name}.tar`, "-C", `/tmp/${name}`, "."], { name: `${name}-packing` }),
  ];
}

/** What `acfs measure --from` makes of that folder. */
export async function reportOf(guest, name: string) {
  const { exitCode, stderr } = commandResult(guest, name);
  expect(exitCode, stderr).toBe(0);
  const cwd = scratch({ "folder.tar": guest.files[`${name}.tar`] });
  await runTool("tar", ["xf", "folder.tar"], { cwd });
  return measureFrom(cwd, {});
}

export function expectWithin(share: number, actual: number, expected: number, what: string) {
  expect.soft(Math.abs(actual / expected - 1), `${what}: ${actual} against ${expected}`).toBeLessThan(share);
}

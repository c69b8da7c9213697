/** An earlier release as a peer, built from this repository's history. */
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../io/locations.js";

export const RELEASE = { version: "0.2.0", commit: "a6e4ad5" };

/** Builds it in `folder`, on today's dependencies, and gives that folder. Undefined where git lacks its commit. */
export async function buildRelease(folder: string): Promise<string | undefined> {
  const archive = `${folder}.tar`;
  const { failed } = await execa("git", ["archive", "-o", archive, RELEASE.commit], {
    cwd: packagePath(),
    reject: false,
  });
  if (failed) return undefined;
  mkdirSync(folder);
  await execa("tar", ["-xf", archive, "-C", folder]);
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
  await execa(process.execPath, ["scripts/build.mjs"], { cwd: folder });
  return folder;
}

/** Has a built package check the policies that a simulation loads, so that a timed run finds them in the cache. */
export async function warmUp(folder: string): Promise<void> {
  const script = `const { loadPolicy } = await import("./dist/index.js");
    for (const name of ["acfs-learn", "acfs-s"]) await loadPolicy(name);`;
  await execa(process.execPath, ["--input-type=module", "-e", script], { cwd: folder });
}

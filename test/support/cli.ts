import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execaNode } from "execa";
import { onTestFinished } from "vitest";
import { packagePath } from "../../io/locations.js";

/** Runs the built command as a user would. A non-zero exit is a result, not a rejection. */
export function acfs(args: string[], options = {}) {
  return execaNode(packagePath("dist/acfs.js"), args, { reject: false, ...options });
}

/** A folder holding `files`, removed when the current test ends. */
export function scratch(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "acfs-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** The folder of public test files. Tests that need it are skipped when ACFS_CORPUS is unset. */
export const corpus = process.env.ACFS_CORPUS;

import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This file and every bundle in dist/ lie one folder below the package's root.
const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** A file shipped in the package, such as `templates/…` or `dist/NAME.worker.js`. */
export function packagePath(...parts: string[]): string {
  return join(ROOT, ...parts);
}

/** A place for what can be made again, outside any checkout. */
export function cachePath(...parts: string[]): string {
  const { ACFS_CACHE, XDG_CACHE_HOME } = process.env;
  return join(ACFS_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "acfs"), ...parts);
}

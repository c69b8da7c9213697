import * as fs from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../io/locations.js";
import { type Announce, readIfPresent, remove, withLock } from "../cache.js";
import { runTool } from "../tools.js";

/** Written last into an unpacked source or a copy of one, to say which tarball it is whole from. */
export const STAMP_FILE = ".acfs-source";

// A third of the tarball, and no part of any guest.
const SKIPPED = [
  "drivers/gpu/drm/amd/include",
  "arch/*/boot/dts/*/*.dts*",
  "tools/testing",
  "tools/perf",
  "Documentation/devicetree",
];

export function sourceTarball(version: string): string {
  return `/usr/src/linux-source-${version}.tar.xz`;
}

/** Changes when the Debian package is upgraded. */
export function sourceStamp(version: string): string {
  const { size, mtimeMs } = fs.statSync(sourceTarball(version));
  return `${size} ${Math.floor(mtimeMs / 1000)}`;
}

/** Debian's kernel source, unpacked once. Build trees share its files by hard link, so nothing may write to them. */
export async function pristineSource(version: string, announce: Announce): Promise<string> {
  const folder = cachePath("source", version);
  const stamp = sourceStamp(version);
  await withLock(`source-${version}`, announce, async () => {
    if (readIfPresent(join(folder, STAMP_FILE)) === stamp) return;
    announce(`Unpacking ${sourceTarball(version)} into ${folder}`);
    remove(folder);
    fs.mkdirSync(folder, { recursive: true });
    const skip = SKIPPED.map((pattern) => `--exclude=*/${pattern}`);
    await runTool("tar", ["-xf", sourceTarball(version), "-I", "xz -T0", "--strip-components=1", ...skip], {
      cwd: folder,
    });
    fs.writeFileSync(join(folder, STAMP_FILE), stamp);
  });
  return folder;
}

import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { builtinPolicies, KERNELS } from "../../../generator/kernel/generate.js";
import { cachePath, packagePath } from "../../../io/locations.js";
import { ARCHITECTURES } from "../../../vm/boot/architectures.js";
import { generateFiles } from "../../../vm/boot/system.js";
import { kbuild } from "../../../vm/build/kbuild.js";
import { applySeries, overlayTree } from "../../../vm/build/patch-tree.js";
import { pristineSource } from "../../../vm/build/source.js";
import { announce } from "../support/guests.js";

// The series differ only in where the hooks go, so one kernel will do.
const [version] = KERNELS;

/** Our symbols that the scheduler's folder uses and does not define. The kernel would not link with any. */
async function unresolvedIn(tree: string) {
  const { stdout } = await execa(`${ARCHITECTURES.arm64.prefix}nm`, ["--extern-only", "kernel/sched/built-in.a"], {
    cwd: tree,
  });
  const named = (pattern: RegExp) => new Set(stdout.match(pattern));
  const defined = named(/(?<=^\w+ \w )\w*acfs\w*$/gm);
  expect(defined).toContain("acfs_world_apply");
  return [...named(/(?<=^ +U )\w*acfs\w*$/gm)].filter((name) => !defined.has(name));
}

test("the scheduler's folder builds after each patch, with all that the patch adds, and leaves nothing to link", async () => {
  const source = await pristineSource(version, announce);
  // A tree of its own, since a half-patched sched.h would have the guests' kernels built all over again.
  mkdirSync(cachePath("trees"), { recursive: true });
  const tree = mkdtempSync(cachePath("trees", "series-"));
  onTestFinished(() => rmSync(tree, { recursive: true, force: true }));
  await execa("cp", ["-alT", source, tree]);
  const fragments = ["base", "arm64"].map((name) =>
    readFileSync(packagePath(`vm/guest/config/${name}.config`), "utf8"),
  );
  writeFileSync(join(tree, "series.config"), `${fragments.join("")}CONFIG_SCHED_ACFS=y\n`);

  const series = Object.entries(
    await generateFiles({ target: "patch", kernel: version, policies: await builtinPolicies() }),
  );
  for (const [index, [name]] of series.entries()) {
    const changed = await applySeries(source, Object.fromEntries(series.slice(0, index + 1)));
    overlayTree(tree, source, changed);
    if (index === 0) await kbuild(tree, "arm64", ["KCONFIG_ALLCONFIG=series.config", "allnoconfig"]);
    expect(await kbuild(tree, "arm64", ["kernel/sched/"]), name).not.toMatch(/warning/i);

    const objects = Object.keys(changed).flatMap((path) => (path.endsWith(".c") ? path.replace(/c$/, "o") : []));
    expect(
      objects.filter((object) => !existsSync(join(tree, object))),
      name,
    ).toEqual([]);
    expect(await unresolvedIn(tree), name).toEqual([]);
  }
});

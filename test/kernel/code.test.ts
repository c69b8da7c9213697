import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { builtinPolicies, KERNELS } from "../../generator/kernel/generate.js";
import { findPolicy } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { trainFiles } from "../../train/train-files.js";
import { generateFiles } from "../../vm/boot/system.js";
import { kbuild } from "../../vm/build/kbuild.js";
import { applySeries } from "../../vm/build/patch-tree.js";
import { pristineSource } from "../../vm/build/source.js";
import { withConfiguredTree } from "../../vm/build/source-kernel.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { writeFiles } from "../../vm/cache.js";
import { tryTool } from "../../vm/tools.js";
import { scratch } from "../support/cli.js";
import { announce, patched } from "./support/guests.js";
import { casesFor } from "./support/matrix.js";

const HOOKED_OBJECTS = ["kernel/sched/core.o", "kernel/sched/fair.o"];
const STRICT = ["W=1", "C=2"];

async function generated(target, kernel) {
  const model = await findPolicy(packagePath("examples/page-fault-model.ts"));
  return generateFiles({ target, kernel, policies: target === "policy-module" ? [model] : await builtinPolicies() });
}

async function trainedPolicy() {
  const rows = [1.4, 1.9, 2.3, 2.6, 3.1, 3.8].map((sf) => `p${sf},${sf},${sf / 2},${1 / sf}\n`);
  const folder = scratch({
    "samples.csv": `program,sf,ipc big,ipc small\n${rows.join("")}`,
    "trained.ts": readFileSync(packagePath("examples/acfs-juno.ts"), "utf8").replace("acfs/models/juno", "./model.js"),
  });
  await trainFiles([join(folder, "samples.csv")], { output: join(folder, "model.ts") });
  return findPolicy(join(folder, "trained.ts"));
}

/** Warnings that point into our files, or at a line that names something of ours. */
function ourWarnings(output: string) {
  return output
    .split("\n")
    .filter((line) => /\b(warning|error)\b/i.test(line) && /acfs/i.test(line.replace(/\.cache\/acfs/g, "")));
}

describe.each(casesFor(KERNELS, 1))("Linux %s", (version) => {
  const spec = { version, architecture: "arm64", debug: "lockdep", variant: "patched" };

  test("takes the patch with no fuzz", async () => {
    const changed = await applySeries(await pristineSource(version, announce), await generated("patch", version));
    expect(changed["kernel/sched/fair.c"]).toContain("acfs");
  });

  // The modules are the same for every version, so the newest rules judge them.
  test.each(version === KERNELS.at(-1) ? ["patch", "module", "policy-module"] : ["patch"])(
    "checkpatch --strict finds nothing in the %s",
    async (target) => {
      const source = await pristineSource(version, announce);
      const files = await generated(target, version);
      const cwd = scratch();
      writeFiles(cwd, files);
      const names = Object.keys(files).filter((name) => /\.(patch|c|h)$/.test(name));
      const options = ["--strict", "--no-signoff", "--ignore=FILE_PATH_CHANGES", "--show-types", `--root=${source}`];
      if (target !== "patch") options.push("--file");
      const { output } = await tryTool(join(source, "scripts/checkpatch.pl"), [...options, ...names], { cwd });
      expect(output.match(/^total: 0 errors, 0 warnings, 0 checks/gm) ?? [], output).toHaveLength(names.length);
    },
  );

  test("compiles the patch with W=1 and sparse, with no warning from our code", async () => {
    await patched(version);
    const output = await withConfiguredTree(spec, await generated("patch", version), announce, (tree) =>
      kbuild(tree, "arm64", [...STRICT, "kernel/sched/"]),
    );
    expect(output).toMatch(/CHECK +kernel\/sched\/acfs\//);
    expect(ourWarnings(output)).toEqual([]);
  });

  test("compiles the hooked files with the option off, leaving nothing of ours in them", async () => {
    const off = { ...spec, variant: "option-off" };
    await withConfiguredTree(off, await generated("patch", version), announce, async (tree) => {
      expect(await kbuild(tree, "arm64", HOOKED_OBJECTS)).not.toMatch(/warning/i);
      for (const object of HOOKED_OBJECTS) expect(readFileSync(join(tree, object)).includes("acfs_")).toBe(false);
    });
  });

  test("compiles the module, with a freshly trained model, against Debian's headers with W=1 and sparse, with no warning", async () => {
    const folder = scratch();
    const policies = [...(await builtinPolicies()), await trainedPolicy()];
    writeFiles(folder, await generateFiles({ target: "module", kernel: version, policies }));
    const kernel = await stockKernel(version, announce);
    const output = await kernel.withBuildFolder((headers) => kbuild(headers, "x86-64", [...STRICT, `M=${folder}`]));
    expect(output).toMatch(/CHECK +.*trained\.c/);
    expect(output).toMatch(/LD \[M\] +.*acfs\.ko/);
    expect(ourWarnings(output)).toEqual([]);
  });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { moduleFolder } from "../../generator/kernel/modules.js";
import { kbuild } from "../../vm/build/kbuild.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { standIn, treeOf } from "../generator/kernel/fixtures.js";

const FILES = Object.fromEntries(moduleFolder([standIn("acfs")]));

/** The features that the build finds in Debian's 6.1, when the compiler is given `flags`. */
async function featuresWith(flags: string) {
  const folder = treeOf({ ...FILES, "engine_math.c": "" });
  const kernel = await stockKernel("6.1", console.error, "arm64");
  await kernel.withBuildFolder((build) => kbuild(build, "arm64", [`M=${folder}`, `KCFLAGS=${flags}`, "engine_math.o"]));
  return readFileSync(join(folder, "features.h"), "utf8").match(/(?<=ACFS_HAS_)\w+(?= 1)/g);
}

test("the module's build finds what the headers have, whatever the version says", async () => {
  expect(await featuresWith("")).toEqual([
    "TASK_STATE",
    "SWITCH_STATE",
    "PMU_TYPE",
    "PDE_DATA",
    "HK_TYPE",
    "MIGRATION_PENDING",
    "FIND_GE_PID",
    "CPU_SCALE",
  ]);
  // As if two later features had been backported.
  expect(await featuresWith("-Dnr_migrations=sched_delayed -Dhrtimer_init=hrtimer_setup")).toEqual(
    expect.arrayContaining(["DELAYED_DEQUEUE", "HRTIMER_SETUP"]),
  );
});

test.each([
  ["-DCONFIG_PREEMPT_RT", "a kernel without PREEMPT_RT"],
  ["-D_TRACE_TASK_H", "the scheduler's interfaces"],
])("on a kernel that it cannot support (%s), it stops with one sentence", async (flags, need) => {
  const { message } = await featuresWith(flags).catch((error) => error);
  const said = message.split("\n").filter((line) => !/^\s*make/.test(line));
  expect(said).toEqual([expect.stringMatching(new RegExp(`acfs: the module needs ${need}.*use \`acfs run\``))]);
});

test.each([
  ["builds", "true", "autoinstall", "yes", ""],
  ["is refused", "echo 'acfs: the module needs more.'; false", "autoinstall", "^no kernel$", "needs more"],
  ["fails to compile", "false", "install", "^no kernel$", "does not build for 9.9.0; on that kernel use `acfs run`"],
  ["is only being listed", "false", "status", "yes", ""],
])("dkms.conf excludes a kernel only if it must: the module %s", async (_, recipe, action, excluded, message) => {
  const env = { action, kernelver: "9.9.0", kernel_source_dir: treeOf({ Makefile: `modules:\n\t@${recipe}\n` }) };
  const conf = join(treeOf(FILES), "dkms.conf");
  const { stdout, stderr } = await execa("bash", ["-c", '. "$0"; echo "$AUTOINSTALL$BUILD_EXCLUSIVE_KERNEL"', conf], {
    env,
  });
  expect([stdout, stderr]).toEqual([excluded, message && expect.stringContaining(message)]);
});

test("dkms.conf judges the new kernel, though Debian 12's DKMS reads it in a function that names an older one", async () => {
  const install_tree = treeOf({ "old/build/Makefile": "modules:\n", "new/build/Makefile": "modules:\n\t@false\n" });
  const env = { action: "autoinstall", install_tree, kernel_source_dir: join(install_tree, "old/build") };
  const script = `kernelver=new; load() { . "$0"; echo "[$AUTOINSTALL]"; }; ask() { local kernelver=old; load; }; ask`;
  const { stdout, stderr } = await execa("bash", ["-c", script, join(treeOf(FILES), "dkms.conf")], { env });
  expect([stdout, stderr]).toEqual(["[]", expect.stringContaining("does not build for new")]);
});

import { expect, test } from "vitest";
import { hooksFor } from "../../../generator/kernel/hooks.js";
import { checkKernelTree, openKernelTree } from "../../../generator/kernel/kernel-tree.js";
import { KERNELS } from "../../../generator/kernel/versions.js";
import { hookedFiles, treeOf } from "./fixtures.js";

const CORE = "kernel/sched/core.c";
const STOCK = ["MODULES", "SMP", "64BIT", "PROC_FS", "TRACEPOINTS", "RT_MUTEXES", "IRQ_WORK", "CRC32", "KPROBES"];
const HEADERS = {
  Makefile: "include /usr/src/linux-headers-common/Makefile\n",
  "include/generated/uapi/linux/version.h": "#define LINUX_VERSION_MAJOR 6\n#define LINUX_VERSION_PATCHLEVEL 12\n",
};

function check(files, target, kernel?) {
  const tree = openKernelTree(treeOf(files));
  return checkKernelTree(tree, target, kernel ?? tree.nearest);
}

function configured(options: string[]) {
  return { ...HEADERS, ".config": options.map((name) => `CONFIG_${name}=y\n`).join("") };
}

test.each(KERNELS)("the hooks fit a %s tree, also when its lines have shifted", (kernel) => {
  const files = hookedFiles(kernel);
  expect(check({ ...files, [CORE]: `\n\n\n${files[CORE]}` }, "patch")).toEqual({ problems: [], notes: [] });
});

test("names every hook that does not fit, with the line that differs", () => {
  const files = hookedFiles("6.1");
  const changed = files[CORE].replace("trace_sched_wakeup(p)", "vendor(p)").replace("uclamp_post_fork", "vendor");
  const { line } = hooksFor("6.1").find(({ name }) => name === "ttwu_do_wakeup");
  expect(check({ ...files, [CORE]: changed }, "patch").problems).toEqual([
    `${CORE}:${line - 1}: the "ttwu_do_wakeup" hook does not fit; it expects the line \`trace_sched_wakeup(p);\``,
    expect.stringContaining('"sched_post_fork" hook does not fit'),
  ]);
});

test("points to the right --kernel when the other was asked for", () => {
  expect(check(hookedFiles("6.12"), "patch", "6.1").problems.at(-1)).toBe("the tree is Linux 6.12; use --kernel 6.12");
});

test("tries the nearest older series on an untested version, and says so", () => {
  const report = check({ ...hookedFiles("6.1"), Makefile: "VERSION = 6\nPATCHLEVEL = 6\n" }, "patch");
  expect(report).toEqual({ problems: [], notes: [expect.stringContaining("6.6 is untested")] });
});

test.each([
  ["patch", { Makefile: "VERSION = 5\nPATCHLEVEL = 15\n" }, /5\.15 is too old/],
  ["patch", { ...hookedFiles("6.1"), "kernel/sched/acfs/Kconfig": "" }, /patched already/],
  ["patch", HEADERS, /needs the whole source/],
  ["module", HEADERS, /\.config: missing/],
  ["module", configured(STOCK.filter((name) => name !== "TRACEPOINTS")), /CONFIG_TRACEPOINTS is off/],
  ["module", configured([...STOCK, "SCHED_ACFS"]), /use --target policy-module/],
  ["module", configured([...STOCK, "PREEMPT_RT"]), /use --target patch/],
  ["policy-module", configured(STOCK), /CONFIG_SCHED_ACFS is off/],
  [
    "policy-module",
    { ...configured([...STOCK, "SCHED_ACFS"]), "kernel/sched/acfs/acfs_register.h": "0x1" },
    /another version/,
  ],
])("says why the %s does not fit (case %#)", (target, files, why) => {
  expect(check(files, target).problems[0]).toMatch(why);
});

test("the module fits a distribution's headers, with a note when there are no kprobes", () => {
  expect(check(configured(STOCK), "module")).toEqual({ problems: [], notes: [] });
  expect(check(configured(STOCK.slice(0, -1)), "module").notes).toEqual([expect.stringContaining("CONFIG_KPROBES")]);
});

test("reads a .config that was edited by hand, with trailing spaces and CRLF", () => {
  const files = configured(STOCK);
  expect(check({ ...files, ".config": files[".config"].replaceAll("\n", " \t\r\n") }, "module").problems).toEqual([]);
});

test("refuses a folder that is not a kernel tree", () => {
  expect(() => openKernelTree(treeOf({ Makefile: "all:\n" }))).toThrow(/not a kernel tree/);
  expect(() => openKernelTree(`${treeOf({})}/nosuch`)).toThrow(/no such folder/);
});

import { expect, test } from "vitest";
import { HOOK_RULES } from "../../../generator/kernel/hooks.js";
import { checkKernelTree, openKernelTree } from "../../../generator/kernel/kernel-tree.js";
import { readTemplate } from "../../../generator/kernel/templates.js";
import { skeletonFiles, treeOf } from "./fixtures.js";

const STOCK = ["MODULES", "SMP", "64BIT", "PROC_FS", "TRACEPOINTS", "RT_MUTEXES", "IRQ_WORK", "CRC32", "KPROBES"];
const HEADERS = {
  Makefile: "include /usr/src/linux-headers-common/Makefile\n",
  "include/generated/uapi/linux/version.h": "#define LINUX_VERSION_CODE 396409\n",
};

function check(files, target) {
  return checkKernelTree(openKernelTree(treeOf(files)), target);
}

function configured(options: string[]) {
  return { ...HEADERS, ".config": options.map((name) => `CONFIG_${name}=y\n`).join("") };
}

test("finds the hooks in a version that was never booted, and says that it is untested", () => {
  const report = check(skeletonFiles("6.9"), "patch");
  expect(report).toMatchObject({ problems: [], notes: [expect.stringContaining("6.9 is untested")] });
  expect(report.hooks).toHaveLength(HOOK_RULES.length);
});

test.each([
  ["patch", { Makefile: "VERSION = 5\nPATCHLEVEL = 15\n" }, /5\.15 is too old.*use --target module or acfs run/],
  ["module", { Makefile: "VERSION = 5\nPATCHLEVEL = 4\n" }, /5\.4 is too old.*use acfs run/],
  ["patch", { ...skeletonFiles(), "kernel/sched/acfs/Kconfig": "" }, /patched already/],
  ["patch", HEADERS, /needs the whole source/],
  ["module", HEADERS, /\.config: missing/],
  ["module", configured(STOCK.filter((name) => name !== "TRACEPOINTS")), /CONFIG_TRACEPOINTS is off/],
  ["module", configured([...STOCK, "SCHED_ACFS"]), /use --target policy-module/],
  ["module", configured([...STOCK, "PREEMPT_RT"]), /use --target patch/],
  ["module", configured([...STOCK, "SCHED_ALT"]), /CONFIG_SCHED_ALT puts Project C.*use acfs run/],
  ["module", configured([...STOCK, "SCHED_MUQSS"]), /CONFIG_SCHED_MUQSS puts MuQSS.*use acfs run/],
  ["policy-module", configured(STOCK), /CONFIG_SCHED_ACFS is off/],
  [
    "policy-module",
    { ...configured([...STOCK, "SCHED_ACFS"]), "kernel/sched/acfs/acfs_register.h": "0x1" },
    /another version/,
  ],
])("says why the %s does not fit (case %#)", (target, files, why) => {
  expect(check(files, target).problems[0]).toMatch(why);
});

test.each([
  ["SCHED_ALT", "init/Kconfig", "menuconfig"],
  ["SCHED_MUQSS", "kernel/Kconfig.MuQSS", "config"],
])("the option depends on !%s, and a tree that has that scheduler is told so", (option, path, keyword) => {
  expect(readTemplate("patch/Kconfig")).toMatch(new RegExp(`^\tdepends on .*!${option}\\b`, "m"));
  const plain = skeletonFiles();
  const files = { ...plain, [path]: `${plain[path] ?? ""}\n${keyword} ${option}\n\tbool\n` };
  const reportWith = (...on) => check({ ...files, ".config": configured([...STOCK, ...on])[".config"] }, "patch");
  expect(check(plain, "patch").notes).toEqual([]);
  expect(check(files, "patch").notes).toEqual([expect.stringMatching(`depends on !${option}.*see that it is off`)]);
  expect(reportWith(option)).toMatchObject({ problems: [], notes: [expect.stringContaining(`--disable ${option}`)] });
  expect(check({ ...files, ".config": configured(STOCK)[".config"] }, "module").problems).toEqual([]);
});

test("the module fits a distribution's headers, with a note when there are no kprobes", () => {
  expect(check(configured(STOCK), "module")).toMatchObject({ problems: [], notes: [] });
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

import { chmodSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { execa, execaSync } from "execa";
import { expect, test } from "vitest";
import { whyKbuildCannotUse } from "../../../generator/kernel/kbuild-path.js";
import { moduleFolder, policyModuleFolder } from "../../../generator/kernel/modules.js";
import { acfs, scratch } from "../../support/cli.js";
import { standIn, treeOf } from "./fixtures.js";

const FILES = Object.fromEntries(moduleFolder([standIn("acfs")]));
/** Stands in for Kbuild, and prints the tools that it was given. */
const KBUILD = "modules:\n\t@echo $(filter-out M=% KDIR=%,$(MAKEOVERRIDES))\n";
const CLANG = ["CC_IS_CLANG=y", "CLANG_VERSION=190107", "LD_IS_LLD=y"];
const LLVM_19 = ["clang-19", "ld.lld-19", "llvm-ar-19"];
const TOOLS = execaSync("which", ["make", "sed", "head", "echo", "uname"], { lines: true }).stdout;

/** A PATH with what the Makefile runs, and only these compilers. */
function pathWith(compilers: string[]) {
  const folder = treeOf(Object.fromEntries(compilers.map((name) => [name, ""])));
  for (const name of compilers) chmodSync(join(folder, name), 0o755);
  for (const path of TOOLS) symlinkSync(path, join(folder, basename(path)));
  return folder;
}

function headersWith(settings: string[], file = ".config") {
  return treeOf({ Makefile: KBUILD, [file]: settings.map((setting) => `CONFIG_${setting}\n`).join("") });
}

function make(cwd: string, headers: string, args = [], compilers = ["clang"]) {
  const env = { PATH: pathWith(compilers) };
  return execa("make", ["-s", `KDIR=${headers}`, ...args], { cwd, env, extendEnv: false, reject: false });
}

test.each([
  ["gcc", ["CC_IS_GCC=y", "CLANG_VERSION=0", "LD_IS_BFD=y"], [], ["clang"], ""],
  ["LLVM", CLANG, [], ["clang"], "LLVM=1"],
  ["a release of LLVM that is installed beside another", CLANG, [], ["clang", ...LLVM_19], "LLVM=-19"],
  ["LLVM, of which only clang has a numbered name", CLANG, [], ["clang", "clang-19"], "LLVM=1"],
  ["clang and GNU ld", ["CC_IS_CLANG=y", "LD_IS_BFD=y"], [], ["clang"], "CC=clang"],
  ["gcc and lld", ["CC_IS_GCC=y", "LD_IS_LLD=y"], [], ["clang"], "LD=ld.lld"],
  ["LLVM, where the user names it", CLANG, ["LLVM=/opt/llvm/"], [], "LLVM=/opt/llvm/"],
  ["LLVM, where the user names a compiler", CLANG, ["CC=mine"], [], "CC=mine"],
])("plain make takes the tools of a kernel built with %s", async (_, settings, args, compilers, tools) => {
  const made = await make(treeOf(FILES), headersWith(settings), args, compilers);
  expect(made).toMatchObject({ exitCode: 0, stdout: tools, stderr: "" });
});

test("so does a policy module's, also from headers that have no .config", async () => {
  const cwd = treeOf(Object.fromEntries(policyModuleFolder([standIn("mine")])));
  expect((await make(cwd, headersWith(CLANG, "include/config/auto.conf"))).stdout).toBe("LLVM=1");
});

test("make says what to install when clang or the headers are missing", async () => {
  const cwd = treeOf(FILES);
  expect((await make(cwd, headersWith(CLANG), [], [])).stderr).toContain("clang, which is not installed");
  expect((await make(cwd, join(cwd, "absent"))).stderr).toContain("absent holds no kernel headers; install them");
});

test("make and generate refuse the same paths, in the same words", async () => {
  const headers = headersWith([]);
  const refused = [];
  for (const character of " \t!\"#$%&'()+,-.:;<=>@[\\]^_`{|}~é") {
    const name = `a${character}b`;
    const cwd = join(treeOf({ [`${name}/Makefile`]: FILES.Makefile }), name);
    const why = whyKbuildCannotUse(cwd);
    const { exitCode, stderr } = await make(cwd, headers);
    expect(exitCode, name).toBe(why ? 2 : 0);
    if (!why) continue;
    expect(stderr).toContain(why.slice(why.indexOf(", because its path")));
    refused.push(character);
  }
  expect(refused.join("")).toBe(" \t\"#$%&'(),:;<>\\`|");
});

test("acfs vm refuses a cache in which Kbuild cannot build, before it downloads anything", async () => {
  const { exitCode, stderr } = await acfs(["vm", "--", "true"], { env: { ACFS_CACHE: join(scratch(), "my cache") } });
  expect(stderr).toMatch(/Kbuild cannot build in .*my cache, because its path has a space in it\. Set ACFS_CACHE/);
  expect(exitCode).toBe(2);
});

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { builtinPolicies, generate, layOut, MAX_POLICIES, TARGETS } from "../../../generator/kernel/generate.js";
import { findKernel } from "../../../generator/kernel/versions.js";
import { builtinNames, fileSource } from "../../../generator/policy-source.js";
import * as library from "../../../index.js";
import { packagePath } from "../../../io/locations.js";
import { scratch } from "../../support/cli.js";
import { standIn } from "./fixtures.js";

const IDLE = "export function onEpoch(): void {}\n";

function policyNamed(file: string, text = IDLE) {
  return fileSource(join(scratch({ [file]: text }), file));
}

function moduleOf(...policies) {
  return generate({ target: "module", kernel: "6.1", policies });
}

test("gives the same bytes wherever the policy's file lies, and names no path of the machine", async () => {
  const [first, second] = [await moduleOf(policyNamed("mine.ts")), await moduleOf(policyNamed("mine.ts"))];
  expect(second).toEqual(first);
  expect(first.get("policy_mine.c")).toContain("acfs_policy_mine");
  expect([...first.values()].join("")).not.toMatch(new RegExp(`acfs-test-|${packagePath()}`));
});

test("puts acfs first among the built-ins, since a module starts its first policy", async () => {
  const names = (await builtinPolicies()).map(({ name }) => name);
  expect(names[0]).toBe("acfs");
  expect(names.toSorted()).toEqual(builtinNames());
  expect(layOut("module", "6.1", [standIn("z"), standIn("a")]).get("builtin.c")).toMatch(/_z,\n.*_a,\n\tNULL/);
});

test("the library gives the runner's folder too, which starts acfs-learn", async () => {
  const files = await library.generate({ target: "user" });
  expect(files.get("Makefile")).toContain("acfs-run");
  expect(
    files
      .get("builtin.c")
      .match(/(?<=&acfs_policy_)\w+/g)
      .slice(0, 2),
  ).toEqual(["acfs_learn", "acfs"]);
});

describe.each(["module", "policy-module"])("the %s folder", (target) => {
  const files = layOut(target, "6.1", [standIn("my-own"), standIn("other")]);

  test("builds every C file in it", () => {
    const built = files.get("Kbuild").match(/(?<=-y [:+]= )\w+/g);
    const sources = [...files.keys()].filter((name) => name.endsWith(".c"));
    expect(built.map((name) => `${name}.c`).sort()).toEqual(sources);
  });

  test("holds every header that it includes", () => {
    const included = [...files.values()].flatMap((text) => text.match(/(?<=^#include ").*(?=")/gm) ?? []);
    expect(included.length).toBeGreaterThan(2);
    const madeByKbuild = (name: string) => files.get("Kbuild").includes(`\n$(obj)/${name}:`);
    expect(included.filter((name) => !files.has(name) && !madeByKbuild(name))).toEqual([]);
  });
});

test("a policy module carries the ABI that the patch checks", () => {
  const abis = TARGETS.map(
    (target) => /ACFS_POLICY_ABI\t(0x\w{8})/.exec([...layOut(target, "6.1", [standIn("a")]).values()].join(""))[1],
  );
  expect(new Set(abis).size).toBe(1);
});

test.each(["none.ts", "my policy.ts", "a$(id).ts", "-x.ts", "é.ts", `${"x".repeat(41)}.ts`])(
  "refuses the name %s, which could not be typed into a control file or stand in a makefile",
  async (file) => {
    await expect(moduleOf(policyNamed(file))).rejects.toThrow(/rename the file/);
  },
);

test("counts a policy that is given twice once, but refuses two that C could not tell apart", async () => {
  const twice = await moduleOf(policyNamed("my-a.ts"), policyNamed("my-a.ts"));
  expect(twice.get("builtin.c").match(/&acfs_policy_/g)).toHaveLength(1);
  await expect(moduleOf(policyNamed("my-a.ts"), policyNamed("my_a.ts"))).rejects.toThrow(/both be "my_a"/);
  const other = policyNamed("my-a.ts", "export function onEpoch(_elapsedNs: number): void {}\n");
  await expect(moduleOf(policyNamed("my-a.ts"), other)).rejects.toThrow(/both be "my_a"/);
});

test("refuses no policy, and more than the limit", async () => {
  await expect(moduleOf()).rejects.toThrow(/from 1 to 64/);
  await expect(moduleOf(...Array(MAX_POLICIES + 1).fill(policyNamed("a.ts")))).rejects.toThrow(/65 policies/);
});

test.each([
  ["6.1", "6.1"],
  ["6.12", "6.12"],
  ["6.1.0-59-cloud-amd64", "6.1"],
  ["v6.12.3", "6.12"],
  ["linux-6.12", "6.12"],
  ["6.10", undefined],
  ["6.120", undefined],
  ["6", undefined],
])("reads the kernel %s as %s", (typed, kernel) => {
  expect(findKernel(typed)).toBe(kernel);
});

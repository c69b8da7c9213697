import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { findPolicy, MAX_POLICY_FILE_BYTES, resolveImport } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { scratch } from "../support/cli.js";
import { repository } from "../support/git.js";

function workIn(folder: string) {
  const before = process.cwd();
  process.chdir(folder);
  onTestFinished(() => process.chdir(before));
}

async function textOf(typed: string, specifier?: string) {
  const source = await findPolicy(typed);
  return source.read(specifier ? (resolveImport(source.entry, specifier) ?? "") : source.entry);
}

describe("a policy given as REV:PATH", () => {
  it("has its imports as they were, and leaves the work tree and index alone", async () => {
    const { root, git, write } = repository({ "p.ts": "p", "lib/gap.ts": "old" }, { "lib/gap.ts": "staged" });
    write({ "lib/gap.ts": "edited" });
    workIn(root);
    expect(await textOf("HEAD~1:p.ts", "./lib/gap.js")).toBe("old");
    expect(await textOf(":p.ts", "./lib/gap.js")).toBe("staged");
    expect(await textOf("p.ts", "./lib/gap.js")).toBe("edited");
    expect(await textOf("HEAD^{/Change|a: b}:p.ts")).toBe("p");
    expect(git("status", "--porcelain")).toBe(" M lib/gap.ts");
  });

  it("starts at the root as in git, then at the current folder, and may lie anywhere", async () => {
    const { root } = repository({ "p.ts": "root", "a b/p.ts": "inner", "a b/ü.ts": "only here", "gone/q.ts": "gone" });
    rmSync(join(root, "gone"), { recursive: true });
    workIn(join(root, "a b"));
    expect(await textOf("HEAD:p.ts")).toBe("root");
    expect(await textOf("HEAD:./p.ts")).toBe("inner");
    expect(await textOf("HEAD:ü.ts")).toBe("only here");
    process.chdir("/");
    expect(await textOf(`main:${root}/gone/q.ts`)).toBe("gone");
  });

  it("follows symbolic links and submodules as they were", async () => {
    const shared = repository({ "gap.ts": "old" });
    const { root, git, commit } = repository({ "v1.ts": "first" });
    symlinkSync("v1.ts", join(root, "p.ts"));
    git("-c", "protocol.file.allow=always", "submodule", "add", shared.root, "shared");
    commit();
    rmSync(join(root, "shared/gap.ts"));
    expect(await textOf(`HEAD:${root}/p.ts`)).toBe("first");
    expect(await textOf(`HEAD:${root}/p.ts`, "./shared/gap.js")).toBe("old");
  });

  it("takes acfs/… from the installed package, but from the revision in a checkout of acfs", async () => {
    const files = { "policies/p.ts": "p", "policies/dsl.ts": "other dsl", "policies/lib/gap.ts": "old" };
    const { root } = repository(
      { ...files, "package.json": '{ "name": "mine" }' },
      { "package.json": '{ "name": "acfs" }' },
      { "policies/lib/gap.ts": "new" },
    );
    workIn(root);
    expect(await textOf("HEAD~2:policies/p.ts", "acfs/lib/gap")).toBeUndefined();
    expect(await textOf("HEAD~1:policies/p.ts", "acfs/lib/gap")).toBe("old");
    expect(await textOf("HEAD~1:policies/p.ts", "./lib/gap.js")).toBe("old");
    expect(await textOf("policies/p.ts", "acfs/lib/gap")).toBe("new");
    expect(await textOf("HEAD:policies/p.ts", "acfs/dsl")).toBe(readFileSync(packagePath("policies/dsl.ts"), "utf8"));
    const source = await findPolicy("HEAD~1:policies/p.ts");
    expect(source.display(source.entry)).toBe("HEAD~1:policies/p.ts");
  });

  it("says which of the revision, the path and the repository is missing", async () => {
    const { root, git, write } = repository({ "lib/p.ts": "p" }, { "big.ts": " ".repeat(MAX_POLICY_FILE_BYTES + 999) });
    write({ "new.ts": "new" });
    workIn(root);
    await expect(findPolicy("nope:p.ts")).rejects.toThrow('has no revision "nope"');
    await expect(findPolicy("--output=x:p.ts")).rejects.toThrow('has no revision "--output=x"');
    await expect(findPolicy("HEAD:new.ts")).rejects.toThrow("revision HEAD has no file new.ts, though the work tree");
    await expect(findPolicy("HEAD:p")).rejects.toThrow('Did you mean "HEAD:lib/p.ts"?');
    await expect(findPolicy("HEAD:lib")).rejects.toThrow("this is a folder");
    await expect(findPolicy("HEAD:")).rejects.toThrow("write a policy in git as REV:PATH");
    await expect(findPolicy("HEAD:big.ts")).rejects.toThrow("big.ts: larger than the limit of 1 MiB");
    const clone = scratch();
    await expect(findPolicy(`HEAD:${clone}/p.ts`)).rejects.toThrow("is not in a git repository");
    git("clone", "--depth", "1", `file://${root}`, clone);
    await expect(findPolicy(`HEAD~1:${clone}/lib/p.ts`)).rejects.toThrow("git fetch --unshallow");
  });
});

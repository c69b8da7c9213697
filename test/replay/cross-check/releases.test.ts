import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaNode } from "execa";
import { expect, test } from "vitest";
import { builtinNames } from "../../../generator/policy-source.js";
import { openBytes } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { replayTrace } from "../../../replay/cross-check/replay.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { scratch } from "../../support/cli.js";

const recorded = (name: string) => packagePath("test/replay/cross-check/fixtures/0.1.0", `${name}.amptrace.gz`);

function expectFullCheck(result) {
  expect(result).toMatchObject({ verdict: "agree", mismatches: 0, digests: result.epochs, snapshots: 1 });
  expect(result.epochs).toBeGreaterThan(500);
}

test.each(builtinNames("0.1.0"))("what release 0.1.0 recorded under %s agrees, digest by digest", async (name) => {
  expectFullCheck(await replayTrace(await openBytes(recorded(name))));
});

test("after a change to acfs/lib, old traces are still fully checked, under a built-in and under a user's policy", async () => {
  const cwd = scratch();
  for (const part of ["package.json", "dist", "policies", "releases", "examples", "replay"]) {
    cpSync(packagePath(part), join(cwd, part), { recursive: true });
  }
  symlinkSync(packagePath("node_modules"), join(cwd, "node_modules"));
  const library = join(cwd, "policies/lib/vruntime.ts");
  const changed = readFileSync(library, "utf8").replace("HEADROOM_US = 1_000_000", "HEADROOM_US = 999_000");
  expect(changed).toContain("999");
  writeFileSync(library, changed);
  const run = async (...args: string[]) => {
    const env = { ACFS_CACHE: join(cwd, "cache") };
    return JSON.parse((await execaNode("dist/acfs.js", [...args, "--json"], { cwd, env, reject: false })).stdout);
  };

  const own = await run("replay", recorded("fair-start"), "--policy", "examples/fair-start.ts");
  const builtin = await run("replay", recorded("acfs"));
  for (const result of [own, builtin]) {
    expectFullCheck(result);
    expect(result.policies).toMatchObject([{ release: "0.1.0", sameSource: true }]);
  }
  expect(await run("replay", recorded("acfs"), "--current")).toMatchObject({
    digests: 0,
    policies: [{ release: null, sameSource: false }],
  });
  expect((await run("export", recorded("acfs"), "-o", "out.pftrace")).notes).toEqual([
    expect.stringContaining("release 0.1.0"),
  ]);
});

test("a policy that the user changed is not replaced by the release's", async () => {
  const mine = readFileSync(packagePath("releases/0.1.0/policies/acfs.ts"), "utf8");
  const policy = await loadPolicy(join(scratch({ "acfs.ts": `${mine}\nexport const EDITED = 1;` }), "acfs.ts"));
  const result = await replayTrace(await openBytes(recorded("acfs")), { policies: [policy] });
  expect(result.policies).toMatchObject([{ release: null, sameSource: false }]);
});

test("NAME@VERSION names a release's policy", async () => {
  const { label, modules } = await loadPolicy("RR@0.1.0");
  expect([label, modules.at(-1).path]).toEqual(["rr@0.1.0", "releases/0.1.0/policies/rr.ts"]);
  await expect(loadPolicy("rr@0.0.9")).rejects.toThrow("there is no release 0.0.9");
});

import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { parseValue } from "../../../replay/engine/parameters.js";
import { acfs, scratch } from "../../support/cli.js";
import { recordBusyRun } from "../../support/traces.js";

test("a file that fails the check is never run", async () => {
  const folder = scratch();
  const marker = join(folder, "ran");
  const attack = `process.getBuiltinModule("fs").writeFileSync(${JSON.stringify(marker)}, "");\nexport function onEpoch(): void {}`;
  writeFileSync(join(folder, "bad.ts"), attack);
  await expect(loadPolicy(join(folder, "bad.ts"))).rejects.toThrow(/bad\.ts:1:\d+ error ACFS/);
  expect(existsSync(marker)).toBe(false);
});

test("the cache notices a change in an imported file, and survives its own corruption", async () => {
  const cwd = scratch({
    "step.ts": "export const STEP = 1;",
    "mine.ts": `import { globalState } from "acfs/dsl";
      import { STEP } from "./step.js";
      const total = globalState({ count: 0 });
      export function onEpoch(): void { total.count += STEP; }`,
  });
  const input = recordBusyRun(await loadPolicy(join(cwd, "mine.ts")), { epochs: 3 });
  const env = { ACFS_CACHE: join(cwd, "cache") };
  const sameSource = async () => {
    const { stdout } = await acfs(["replay", "-", "--policy", "mine.ts", "--json"], { cwd, env, input });
    return JSON.parse(stdout).policies[0].sameSource;
  };
  expect(await sameSource()).toBe(true);
  const [entry] = readdirSync(join(cwd, "cache/policies"));
  writeFileSync(join(cwd, "step.ts"), "export const STEP = 2;");
  expect(await sameSource()).toBe(false);
  writeFileSync(join(cwd, "cache/policies", entry), "rubbish");
  expect(await sameSource()).toBe(false);
});

test.each([
  ["1.5", 1500],
  ["+1.50000", 1500],
  [".25", 250],
  ["-2.", -2000],
  ["1.0005", undefined],
  ["1,5", undefined],
  ["1e1", undefined],
  ["10.001", undefined],
  [".", undefined],
  ["", undefined],
])("a decimal parameter reads %j as %j", (text, value) => {
  expect(parseValue({ kind: "decimal", default: 0, min: -10_000, max: 10_000 }, text)).toBe(value);
});

import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { acfs, scratch } from "../support/cli.js";

const FILES = {
  "good.ts": "export function onEpoch(): void {}\n",
  "bad.ts": 'import { writeFileSync } from "node:fs";\nwriteFileSync("ran", "");\nexport function onEpoch(): void {}\n',
};

test("check goes through every policy, runs none, and exits 2 if one fails", async () => {
  const cwd = scratch(FILES);
  const { exitCode, stdout, stderr } = await acfs(["check", "bad.ts", "none.ts", "good.ts"], { cwd });
  expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: "good.ts: ok" });
  expect(stderr).toMatch(
    /^none.ts: no such policy file\n\nbad.ts:1:31 error ACFS006: .*bad.ts:2:1 error ACFS031: .*2 errors$/s,
  );
  expect(existsSync(join(cwd, "ran"))).toBe(false);
});

test("check --json prints one object, with a verdict for each policy", async () => {
  const { exitCode, stdout, stderr } = await acfs(["check", "good.ts", "bad.ts", "--json"], { cwd: scratch(FILES) });
  expect({ exitCode, stderr }).toEqual({ exitCode: 2, stderr: "" });
  const words = { why: expect.any(String), fix: expect.any(String) };
  expect(JSON.parse(stdout)).toEqual({
    ok: false,
    policies: [
      { policy: "good.ts", ok: true, sourceHash: expect.stringMatching(/^[\da-f]{64}$/), error: null },
      { policy: "bad.ts", ok: false, sourceHash: null, error: null },
    ],
    diagnostics: [
      { file: "bad.ts", line: 1, column: 31, code: "ACFS006", ...words },
      { file: "bad.ts", line: 2, column: 1, code: "ACFS031", ...words },
    ],
    warnings: [],
  });
});

import { expect, test } from "vitest";
import { checkPolicy } from "../../../generator/check/check-policy.js";
import { forgottenCalls } from "../../../generator/check/forgotten-calls.js";
import { acfs, scratch } from "../../support/cli.js";
import { memoryPolicy, toC } from "../../support/memory-policy.js";

const LIBRARY = {
  "clock.ts": `/** Call from \`onEpoch\`. It counts. */
export function tick(): void {}
export function onWake(): void {}`,
  "lead.ts": `export { tick } from "./clock.js";
export function onWake(): void {}
/**
 * How far ahead.
 * @needs tick onWake
 */
function ahead(): number { return 1; }
export function lead(): number { return ahead(); }
/** The same. @needs tick */
export function lag(): number { return 1; }
/** @needs tock */
export function mistagged(): number { return 1; }`,
};
const policy = (body: string, more = "") =>
  `import { lag, lead, mistagged, tick } from "./lead.js";\nexport function onEpoch(): void { ${body} }\n${more}`;
const BOTH = "if (lead() > lag()) return;";

test.each([
  ["nothing that needs a call", policy(""), []],
  [
    "each forgotten call once",
    policy("if (lag() > lead()) return;"),
    ["W01 mine.ts:2 lag tick", "W01 mine.ts:2 ahead onWake"],
  ],
  ["no call that is made", policy(`tick(); ${BOTH}`, 'export { onWake } from "./lead.js";'), []],
  [
    "a namesake from another file",
    policy(`tick(); ${BOTH}`, 'export { onWake } from "./clock.js";'),
    ["W01 mine.ts:2 ahead onWake"],
  ],
  ["a tag that names no function", policy("if (mistagged() > 0) return;"), ["W02 lead.ts:12 mistagged @needs tock"]],
])("warns of %s", (_, text, expected) => {
  const source = memoryPolicy(text, LIBRARY);
  const found = forgottenCalls(checkPolicy(source), source.display).map(
    ({ code, file, line, why }) => `${code.slice(4)} ${file}:${line} ${why.split("`")[1]} ${why.split("`")[3]}`,
  );
  expect(found).toEqual(expected);
});

test("the tag stays out of the C", () => {
  const { source, companions = [] } = toC(memoryPolicy(policy(BOTH), LIBRARY));
  const all = [source, ...[...companions].filter(([name]) => !name.endsWith(".ts")).map(([, text]) => text)].join("");
  expect([all.includes("How far ahead."), all.includes("The same."), all.includes("@needs")]).toEqual([
    true,
    true,
    false,
  ]);
});

test("check prints a warning, and still exits 0", async () => {
  const cwd = scratch({ ...LIBRARY, "mine.ts": policy("if (lag() > 0) return;") });
  const { exitCode, stdout, stderr } = await acfs(["check", "mine.ts"], { cwd });
  expect({ exitCode, stdout }).toEqual({ exitCode: 0, stdout: "mine.ts: ok" });
  expect(stderr).toMatch(
    /^mine.ts:2:39 warning ACFSW01: `lag` needs `tick`.*says: Call from `onEpoch`.\n\n1 warning$/s,
  );
});

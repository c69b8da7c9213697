// Installs the package as users do, outside the checkout. Both ways start from the last commit.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { expectAsUnderNice } from "../host/run/as-nice.js";
import { HAS_TWO_CPUS } from "../host/run/jobs.js";
import { buildSubject } from "../host/run/support.js";
import { scratch } from "../support/cli.js";

async function tarball() {
  const cwd = scratch();
  await execa("git", ["clone", "--quiet", packagePath(), cwd]);
  await execa("npm", ["pack"], { cwd });
  return join(
    cwd,
    readdirSync(cwd).find((file) => file.endsWith(".tgz")),
  );
}

const PROGRAM = `import { diff, generate, InputError, loadPolicy, readTrace, replay, simulate } from "acfs";
const policy = await loadPolicy("mine/mine.ts");
const run = await simulate("2STH-2STL", policy, { set: { unfairnessFactor: 1.2 }, record: "library.amptrace" });
const fairerThanTwo: boolean = run.unfairness < 2;
// @ts-expect-error The types are real, not any.
const wrong: string = run.asp;
console.log(JSON.stringify([
  fairerThanTwo,
  (await readTrace("library.amptrace")).threads.length,
  (await replay("library.amptrace", { policy })).verdict,
  (await diff(policy, "hsp", "library.amptrace", { lockstep: true })).verdict,
  (await generate({ target: "module", policies: ["hsp"] })).has("dkms.conf"),
  await loadPolicy("nothing").catch((error) => error instanceof InputError),
]));
`;

test.each([
  ["the packed tarball", tarball],
  ["a git URL", () => `git+${pathToFileURL(packagePath())}`],
])("installed from %s, the command, the policy API and the library work", async (_, locate) => {
  const cwd = scratch({ "package.json": '{ "private": true, "type": "module" }' });
  await execa("npm", ["install", await locate()], { cwd });
  const run = execa({ cwd, env: { ACFS_CACHE: join(cwd, "cache") } });
  const acfs = (line: string, options = {}) => run(join(cwd, "node_modules/.bin/acfs"), line.split(" "), options);
  const tsc = (...args: string[]) => run(packagePath("node_modules/.bin/tsc"), args);

  await acfs("generate --target patch --kernel 6.1 --out patch");
  expect(readdirSync(join(cwd, "patch")).filter((file) => file.endsWith(".patch")).length).toBeGreaterThan(0);
  await acfs("simulate 2STH-2STL --policy acfs --record run.amptrace");
  expect((await acfs("replay run.amptrace")).stdout).toMatch(/^agree/);
  expect((await acfs("replay node_modules/acfs/examples/2b-2s.amptrace")).stdout).toMatch(/^agree/);
  const differing = await acfs("diff acfs hsp run.amptrace --report diff.html", { reject: false });
  expect([differing.exitCode, differing.stderr]).toEqual([1, ""]);
  expect(readdirSync(cwd)).toContain("diff.html");

  const prefix = join(cwd, "linked");
  await run("npm", ["link", "--ignore-scripts"], {
    cwd: join(cwd, "node_modules/acfs"),
    env: { npm_config_prefix: prefix },
  });
  expect((await run(join(prefix, "bin/acfs"), ["replay", "run.amptrace"])).stdout).toMatch(/^agree/);
  expect((await run("node", ["node_modules/.bin/acfs", "replay", "run.amptrace"])).stdout).toMatch(/^agree/);
  const subject = buildSubject();
  onTestFinished(subject.remove);
  for (const folder of HAS_TWO_CPUS ? ["node_modules/.bin", "linked/bin"] : []) {
    const wrapper = [join(cwd, folder, "acfs"), "run", "--cores", "0/1", "--"];
    await expectAsUnderNice(wrapper, subject.path, { ACFS_CACHE: join(cwd, "cache") });
  }

  await acfs("init mine");
  await acfs("check mine/mine.ts");
  await acfs("diff acfs mine/mine.ts mine/workload.yaml");
  await tsc("-p", "mine");

  const npmTest = () => run("npm", ["test"], { cwd: join(cwd, "mine"), reject: false });
  expect(await npmTest()).toMatchObject({ exitCode: 0 });
  const policyFile = join(cwd, "mine/mine.ts");
  const working = readFileSync(policyFile, "utf8");
  writeFileSync(policyFile, working.replace("ampVruntime(thread) + delta", "ampVruntime(thread) - delta"));
  expect(await npmTest()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("AssertionError") });
  writeFileSync(policyFile, working);

  writeFileSync(join(cwd, "program.ts"), PROGRAM);
  // With no tsconfig, `acfs/dsl` is found through the package's exports alone.
  await tsc(
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "--outDir",
    "built",
    "program.ts",
    "mine/mine.ts",
  );
  expect(JSON.parse((await run("node", ["built/program.js"])).stdout)).toEqual([
    true,
    4,
    "agree",
    "differ",
    true,
    true,
  ]);
});

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { SMALL_FTRACE } from "../support/captures.js";
import { acfs, scratch } from "../support/cli.js";

test("import reads a gzip'd pipe, and info --json has the fixed keys", async () => {
  const output = join(scratch(), "out.amptrace");
  const made = await acfs(["import", "-", "-o", output, "--cores", "1/0"], { input: gzipSync(SMALL_FTRACE) });
  expect(made.stdout).toContain("4 switches");
  expect(JSON.parse((await acfs(["info", output, "--json"])).stdout)).toMatchObject({
    switches: 4,
    cpus: 2,
    spanNs: 50_000,
    lostEvents: 0,
    threads: [{ tid: 7, name: "t7", runNs: 25_000, runNsByCoreType: [0, 25_000] }, { tid: 8 }],
  });
});

test("info shows time per core type, keeps names from driving the terminal, and warns on standard error", async () => {
  const input = `${SMALL_FTRACE.replaceAll("t7", "\x1b[2Jt7")}noise\n`;
  const { stdout, stderr, exitCode } = await acfs(["info", "-", "--big", "0"], { input });
  expect(stdout).toMatch(/big ms +small ms.*\n\\x1b\[2Jt7 +- +7 +0\.025 +0\.025 +0\.000/);
  expect([stderr, exitCode]).toEqual(["standard input: warning: 1 line could not be read, starting with line 9", 0]);
});

test("a trace with no switches is bad input, and leaves no file", async () => {
  const folder = scratch();
  const { exitCode, stderr } = await acfs(["import", "-", "-o", join(folder, "out")], { input: "# tracer: nop\n" });
  expect([exitCode, readdirSync(folder)]).toEqual([2, []]);
  expect(stderr).toMatch(/^standard input: the trace holds no context switches[^\n]*$/);
});

test("a small file that unpacks to one huge line is refused within a 48 MB heap", async () => {
  const input = Buffer.concat([gzipSync(SMALL_FTRACE), ...Array(1000).fill(gzipSync(Buffer.alloc(2 ** 22, "x")))]);
  const { exitCode, stderr } = await acfs(["info", "-"], { input, nodeOptions: ["--max-old-space-size=48"] });
  expect([exitCode, stderr]).toEqual([2, "standard input: line 9 is longer than the limit of 1 MiB"]);
});

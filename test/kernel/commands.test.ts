import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { execa } from "execa";
import { expect, test } from "vitest";
import { builtinPolicies } from "../../generator/kernel/generate.js";
import { packagePath } from "../../io/locations.js";
import { kernelComplaints, runGuest } from "../../vm/boot/guest.js";
import { control, setUp, stockSystem } from "../../vm/boot/system.js";
import { buildProgram } from "../../vm/build/programs.js";
import { scratch } from "../support/cli.js";
import { announce, replay } from "./support/guests.js";

/** This machine's Node with its libraries, and the command as one file. */
async function commandFiles() {
  const { stdout } = await execa("ldd", [process.execPath]);
  const libraries = stdout.match(/\/\S+/g).map((path) => [basename(path), path]);
  const outfile = join(scratch(), "acfs.mjs");
  await build({
    entryPoints: [packagePath("cli/main.ts")],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
    // Every other command's code is left out.
    plugins: [{ name: "only", setup: (on) => on.onResolve({ filter: /^\.\// }, otherCommand) }],
  });
  return { ...Object.fromEntries(libraries), node: process.execPath, "acfs.mjs": outfile };
}

function otherCommand({ kind, path }) {
  return kind === "dynamic-import" && !/status|record/.test(path) ? { external: true } : undefined;
}

test("acfs record and acfs status work beside a running kernel", async () => {
  const system = await stockSystem("6.12", await builtinPolicies(), announce);
  const load = await buildProgram("x86-64", packagePath("test/kernel/runtime/load.c"));
  const acfs = (...args) => ["run", "/ld-linux-x86-64.so.2", "--library-path", "/", "/node", "/acfs.mjs", ...args];
  const guest = await runGuest({
    kernel: system.kernel,
    machine: { cores: [2, 2], clock: "parallel" },
    binaries: { ...system.binaries, ...(await commandFiles()), load },
    files: { "package.json": readFileSync(packagePath("package.json"), "utf8") },
    script: [
      ...setUp(system, [2, 2]),
      control("policy", "acfs swapPeriodMs=40"),
      acfs("record", "-o", "/out/command", "--", "/load", "2000", "spin", "spin", "spin"),
      acfs("record", "-o", "/out/timed", "--duration", "1"),
      acfs("status"),
    ],
  });
  expect(kernelComplaints(guest.console), guest.console).toEqual([]);
  expect(guest.console).toMatch(/Recorded .* of acfs into \/out\/command.*into \/out\/timed.*big 0-1, small 2-3/s);
  expect(Object.keys(guest.files).sort()).toEqual(["command", "timed"]);
  const replayed = await replay(guest.files.command);
  expect(replayed).toMatchObject({ verdict: "agree", source: "kernel", damage: [] });
  expect(replayed.decisions).toBeGreaterThan(0);
  expect(await replay(guest.files.timed)).toMatchObject({ mismatches: 0, damage: [] });
});

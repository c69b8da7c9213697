// Bundles the command, the library and their workers into dist/. With --release, also what is slow to make and needed
// only by users: the compiled built-in policies and the library's types.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { buildReportPage } from "./build-report-page.mjs";

function sourcesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => `${folder}/${file}`)
    .sort();
}

// A cached policy is trusted only by the checker and loader that made it.
function buildId() {
  const hash = createHash("sha256");
  const folders = ["generator", "replay/engine"];
  for (const file of ["policies/dsl.ts", ...folders.flatMap(sourcesIn)]) hash.update(readFileSync(file));
  return hash.digest("hex").slice(0, 16);
}

const release = process.argv.includes("--release");
const workers = sourcesIn("replay").filter((file) => file.endsWith(".worker.ts"));

// A quick build leaves what only a release makes.
for (const file of existsSync("dist") ? readdirSync("dist") : []) {
  if (release || file.endsWith(".js")) rmSync(`dist/${file}`, { recursive: true });
}
await build({
  entryPoints: {
    acfs: "cli/main.ts",
    index: "index.ts",
    testing: "testing/index.ts",
    dsl: "testing/imported-dsl.ts",
    ...Object.fromEntries(workers.map((file) => [basename(file, ".ts"), file])),
    ...(release && { "compile-builtins": "scripts/compile-builtins.ts" }),
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  define: { ACFS_BUILD_ID: JSON.stringify(buildId()) },
  logLevel: "warning",
});
// The command starts as a shell script, so that `acfs run` can hand its process over to the runner.
const command = readFileSync("dist/acfs.js", "utf8").replace(/^#!.*\n/, "");
writeFileSync("dist/acfs.js", readFileSync("cli/launcher.sh", "utf8") + command);
await buildReportPage();

if (release) {
  execFileSync(process.execPath, ["dist/compile-builtins.js"], { stdio: "inherit" });
  rmSync("dist/compile-builtins.js");
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

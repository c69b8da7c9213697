// Bundles the command, the library and their workers into dist/.
import { readdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

const workers = readdirSync("replay", { recursive: true })
  .filter((file) => file.endsWith(".worker.ts"))
  .map((file) => [basename(file, ".ts"), `replay/${file}`]);

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { acfs: "cli/main.ts", ...Object.fromEntries(workers) },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
});

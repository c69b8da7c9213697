// Bundles the script that every report embeds, and gathers the licences of the code in it.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const SCRIPT = "dist/report-page.js";

function licenceTexts(path) {
  if (statSync(path).isFile()) return [readFileSync(path, "utf8").trim()];
  return readdirSync(path)
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .sort()
    .flatMap((name) => licenceTexts(join(path, name)));
}

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = licenceTexts(folder);
  if (texts.length === 0) throw new Error(`${name} has no licence file to embed in reports`);
  return [`==== ${name} ${version} ====`, ...texts].join("\n\n");
}

export async function buildReportPage() {
  const { metafile } = await build({
    entryPoints: ["replay/report/page/main.ts"],
    outfile: SCRIPT,
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    legalComments: "none",
    metafile: true,
    logLevel: "warning",
  });
  const inputs = Object.keys(metafile.outputs[SCRIPT].inputs);
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const ours = `==== acfs ====\n\n${readFileSync("LICENSES/MIT.txt", "utf8").trim()}`;
  writeFileSync("dist/report-notices.txt", [ours, ...[...packages].sort().map(noticeOf)].join("\n\n\n"));
}

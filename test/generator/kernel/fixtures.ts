import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { hooksFor } from "../../../generator/kernel/hooks.js";
import { scratch } from "../../support/cli.js";

/** Stands in for a compiled policy, where only the layout is under test. */
export function standIn(name: string) {
  const identifier = name.replaceAll("-", "_");
  return { name, identifier, sourceHash: "ab".repeat(32), source: `/* {{not a template}} <${name}> */\n` };
}

/** Just the files that the hooks touch, with each hook's context at its own line and filler elsewhere. */
export function hookedFiles(kernel) {
  const lines: Record<string, string[]> = {};
  for (const { path, line, before, after } of hooksFor(kernel)) {
    lines[path] ??= [];
    for (const [index, text] of [...before, ...after].entries()) lines[path][line - 1 - before.length + index] = text;
  }
  const [major, minor] = kernel.split(".");
  return {
    Makefile: `VERSION = ${major}\nPATCHLEVEL = ${minor}\n`,
    ...Object.fromEntries(
      Object.entries(lines).map(([path, own]) => [path, Array.from(own, (text) => `${text ?? "filler"}\n`).join("")]),
    ),
  };
}

export function treeOf(files: Record<string, string>) {
  const folder = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

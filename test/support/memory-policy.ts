import { compilePolicy } from "../../generator/c/compile-policy.js";
import { checkPolicy } from "../../generator/check/check-policy.js";
import { PolicyError } from "../../generator/diagnostics/diagnostic.js";
import { API, TYPE_NAMES } from "../../generator/lower/api.js";
import { fileSource } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import * as loader from "../../replay/engine/load/compile.js";

const FOLDER = "/in-memory/";

/** A policy that is in no folder, with `files` beside it. */
export function memoryPolicy(text: string, files: Record<string, string> = {}, name = "mine") {
  const all = { ...files, [`${name}.ts`]: text };
  const disk = fileSource(packagePath("policies/acfs.ts"));
  return {
    name,
    label: `${name}.ts`,
    entry: `${FOLDER}${name}.ts`,
    read: (path: string) => (path.startsWith(FOLDER) ? all[path.slice(FOLDER.length)] : disk.read(path)),
    display: (path: string) => (path.startsWith(FOLDER) ? path.slice(FOLDER.length) : disk.display(path)),
  };
}

/** Adds a last line that imports what `text` uses of `acfs/dsl` and does not declare itself. */
export function withImports(text: string) {
  const used = (name: string) =>
    new RegExp(`(?<![.\\w])${name}\\b${/^[A-Z]/.test(name) ? "" : "[(<]"}`).test(text) &&
    !text.includes(`function ${name}(`);
  const names = [...Object.keys(API), ...Object.keys(TYPE_NAMES)].filter(used);
  return names.length === 0 ? text : `${text}\nimport { ${names.join(", ")} } from "acfs/dsl";\n`;
}

export function diagnosticsOf(source) {
  try {
    checkPolicy(source);
    return [];
  } catch (error) {
    if (error instanceof PolicyError) return error.diagnostics;
    throw error;
  }
}

export function toC(source) {
  return compilePolicy(checkPolicy(source));
}

/** A policy's C with its shared headers written in, since the harness takes one file for each policy. */
export function withHeadersInlined({ identifier, source, companions }) {
  const included = new Set();
  const inline = (text: string) =>
    text.replace(/^#include "(.*)"$/gm, (line, name) => {
      if (!companions.has(name)) return line;
      return included.has(name) ? "" : included.add(name) && inline(companions.get(name));
    });
  return { identifier, source: inline(source) };
}

/** As the replayer loads it, but past the cache on disk. */
export function toTypeScript(source) {
  return { ...loader.compilePolicy(source), name: source.name, label: source.label };
}

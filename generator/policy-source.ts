import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { InputError } from "../io/input-error.js";
import { packagePath } from "../io/locations.js";
import { findName, suggest } from "../io/suggest.js";
import { readText } from "../io/text.js";

export const MAX_POLICY_FILE_BYTES = 2 ** 20;

/** Where a policy's files come from. Paths are absolute, also for files read from git. */
export interface PolicySource {
  /** The entry file's name without `.ts`. */
  name: string;
  /** What the user typed, or the built-in's name. */
  label: string;
  entry: string;
  /** A file's text, or undefined when there is no such file. */
  read(path: string): string | undefined;
  /** A path as messages show it. */
  display(path: string): string;
}

const PACKAGE_IMPORT = /^acfs\/(?:policies\/([\w-]+)|((?:lib|models)\/[\w-]+|dsl))$/;

export function builtinNames(): string[] {
  return readdirSync(packagePath("policies"))
    .filter((file) => file.endsWith(".ts") && file !== "dsl.ts")
    .map((file) => basename(file, ".ts"))
    .sort();
}

/** The file that an import names, or undefined when it is neither relative nor one of this package's. */
export function resolveImport(importer: string, specifier: string): string | undefined {
  const ours = PACKAGE_IMPORT.exec(specifier);
  if (ours) return packagePath("policies", `${ours[1] ?? ours[2]}.ts`);
  if (!/^\.\.?\//.test(specifier)) return undefined;
  return resolve(dirname(importer), `${specifier.replace(/\.[jt]s$/, "")}.ts`);
}

export function isInside(folder: string, path: string): boolean {
  const inner = relative(folder, path);
  return !inner.startsWith("..") && !isAbsolute(inner);
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** A policy in the file system. */
export function fileSource(path: string, label: string = path): PolicySource {
  return {
    name: basename(path, ".ts"),
    label,
    entry: join(realpathSync(dirname(path)), basename(path)),
    read: (file) => (isFile(file) ? readText(file, MAX_POLICY_FILE_BYTES) : undefined),
    display: (file) => relative(isInside(packagePath("policies"), file) ? packagePath() : ".", file),
  };
}

/** Finds a policy by a built-in's name, a path, or `REV:PATH` in git. */
export async function findPolicy(typed: string): Promise<PolicySource> {
  const builtin = findName(typed, builtinNames());
  if (builtin) return fileSource(packagePath("policies", `${builtin}.ts`), builtin);
  if (isFile(typed)) return fileSource(typed);
  if (existsSync(typed)) throw new InputError(`${typed}: this is not a file; name the policy's .ts file`);
  if (/[./]/.test(typed)) throw new InputError(`${typed}: no such policy file`);
  throw new InputError(`${typed}: no such built-in policy or file. ${suggest(typed, builtinNames())}`);
}

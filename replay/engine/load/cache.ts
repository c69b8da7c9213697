/** Keeps checked policies, since loading the checker takes far longer than replaying a small trace. */
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { crc32 } from "node:zlib";
import { builtinNames, isInside, type PolicySource } from "../../../generator/policy-source.js";
import { cachePath, packagePath } from "../../../io/locations.js";
import type { Outline } from "../coverage/outline.js";
import type { CompiledPolicy } from "../policy.js";

/** A hash of the checker and loader, set by the build. Unbuilt source has none, and keeps nothing on disk. */
declare const ACFS_BUILD_ID: string | undefined;
const buildId = typeof ACFS_BUILD_ID === "string" ? ACFS_BUILD_ID : undefined;

const POLICY = "json";
const OUTLINE = "outline.json";

interface StoredOutline {
  texts: string[];
  outline: Outline;
}

const inMemory = new Map<string, CompiledPolicy>();

function keyOf(source: PolicySource): string {
  return [packagePath(), source.entry, source.label, source.release].join("\n");
}

function userFile(source: PolicySource, extension: string): string {
  return cachePath("policies", `${crc32(keyOf(source)).toString(16)}.${extension}`);
}

function shippedFile({ name, release = "" }: PolicySource, extension: string): string {
  return packagePath("dist/policies", release, `${name}.${extension}`);
}

function withPaths(policy: CompiledPolicy, change: (path: string) => string): CompiledPolicy {
  return { ...policy, modules: policy.modules.map((module) => ({ ...module, path: change(module.path) })) };
}

function portable(policy: CompiledPolicy): CompiledPolicy {
  const root = packagePath();
  return withPaths(policy, (path) => (isInside(root, path) ? relative(root, path) : path));
}

function withTexts({ modules }: CompiledPolicy, outline: Outline): StoredOutline {
  return { texts: modules.map(({ text }) => text), outline };
}

function read<Content>(file: string): Content | undefined {
  try {
    const [stamp, json] = readFileSync(file, "utf8").split("\n");
    return stamp === `${buildId} ${crc32(json)}` ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}

function write(file: string, content: object): void {
  const json = JSON.stringify(content);
  const draft = `${file}.${process.pid}`;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, `${buildId} ${crc32(json)}\n${json}`);
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** What is on disk for a source: what the package ships, then the user's own. */
function* stored<Content>(source: PolicySource, extension: string): Generator<Content> {
  if (buildId === undefined) return;
  const shipped = builtinNames(source.release).includes(source.name) ? [shippedFile(source, extension)] : [];
  for (const file of [...shipped, userFile(source, extension)]) {
    const content = read<Content>(file);
    if (content) yield content;
  }
}

function keep(file: string, content: object): void {
  try {
    if (buildId !== undefined) write(file, content);
  } catch {
    // Without a writable cache the next run is only slower.
  }
}

/** For the release build, which leaves each built-in ready to use. */
export function ship(source: PolicySource, policy: CompiledPolicy, outline: Outline): void {
  write(shippedFile(source, POLICY), portable(policy));
  write(shippedFile(source, OUTLINE), withTexts(policy, outline));
}

/** A policy compiled earlier from exactly the text that `source` has now. */
export function recall(source: PolicySource): CompiledPolicy | undefined {
  const isCurrent = ({ modules }: CompiledPolicy): boolean =>
    modules.at(-1)?.path === source.entry && modules.every(({ path, text }) => source.read(path) === text);
  const remembered = inMemory.get(keyOf(source));
  if (remembered && isCurrent(remembered)) return remembered;
  for (const content of stored<CompiledPolicy>(source, POLICY)) {
    const policy = withPaths(content, (path) => resolve(packagePath(), path));
    if (!isCurrent(policy)) continue;
    inMemory.set(keyOf(source), policy);
    return policy;
  }
  return undefined;
}

export function remember(source: PolicySource, policy: CompiledPolicy): void {
  inMemory.set(keyOf(source), policy);
  keep(userFile(source, POLICY), portable(policy));
}

/** An outline made earlier from exactly the text that `policy` has. */
export function recallOutline(source: PolicySource, { modules }: CompiledPolicy): Outline | undefined {
  for (const { texts, outline } of stored<StoredOutline>(source, OUTLINE)) {
    if (texts.length === modules.length && modules.every(({ text }, index) => text === texts[index])) return outline;
  }
  return undefined;
}

export function rememberOutline(source: PolicySource, policy: CompiledPolicy, outline: Outline): void {
  keep(userFile(source, OUTLINE), withTexts(policy, outline));
}

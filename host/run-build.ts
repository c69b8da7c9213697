/** Builds the runner with this machine's C compiler, and keeps it in the cache. */
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { assertUsableName, compileForKernel } from "../generator/kernel/generate.js";
import type { Files } from "../generator/kernel/templates.js";
import { runnerPolicyFiles, runnerSources, standInHeaders, USER_FLAGS } from "../generator/kernel/user.js";
import type { PolicySource } from "../generator/policy-source.js";
import { onAbort } from "../io/cleanup.js";
import { fileError, InputError } from "../io/input-error.js";
import { cachePath } from "../io/locations.js";
import { startProgress } from "../io/progress.js";
import { printable } from "../io/text.js";

const FLAGS = [...USER_FLAGS, "-O2"];
const KEPT_BUILDS = 64;
const SHOWN_LINES = 20;

interface Compiler {
  command: string[];
  version: string;
}

async function findCompiler(): Promise<Compiler> {
  const chosen = process.env.CC?.trim();
  for (const command of chosen ? [chosen.split(/\s+/)] : [["cc"], ["gcc"], ["clang"]]) {
    const { failed, stdout } = await execa(command[0], [...command.slice(1), "--version"], { reject: false });
    if (!failed) return { command, version: stdout };
  }
  const missing = chosen ? `CC is "${printable(chosen)}", which does not run` : "found no cc, gcc or clang";
  throw new InputError(
    `acfs run needs a C compiler, and ${missing}. On Debian: sudo apt-get install gcc libc6-dev\n` +
      "Or build the runner on another machine: acfs generate --target user --out DIR",
  );
}

async function runCompiler({ command }: Compiler, args: string[], cwd: string): Promise<void> {
  const options = { cwd, reject: false, cleanup: false, all: true } as const;
  const { failed, all = "" } = await execa(command[0], [...command.slice(1), ...FLAGS, ...args], options);
  if (!failed) return;
  const heading = `${printable(command.join(" "))} could not build the runner, which needs the C library's and Linux's headers (Debian's libc6-dev):`;
  throw new InputError([heading, ...all.split("\n").slice(0, SHOWN_LINES).map(printable)].join("\n  "));
}

function filesEnding(folder: string, ending: string): string[] {
  return fs.readdirSync(folder).filter((name) => name.endsWith(ending));
}

function writeAll(folder: string, files: Files): void {
  for (const [name, text] of files) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
}

function dropLeastUsed(folder: string): void {
  const usedMs = (name: string): number => fs.statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const newestFirst = fs.readdirSync(folder).sort((a, b) => usedMs(b) - usedMs(a));
  for (const name of newestFirst.slice(KEPT_BUILDS)) fs.rmSync(join(folder, name), { recursive: true, force: true });
}

/** The folder that `make` fills, once for each `key`. Two processes may both make it; the first to finish counts. */
async function cached(key: unknown[], make: (draft: string) => Promise<void>): Promise<string> {
  const folder = cachePath("run", createHash("sha256").update(JSON.stringify(key)).digest("hex").slice(0, 20));
  if (fs.existsSync(folder)) {
    await fs.promises.utimes(folder, new Date(), new Date()).catch(() => {});
    return folder;
  }
  fs.mkdirSync(dirname(folder), { recursive: true, mode: 0o700 });
  const draft = fs.mkdtempSync(`${folder}.part-`);
  const discard = (): void => fs.rmSync(draft, { recursive: true, force: true });
  const release = onAbort(discard);
  const progress = startProgress("Building the runner");
  try {
    progress.update("once for each policy");
    await make(draft);
    await fs.promises.rename(draft, folder).catch((error) => {
      if (!fs.existsSync(folder)) throw error;
    });
  } finally {
    progress.done();
    discard();
    release();
  }
  dropLeastUsed(dirname(folder));
  return folder;
}

/** The engine's and the runner's objects and headers, which every policy shares. */
function buildBase(compiler: Compiler): Promise<string> {
  const standIns = [...standInHeaders()].map(([path, text]): [string, string] => [`include/${path}`, text]);
  const files = new Map([...runnerSources(), ...standIns]);
  return cached([compiler, FLAGS, [...files]], async (draft) => {
    writeAll(draft, files);
    const waiting = filesEnding(draft, ".c");
    const work = async (): Promise<void> => {
      for (let name = waiting.pop(); name; name = waiting.pop()) await runCompiler(compiler, ["-c", name], draft);
    };
    const results = await Promise.allSettled(Array.from({ length: availableParallelism() }, work));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  });
}

/** The path of a runner that holds this one policy. */
export async function buildRunner(source: PolicySource, sourceHash: string): Promise<string> {
  assertUsableName(source);
  const compiler = await findCompiler();
  try {
    const base = await buildBase(compiler);
    // This file's time stands for the generator's version, so that a cached runner is found without loading that.
    const generatorMs = fs.statSync(fileURLToPath(import.meta.url)).mtimeMs;
    const folder = await cached([base, source.name, sourceHash, generatorMs], async (draft) => {
      writeAll(draft, runnerPolicyFiles(await compileForKernel([source])));
      const objects = filesEnding(base, ".o").map((name) => join(base, name));
      const includes = [`-I${base}`, `-I${join(base, "include")}`];
      await runCompiler(compiler, [...includes, "-o", "acfs-run", ...filesEnding(draft, ".c"), ...objects], draft);
    });
    return join(folder, "acfs-run");
  } catch (error) {
    throw fileError(cachePath("run"), error);
  }
}

/** Compiles the C files among `files` into one program, and gives its path. */
export async function buildHostProgram(name: string, files: Files, flags: readonly string[]): Promise<string> {
  const compiler = await findCompiler();
  try {
    const folder = await cached([compiler, FLAGS, name, flags, [...files]], async (draft) => {
      writeAll(draft, files);
      await runCompiler(compiler, ["-o", name, ...filesEnding(draft, ".c"), ...flags], draft);
    });
    return join(folder, name);
  } catch (error) {
    throw fileError(cachePath("run"), error);
  }
}

/** Reads files as they were at a git revision. It only asks git for objects, so the work tree is never touched. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, resolve } from "node:path";
import { execaSync } from "execa";
import { InputError } from "../io/input-error.js";
import { decodeText, printable } from "../io/text.js";

/** A repository's files at one revision. Paths are absolute, as if that revision were checked out. */
export interface Revision {
  root: string;
  /** Undefined when the revision has no such file. */
  read(path: string): string | undefined;
}

const MAX_LISTING_BYTES = 2 ** 28;
const BATCH_HEADER_BYTES = 128;

function git(folder: string, args: string[], input = "", maxBuffer = MAX_LISTING_BYTES) {
  const result = execaSync("git", args, {
    cwd: folder,
    input,
    maxBuffer,
    encoding: "buffer",
    reject: false,
    stripFinalNewline: false,
    env: { LC_ALL: "C" },
  });
  if (result.code === "ENOENT") throw new InputError("REV:PATH needs git, which is not installed or not on PATH");
  return result;
}

function ask(folder: string, ...args: string[]): string | undefined {
  const { failed, stdout } = git(folder, args);
  return failed ? undefined : Buffer.from(stdout).toString().replace(/\n$/, "");
}

/** The nearest folder at or above `folder` that exists now. One that a later commit removed does not. */
function existingFolder(folder: string): string {
  return existsSync(join(folder, "/")) ? folder : existingFolder(dirname(folder));
}

function rootAbove(folder: string, typed: string): string {
  const root = ask(folder, "rev-parse", "--show-toplevel");
  if (root) return root;
  const said = Buffer.from(git(folder, ["rev-parse", "--show-toplevel"]).stderr).toString();
  const cause = said.includes("not a git repository")
    ? `${folder} is not in a git repository`
    : `git says: ${said.trim()}`;
  throw new InputError(`${typed}: no such file, and as REV:PATH it cannot be read: ${cause}`);
}

/** `tree` is an object's id, or empty for the index. */
function readBlob(root: string, tree: string, path: string, limitBytes: number): string | undefined {
  const name = `${tree}:${relative(root, path)}`;
  if (name.includes("\n")) return undefined;
  const flags = tree ? ["--batch", "--follow-symlinks"] : ["--batch"];
  const output = Buffer.from(git(root, ["cat-file", ...flags], `${name}\n`, limitBytes + BATCH_HEADER_BYTES).stdout);
  const [header, size] = /^[0-9a-f]+ blob (\d+)\n/.exec(output.toString("latin1", 0, BATCH_HEADER_BYTES)) ?? [];
  if (!header) return readInSubmodule(root, tree, path, limitBytes);
  if (Number(size) > limitBytes) {
    throw new InputError(`${printable(relative(root, path))}: larger than the limit of ${limitBytes / 2 ** 20} MiB`);
  }
  return decodeText(output.subarray(header.length, header.length + Number(size)));
}

function readInSubmodule(root: string, tree: string, path: string, limitBytes: number): string | undefined {
  for (let folder = dirname(path); folder.length > root.length; folder = dirname(folder)) {
    if (!existsSync(join(folder, ".git"))) continue;
    const commit = ask(root, "rev-parse", "--verify", "--quiet", `${tree}:${relative(root, folder)}`);
    if (commit) return readBlob(folder, commit, path, limitBytes);
  }
  return undefined;
}

function resolveTree(root: string, revision: string, typed: string): string {
  if (revision === "") return "";
  const tree = ask(root, "rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{tree}`);
  if (tree && /^[0-9a-f]+$/.test(tree)) return tree;
  const shallow = ask(root, "rev-parse", "--is-shallow-repository") === "true";
  const advice = shallow
    ? "This clone is shallow; `git fetch --unshallow` gets the rest of its history."
    : "`git log --oneline --all` lists its commits.";
  throw new InputError(`${typed}: the git repository at ${root} has no revision "${printable(revision)}". ${advice}`);
}

function missingPath(root: string, tree: string, revision: string, path: string): string {
  const listing = tree ? ask(root, "ls-tree", "-rz", "--name-only", tree) : ask(root, "ls-files", "-z");
  const files = listing?.split("\0") ?? [];
  const where = tree ? `revision ${revision}` : "git's index";
  if (files.some((file) => file.startsWith(posix.join(path, "/"))))
    return "this is a folder; name the policy's .ts file";
  const namesake = files.find((file) => basename(file) === `${basename(path, ".ts")}.ts`);
  if (namesake) return `${where} has no file ${path}. Did you mean "${revision}:${namesake}"?`;
  return `${where} has no file ${path}${existsSync(path) ? ", though the work tree does" : ""}`;
}

/**
 * Opens `REV:PATH`; an empty REV is the index. As in git, PATH starts at the repository's root unless it starts with
 * `./` or `../`. Beyond git, it may be absolute, lead into another repository, or start at the current folder.
 */
export function openRevision(typed: string, limitBytes: number): { files: Revision; name: string; entry: string } {
  const place = printable(typed);
  // A colon within braces belongs to the revision, as in main@{10:30}.
  const [, name = "", path] = /^((?:[^:{]|\{[^}]*\})*):(.+)$/s.exec(typed) ?? [];
  if (!path) throw new InputError(`${place}: write a policy in git as REV:PATH, such as HEAD~1:mine.ts`);
  const explicit = isAbsolute(path) || /^\.\.?\//.test(path);
  const folder = explicit ? existingFolder(dirname(resolve(path))) : process.cwd();
  const root = rootAbove(folder, place);
  const tree = resolveTree(root, name, place);
  const texts = new Map<string, string | undefined>();
  const read = (file: string): string | undefined => {
    if (!texts.has(file)) texts.set(file, readBlob(root, tree, file, limitBytes));
    return texts.get(file);
  };
  const here = join(realpathSync(folder), relative(folder, resolve(path)));
  const entry = (explicit ? [here] : [join(root, path), here]).find((file) => read(file) !== undefined);
  if (!entry) throw new InputError(`${place}: ${printable(missingPath(root, tree, name, path))}`);
  return { files: { root, read }, name, entry };
}

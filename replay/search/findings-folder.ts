/** Saves findings as workload files that say what they show. */
import { accessSync, constants, existsSync, mkdtempSync, readFileSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Document, isCollection, visit } from "yaml";
import { fileError, InputError } from "../../io/input-error.js";
import { assertReplaceable, writeOutput } from "../../io/output.js";
import { printable } from "../../io/text.js";
import type { ParameterSetting } from "../trace/records.js";
import type { Draft } from "./draft.js";

const MARK = "# Found by acfs. A later search into this folder may replace it.";

function isFinding(head: Buffer): boolean {
  return head.toString("latin1", 0, MARK.length) === MARK;
}

/** A line that a shell splits into these words. */
export function commandLine(words: readonly string[]): string {
  const quote = (word: string): string =>
    /^[\w@%+=:,./-][\w@%+=:,./~-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ["acfs", ...words].map(quote).join(" ");
}

export function settingWords(flag: string, settings: readonly ParameterSetting[]): string[] {
  return settings.flatMap(({ name, value }) => [flag, `${name}=${value}`]);
}

/** A key a line, and an application a line. */
export function draftYaml({ apps, ...machine }: Draft): string {
  const ordered = apps.map(({ name, program, sf, seconds, ...rest }) => ({ name, program, sf, seconds, ...rest }));
  const document = new Document({ ...machine, apps: ordered }, { aliasDuplicateObjects: false });
  const blocks: unknown[] = [document.contents, document.get("apps")];
  visit(document, (_, node) => {
    if (isCollection(node)) node.flow = !blocks.includes(node);
  });
  return document.toString({ lineWidth: 0 }).replaceAll("[ ", "[").replaceAll(" ]", "]");
}

/** A saved finding without its comments, for a page that must make sense away from the folder. */
export function savedLines(path: string): string[] {
  return readFileSync(path, "utf8")
    .split("\n")
    .filter((line) => line && !line.startsWith("#"));
}

function assertWritableFolder(folder: string): void {
  if (folder === "" || folder === "-") throw new InputError(`"${folder}": name a folder for the findings`);
  let nearest = resolve(folder);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!statSync(nearest).isDirectory())
    throw new InputError(`${folder}: a file is in the way; name a folder for the findings`);
  try {
    accessSync(nearest, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw fileError(folder, error);
  }
}

export class FindingsFolder {
  /** Throws at once if a file of any of these names could not be written. The folder is made only for a finding. */
  constructor(
    private folder: string | undefined,
    names: readonly string[],
  ) {
    if (folder === undefined) return;
    assertWritableFolder(folder);
    for (const name of names) assertReplaceable(this.pathOf(name), isFinding);
  }

  pathOf(name: string): string {
    this.folder ??= mkdtempSync(join(tmpdir(), "acfs-findings-"));
    const path = join(this.folder, `${name}.yaml`);
    // A command would take it for an option.
    return path.startsWith("-") ? `./${path}` : path;
  }

  async save(name: string, draft: Draft, comments: readonly string[]): Promise<void> {
    const lines = comments.map((comment) => `# ${printable(comment).replace(/[\u2028\u2029]/g, " ")}`);
    const text = [MARK, ...lines, draftYaml(draft)].join("\n");
    await writeOutput(this.pathOf(name), isFinding, (write) => write(text));
  }
}

import { mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execaSync } from "execa";
import { scratch } from "./cli.js";

const env = {
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_AUTHOR_NAME: "test",
  GIT_AUTHOR_EMAIL: "test@example.invalid",
  GIT_COMMITTER_NAME: "test",
  GIT_COMMITTER_EMAIL: "test@example.invalid",
};

/** A scratch repository, with one commit for each set of files. */
export function repository(...commits: Record<string, string>[]) {
  const root = realpathSync(scratch());
  const git = (...args: string[]) => execaSync("git", args, { cwd: root, env }).stdout;
  const write = (files: Record<string, string>) => {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), text);
    }
  };
  const commit = (files: Record<string, string> = {}) => {
    write(files);
    git("add", "--all");
    git("commit", "--message", "Change");
  };
  git("init", "--initial-branch", "main");
  for (const files of commits) commit(files);
  return { root, git, write, commit };
}

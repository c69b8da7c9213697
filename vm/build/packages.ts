import * as fs from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import type { Architecture } from "../boot/architectures.js";
import { type Announce, cachedProduct, keyOf, withScratch, writeFiles } from "../cache.js";
import { requireInstalled, runTool } from "../tools.js";
import { APT_NEEDS, type Apt, withApt } from "./apt.js";
import { pack } from "./archive.js";

/** A shell, the usual commands, and through its dependencies the C library. */
const BASE = "busybox";
/** Debian's rule, except that apt would take a last hyphen to mean removal. */
const PACKAGE_NAME = /^[a-z0-9][a-z0-9+.-]*[a-z0-9+]$/;
const LEFT_OUT = ["doc", "info", "lintian", "locale", "man"].map((name) => `--exclude=./usr/share/${name}`);
const ACCOUNTS = {
  "etc/passwd": "root:x:0:0::/work:/bin/sh\nuser:x:1000:1000::/work:/bin/sh\n",
  "etc/group": "root:x:0:\nuser:x:1000:\n",
};

/** Debian packages with their dependencies, unpacked. Their install scripts have not run. */
export interface Packages {
  /** To append to an initramfs. */
  archive: string;
  /** Differs whenever a version does. */
  key: string;
  /** Whether there may be a program of this name on the PATH. */
  mayHave(program: string): boolean;
}

/** The names in lower case, once each and in order. A comma or a space separates names too. */
export function packageNames(typed: readonly string[]): string[] {
  const names = typed.flatMap((text) =>
    text
      .trim()
      .toLowerCase()
      .split(/[\s,]+/),
  );
  const bad = names.find((name) => !PACKAGE_NAME.test(name));
  if (bad !== undefined)
    throw new InputError(`"${printable(bad)}" is not the name of a Debian package, such as xz-utils`);
  return [...new Set(names)].sort();
}

async function download(apt: Apt, names: string[], architecture: Architecture, folder: string): Promise<void> {
  fs.mkdirSync(join(folder, "partial"));
  try {
    await apt.get(["-o", `Dir::Cache::archives=${folder}`, "install", "--download-only", "--yes", ...names], folder);
  } catch (error) {
    const found = /Unable to locate package (\S+)|Package '(\S+)' has no installation candidate/.exec(String(error));
    if (!found) throw error;
    const name = found[1] ?? found[2];
    throw new InputError(`${name}: Debian has no such package for ${architecture}. Try: apt-cache search ${name}`);
  }
}

async function unpack(folder: string, debs: string[], root: string): Promise<void> {
  // As on an installed Debian, /bin and /usr/bin are one folder.
  for (const name of ["bin", "sbin", "lib", "lib64"]) {
    fs.mkdirSync(join(root, "usr", name), { recursive: true });
    fs.symlinkSync(`usr/${name}`, join(root, name));
  }
  const script = 'dpkg-deb --fsys-tarfile "$0" > files.tar && tar -xf files.tar "$@"';
  const options = ["-C", root, "--keep-directory-symlink", "--no-same-owner", ...LEFT_OUT];
  for (const deb of debs) await runTool("sh", ["-c", script, `./${deb}`, ...options], { cwd: folder });
  writeFiles(root, ACCOUNTS);
}

/** The programs in the usual folders, and every word in busybox, which has its commands' names among them. */
function programNames(root: string): string[] {
  const folders = ["bin", "sbin", "games"].map((name) => join(root, "usr", name)).filter((path) => fs.existsSync(path));
  const words = fs.readFileSync(join(root, "bin/busybox"), "latin1").match(/(?<=\0)[\w[.-]+(?=\0)/g) ?? [];
  return [...folders.flatMap((folder) => fs.readdirSync(folder)), ...words];
}

/** Downloads the packages, and busybox, once for each set of names. Nothing is installed on this machine. */
export async function fetchPackages(
  architecture: Architecture,
  typed: readonly string[],
  announce: Announce,
): Promise<Packages> {
  const names = packageNames([BASE, ...typed]);
  const product = await cachedProduct(`packages-${keyOf(architecture, names, LEFT_OUT, ACCOUNTS)}`, (draft) =>
    withScratch(async (folder) => {
      requireInstalled(APT_NEEDS);
      await withApt(architecture, announce, (apt) => {
        announce(`Downloading ${names.join(", ")} for the guest (nothing is installed)`);
        return download(apt, names, architecture, folder);
      });
      const debs = fs.readdirSync(folder).filter((name) => name.endsWith(".deb"));
      const root = join(folder, "root");
      await unpack(folder, debs, root);
      await pack(root, join(draft, "archive"));
      writeFiles(draft, { versions: debs.sort().join("\n"), programs: programNames(root).join("\n") });
    }),
  );
  const read = (name: string): string => fs.readFileSync(join(product, name), "utf8");
  return {
    archive: join(product, "archive"),
    key: keyOf(read("versions")),
    mayHave: (program) => read("programs").split("\n").includes(program),
  };
}

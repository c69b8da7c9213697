import * as fs from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { type Announce, withLock, writeFiles } from "../cache.js";
import { type Needs, runTool, type ToolResult, tail, tryTool } from "../tools.js";

export const APT_NEEDS: Needs = { "apt-get": "apt", "dpkg-deb": "dpkg", tar: "tar" };

/** Debian's mirrors drop a file soon after its package is updated, so older lists may name files that are gone. */
const LIST_LIFE_MS = 24 * 3_600_000;
const UPDATED_FILE = "updated";

export interface Apt {
  /** Runs apt-cache. */
  ask(...args: string[]): Promise<ToolResult>;
  /** Runs apt-get. A failure is an error. */
  get(args: string[], cwd: string): Promise<string>;
}

// The machine's hooks belong to its own lists, and some of them empty its own cache.
const OWN_SETTINGS = `#clear APT::Architectures;
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear Acquire::IndexTargets::deb::DEP-11;
Acquire::Languages "none";
APT::Install-Recommends "false";
APT::Cmd::Pattern-Only "true";
Debug::NoLocking "true";
`;

function optionsFor(folder: string, architecture: Architecture): string[] {
  const { debianName } = ARCHITECTURES[architecture];
  const settings = {
    "APT::Architecture": debianName,
    "APT::Architectures::": debianName,
    "Dir::State": folder,
    "Dir::State::status": join(folder, "status"),
    "Dir::Cache": folder,
    "Dir::Cache::pkgcache": "",
    "Dir::Cache::srcpkgcache": "lists.bin",
  };
  const options = Object.entries(settings).flatMap(([name, value]) => ["-o", `${name}=${value}`]);
  return ["-q", "-c", join(folder, "apt.conf"), ...options];
}

async function update(folder: string, options: string[]): Promise<void> {
  const { output } = await tryTool("apt-get", [...options, "update"]);
  // One source among several may fail, and older lists may still do.
  if (!fs.readdirSync(join(folder, "lists")).some((name) => name.includes("_Packages"))) {
    throw new InputError(`apt could not fetch Debian's list of packages:\n${tail(output)}`);
  }
  writeFiles(folder, { [UPDATED_FILE]: "" });
}

/**
 * Gives `use` an apt that has this machine's sources, but lists of its own for the guest's architecture, and that
 * believes nothing to be installed. It needs no root, and changes nothing outside the cache.
 */
export function withApt<T>(architecture: Architecture, announce: Announce, use: (apt: Apt) => Promise<T>): Promise<T> {
  const folder = cachePath("apt", architecture);
  const options = optionsFor(folder, architecture);
  return withLock(`apt-${architecture}`, announce, async () => {
    for (const name of ["lists", "archives"]) fs.mkdirSync(join(folder, name, "partial"), { recursive: true });
    writeFiles(folder, { "apt.conf": OWN_SETTINGS });
    fs.appendFileSync(join(folder, "status"), "");
    const updatedMs = fs.statSync(join(folder, UPDATED_FILE), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - updatedMs > LIST_LIFE_MS) {
      announce(`Fetching Debian's list of packages for ${architecture} into ${folder}`);
      await update(folder, options);
    }
    return use({
      ask: (...args) => tryTool("apt-cache", [...options, ...args]),
      get: (args, cwd) => runTool("apt-get", [...options, ...args], { cwd }),
    });
  });
}

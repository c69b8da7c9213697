import * as fs from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { type Announce, keyOf, remove, withLock, withScratch } from "../cache.js";
import { type Needs, runTool } from "../tools.js";
import { APT_NEEDS, type Apt, withApt } from "./apt.js";
import type { GuestKernel } from "./kbuild.js";

/** Those that are modules are loaded in this order. An x86-64 guest reaches the host through a built-in serial port. */
const ARM64_DRIVERS = ["virtio/virtio_ring", "virtio/virtio", "virtio/virtio_mmio", "char/virtio_console"];

export function stockKernelNeeds(architecture: Architecture): Needs {
  return { ...APT_NEEDS, make: "make", xz: "xz-utils", ...ARCHITECTURES[architecture].compilerNeeds };
}

async function dependenciesOf(apt: Apt, name: string): Promise<string[]> {
  const { output } = await apt.ask("depends", name);
  return [...output.matchAll(/Depends: (\S+)/g)].map((found) => found[1]);
}

/** The image, headers and build scripts of the current cloud kernel in a series such as 6.12. */
async function packagesOf(apt: Apt, version: string, architecture: Architecture): Promise<string[]> {
  const flavour = `cloud-${ARCHITECTURES[architecture].debianName}`;
  // Only a series other than the distribution's default has its number in the metapackage's name.
  for (const metapackage of [`linux-headers-${version}-${flavour}`, `linux-headers-${flavour}`]) {
    const needed = await dependenciesOf(apt, metapackage);
    const headers = needed.find((name) => name.startsWith(`linux-headers-${version}.`));
    if (!headers) continue;
    const support = (await dependenciesOf(apt, headers)).filter((name) => /^linux-(headers|kbuild)-/.test(name));
    return [headers.replace("headers", "image"), headers, ...support];
  }
  throw new InputError(
    `apt knows of no Debian cloud kernel ${version} for ${architecture}; it needs Debian 12's sources`,
  );
}

function releaseIn(folder: string): string {
  const image = fs.readdirSync(join(folder, "boot")).find((name) => name.startsWith("vmlinuz-"));
  if (!image) throw new InputError(`${folder}: holds no kernel; remove it and run again`);
  return image.slice("vmlinuz-".length);
}

function headersIn(folder: string): string {
  return join(folder, "usr/src", `linux-headers-${releaseIn(folder)}`);
}

function driverPaths(folder: string): string[] {
  const roots = ["lib", "usr/lib"].map((lib) => join(folder, lib, "modules", releaseIn(folder), "kernel/drivers"));
  return ARM64_DRIVERS.flatMap((driver) => roots.map((root) => join(root, `${driver}.ko`)));
}

async function download(
  version: string,
  architecture: Architecture,
  folder: string,
  announce: Announce,
): Promise<void> {
  const draft = `${folder}.part`;
  remove(draft);
  fs.mkdirSync(draft, { recursive: true });
  await withScratch(async (cwd) => {
    const isTool = (name: string): boolean => name.startsWith("linux-kbuild-");
    const tools = await withApt(architecture, announce, async (apt) => {
      const packages = await packagesOf(apt, version, architecture);
      announce(`Downloading ${packages[0]} and its headers into ${folder} (nothing is installed)`);
      await apt.get(["download", ...packages.filter((name) => !isTool(name))], cwd);
      return packages.filter(isTool);
    });
    // The build scripts run on this machine.
    const host = process.arch === "arm64" ? "arm64" : "x86-64";
    await withApt(host, announce, (apt) => apt.get(["download", ...tools], cwd));
    for (const file of fs.readdirSync(cwd)) await runTool("dpkg-deb", ["-x", file, draft], { cwd });
  });
  for (const path of driverPaths(draft)) if (fs.existsSync(`${path}.xz`)) await runTool("xz", ["-d", `${path}.xz`]);
  // The one path in these packages that expects them to be installed.
  const makefile = join(headersIn(draft), "Makefile");
  fs.writeFileSync(makefile, fs.readFileSync(makefile, "utf8").replace("include /usr/src/", "include ../"));
  fs.renameSync(draft, folder);
}

/** Debian's own binary kernel for clouds, downloaded once. */
export async function stockKernel(
  version: string,
  announce: Announce,
  architecture: Architecture = "x86-64",
): Promise<GuestKernel> {
  const folder = cachePath("stock", architecture === "x86-64" ? version : `${version}-${architecture}`);
  await withLock(`stock-${basename(folder)}`, announce, async () => {
    if (!fs.existsSync(folder)) await download(version, architecture, folder, announce);
  });
  const release = releaseIn(folder);
  return {
    architecture,
    image: join(folder, "boot", `vmlinuz-${release}`),
    key: keyOf(release),
    drivers: architecture === "arm64" ? driverPaths(folder).filter((path) => fs.existsSync(path)) : [],
    withBuildFolder: (use) => use(headersIn(folder)),
  };
}

import * as fs from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { ARCHITECTURES } from "../architectures.js";
import { type Announce, keyOf, remove, withLock, withScratch } from "../cache.js";
import { type Needs, runTool, tryTool } from "../tools.js";
import type { GuestKernel } from "./kbuild.js";

export const STOCK_KERNEL_NEEDS: Needs = {
  "apt-get": "apt",
  "dpkg-deb": "dpkg",
  make: "make",
  ...ARCHITECTURES["x86-64"].compilerNeeds,
};

async function dependenciesOf(name: string): Promise<string[]> {
  const { output } = await tryTool("apt-cache", ["depends", name]);
  return [...output.matchAll(/Depends: (\S+)/g)].map((found) => found[1]);
}

/** The image, headers and build scripts of the current cloud kernel in a series such as 6.12. */
async function packagesOf(version: string): Promise<string[]> {
  // Only a series other than the distribution's default has its number in the metapackage's name.
  for (const metapackage of [`linux-headers-${version}-cloud-amd64`, "linux-headers-cloud-amd64"]) {
    const headers = (await dependenciesOf(metapackage)).find((name) => name.startsWith(`linux-headers-${version}.`));
    if (!headers) continue;
    const support = (await dependenciesOf(headers)).filter((name) => /^linux-(headers|kbuild)-/.test(name));
    return [headers.replace("headers", "image"), headers, ...support];
  }
  throw new InputError(`apt knows of no Debian cloud kernel ${version}. On Debian 12, run: sudo apt-get update`);
}

function releaseIn(folder: string): string {
  const image = fs.readdirSync(join(folder, "boot")).find((name) => name.startsWith("vmlinuz-"));
  if (!image) throw new InputError(`${folder}: holds no kernel; remove it and run again`);
  return image.slice("vmlinuz-".length);
}

function headersIn(folder: string): string {
  return join(folder, "usr/src", `linux-headers-${releaseIn(folder)}`);
}

async function download(version: string, folder: string, announce: Announce): Promise<void> {
  const packages = await packagesOf(version);
  announce(`Downloading ${packages[0]} and its headers into ${folder} (nothing is installed)`);
  const draft = `${folder}.part`;
  remove(draft);
  fs.mkdirSync(draft, { recursive: true });
  await withScratch(async (cwd) => {
    await runTool("apt-get", ["download", ...packages], { cwd });
    for (const file of fs.readdirSync(cwd)) await runTool("dpkg-deb", ["-x", file, draft], { cwd });
  });
  // The one path in these packages that expects them to be installed.
  const makefile = join(headersIn(draft), "Makefile");
  fs.writeFileSync(makefile, fs.readFileSync(makefile, "utf8").replace("include /usr/src/", "include ../"));
  fs.renameSync(draft, folder);
}

/** Debian's own binary kernel for x86-64 clouds, downloaded once. */
export async function stockKernel(version: string, announce: Announce): Promise<GuestKernel> {
  const folder = cachePath("stock", version);
  await withLock(`stock-${version}`, announce, async () => {
    if (!fs.existsSync(folder)) await download(version, folder, announce);
  });
  const release = releaseIn(folder);
  return {
    architecture: "x86-64",
    image: join(folder, "boot", `vmlinuz-${release}`),
    key: keyOf(release),
    withBuildFolder: (use) => use(headersIn(folder)),
  };
}

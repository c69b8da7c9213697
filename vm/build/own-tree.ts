import * as fs from "node:fs";
import { basename, join } from "node:path";
import { assertFits, openKernelTree } from "../../generator/kernel/kernel-tree.js";
import type { PolicySource } from "../../generator/policy-source.js";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { printable } from "../../io/text.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { guestNeeds } from "../boot/guest.js";
import { generateFiles, type System, withModule } from "../boot/system.js";
import { type Announce, cachedProduct, type Files, keyOf, readIfPresent, remove, withLock } from "../cache.js";
import { requireInstalled } from "../tools.js";
import { type GuestKernel, kbuild } from "./kbuild.js";
import { hasBackdatedChange, mirrorTree, sourceStamps } from "./kernel-tree-mirror.js";
import { applySeries } from "./patch-tree.js";
import { sourceTarball } from "./source.js";
import { compile, configOf, type KernelSpec, sourceKernelNeeds } from "./source-kernel.js";

/** From Linux 6.15 on, CRC32 is only ever selected. The module needs it, and this is the least code that selects it. */
const EXTRA_CONFIG = "CONFIG_XZ_DEC=y\n";

export interface OwnTreeOptions {
  target: "patch" | "module";
  architecture: Architecture;
  policies: readonly PolicySource[];
  /** By default lockdep. */
  debug?: KernelSpec["debug"];
}

/** Builds the source in `tree`, with `patches` applied and a guest's configuration, in a folder of the cache. */
async function ownKernel(tree: string, spec: KernelSpec, patches: Files, announce: Announce): Promise<GuestKernel> {
  const { version, architecture, debug, variant } = spec;
  const name = ["own", basename(tree).replace(/[^\w.-]/g, "_"), keyOf(tree).slice(0, 8), architecture, debug, variant];
  const folder = cachePath("trees", name.join("-"));
  const [source, build, stampsFile] = ["source", "build", "stamps.json"].map((part) => join(folder, part));
  const builtFile = join(build, ".acfs-built");
  const config = configOf(spec) + EXTRA_CONFIG;
  const stamps = sourceStamps(tree, cachePath());
  const key = keyOf(name, stamps, config, patches);

  async function update(): Promise<void> {
    remove(builtFile);
    const earlier = readIfPresent(stampsFile);
    if (earlier && hasBackdatedChange(JSON.parse(earlier), stamps, fs.statSync(stampsFile).mtimeMs)) remove(build);
    const isFirst = !fs.existsSync(join(build, "vmlinux"));
    announce(`Building Linux ${version} in ${build} (${isFirst ? "some minutes, once" : "only what changed"})`);
    mirrorTree(source, tree, Object.keys(stamps), await applySeries(tree, patches));
    fs.writeFileSync(`${stampsFile}.part`, JSON.stringify(stamps));
    fs.renameSync(`${stampsFile}.part`, stampsFile);
    fs.writeFileSync(join(folder, "acfs.config"), config);
    await kbuild(source, architecture, [
      `O=${build}`,
      `KCONFIG_ALLCONFIG=${join(folder, "acfs.config")}`,
      "allnoconfig",
    ]);
    await compile(build, spec);
    fs.writeFileSync(builtFile, key);
  }

  const withBuildFolder: GuestKernel["withBuildFolder"] = (use) =>
    withLock(basename(folder), announce, async () => {
      if (readIfPresent(builtFile) !== key) await update();
      return use(build);
    });
  const product = await cachedProduct(`linux-own-${key}`, (draft) =>
    withBuildFolder(async () => fs.copyFileSync(join(build, ARCHITECTURES[architecture].image), join(draft, "image"))),
  );
  return { architecture, image: join(product, "image"), key, withBuildFolder };
}

/** The user's own kernel source, either patched or with the module. The tree and its `.config` are left alone. */
export async function ownTreeSystem(
  folder: string,
  { target, architecture, policies, debug = "lockdep" }: OwnTreeOptions,
  announce: Announce,
): Promise<System & { version: string }> {
  const tree = openKernelTree(folder);
  if (!fs.existsSync(join(folder, "kernel/sched/core.c"))) {
    throw new InputError(
      `${printable(folder)}: holds only headers or a build; a guest needs the kernel's whole source`,
    );
  }
  const { version } = tree;
  const { hooks } = assertFits(tree, target, false);
  const spec: KernelSpec = { version, architecture, debug, variant: target === "patch" ? "patched" : "unpatched" };
  const { [sourceTarball(version)]: _, ...buildNeeds } = sourceKernelNeeds(spec);
  requireInstalled({ ...buildNeeds, ...guestNeeds(architecture) });

  const patches = target === "patch" ? await generateFiles({ target, kernel: hooks, policies }) : {};
  const kernel = await ownKernel(fs.realpathSync(folder), spec, patches, announce);
  return { version, ...(target === "patch" ? { kernel, binaries: {} } : await withModule(kernel, target, policies)) };
}

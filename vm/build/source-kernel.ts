import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { cachePath, packagePath } from "../../io/locations.js";
import { startProgress } from "../../io/progress.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { type Announce, cachedProduct, type Files, keyOf, readIfPresent, remove, withLock } from "../cache.js";
import { type Needs, runTool } from "../tools.js";
import { type GuestKernel, kbuild } from "./kbuild.js";
import { applySeries, overlayTree } from "./patch-tree.js";
import { pristineSource, STAMP_FILE, sourceStamp, sourceTarball } from "./source.js";

const OPTION = "CONFIG_SCHED_ACFS";
const CONFIG_FILE = "acfs.config";
const CONFIGURED_FILE = ".acfs-configured";
const BUILT_FILE = ".acfs-built";
const ROUGH_OBJECT_COUNT = 900;
const DEBUG_FRAGMENTS = { plain: [], lockdep: ["lockdep"], kasan: ["lockdep", "kasan"] };

/** Each different spec has a build tree of its own. */
export interface KernelSpec {
  version: string;
  architecture: Architecture;
  debug: keyof typeof DEBUG_FRAGMENTS;
  variant: "patched" | "option-off" | "unpatched";
}

export function sourceKernelNeeds({ version, architecture }: KernelSpec): Needs {
  return {
    [sourceTarball(version)]: `linux-source-${version}`,
    ...Object.fromEntries(["make", "gcc", "flex", "bison", "bc", "patch", "perl"].map((tool) => [tool, tool])),
    "/usr/include/stdio.h": "libc6-dev",
    xz: "xz-utils",
    ...ARCHITECTURES[architecture].compilerNeeds,
  };
}

function treeName({ version, architecture, debug, variant }: KernelSpec): string {
  return [version, architecture, debug, variant].join("-");
}

export function configOf({ architecture, debug, variant }: KernelSpec): string {
  const fragments = ["base", architecture, ...DEBUG_FRAGMENTS[debug]].map((name) =>
    fs.readFileSync(packagePath("vm/guest/config", `${name}.config`), "utf8"),
  );
  return [...fragments, `${OPTION}=${variant === "patched" ? "y" : "n"}\n`].join("");
}

async function linkTree(tree: string, source: string): Promise<void> {
  if (readIfPresent(join(tree, STAMP_FILE)) === readIfPresent(join(source, STAMP_FILE))) return;
  const draft = `${tree}.part`;
  for (const folder of [tree, draft]) remove(folder);
  fs.mkdirSync(dirname(tree), { recursive: true });
  await runTool("cp", ["-al", source, draft]);
  fs.renameSync(draft, tree);
}

async function configure(tree: string, spec: KernelSpec, changed: Files): Promise<void> {
  const config = configOf(spec);
  const key = keyOf(
    config,
    Object.entries(changed).filter(([path]) => path.includes("Kconfig")),
  );
  if (readIfPresent(join(tree, CONFIGURED_FILE)) === key) return;
  remove(join(tree, CONFIGURED_FILE));
  fs.writeFileSync(join(tree, CONFIG_FILE), config);
  await kbuild(tree, spec.architecture, [`KCONFIG_ALLCONFIG=${CONFIG_FILE}`, "allnoconfig"]);
  fs.writeFileSync(join(tree, CONFIGURED_FILE), key);
}

export async function compile(tree: string, { architecture }: KernelSpec): Promise<void> {
  const progress = startProgress("Compiling");
  let objects = 0;
  try {
    const image = ARCHITECTURES[architecture].image.split("/").at(-1) as string;
    await kbuild(tree, architecture, [image, "modules"], (line) => {
      if (line.startsWith("  CC ")) objects++;
      progress.update(line.trim(), Math.min(objects / ROUGH_OBJECT_COUNT, 0.99));
    });
  } finally {
    progress.done();
  }
}

async function prepareTree(tree: string, spec: KernelSpec, patches: Files, announce: Announce): Promise<void> {
  const source = await pristineSource(spec.version, announce);
  const changed = await applySeries(source, patches);
  await linkTree(tree, source);
  remove(join(tree, BUILT_FILE));
  overlayTree(tree, source, changed);
  await configure(tree, spec, changed);
}

/** Gives `use` the spec's tree, patched and configured, in which to build what it likes. */
export function withConfiguredTree<T>(
  spec: KernelSpec,
  patches: Files,
  announce: Announce,
  use: (tree: string) => Promise<T>,
): Promise<T> {
  const tree = cachePath("trees", treeName(spec));
  return withLock(treeName(spec), announce, async () => {
    await prepareTree(tree, spec, patches, announce);
    return use(tree);
  });
}

/** What a series does to Linux's own headers, which is all of it that another module can notice. */
function headerChanges(patches: Files): string[] {
  const diffs = Object.values(patches).flatMap((text) => text.split(/^(?=diff --git |--- |-- $)/m));
  return diffs.filter((diff) => diff.startsWith("--- a/include/"));
}

/** Builds Debian's kernel source with `patches` applied, or finds the image of an earlier build of the same. */
export async function sourceKernel(spec: KernelSpec, patches: Files, announce: Announce): Promise<GuestKernel> {
  const { version, architecture } = spec;
  const name = treeName(spec);
  const tree = cachePath("trees", name);
  const key = keyOf(name, sourceStamp(version), configOf(spec), patches);

  const withBuildFolder: GuestKernel["withBuildFolder"] = (use) =>
    withLock(name, announce, async () => {
      if (readIfPresent(join(tree, BUILT_FILE)) !== key) {
        await prepareTree(tree, spec, patches, announce);
        const isFirst = !fs.existsSync(join(tree, "vmlinux"));
        announce(`Building Linux ${version} in ${tree} (${isFirst ? "some minutes, once" : "only what changed"})`);
        await compile(tree, spec);
        fs.writeFileSync(join(tree, BUILT_FILE), key);
      }
      return use(tree);
    });

  const product = await cachedProduct(`linux-${name}-${key}`, (draft) =>
    withBuildFolder(async () => fs.copyFileSync(join(tree, ARCHITECTURES[architecture].image), join(draft, "image"))),
  );
  const plainKey = keyOf(name, sourceStamp(version), configOf(spec), headerChanges(patches));
  return { architecture, image: join(product, "image"), key, plainKey, withBuildFolder };
}

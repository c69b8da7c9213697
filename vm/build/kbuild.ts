import { copyFileSync, mkdirSync, readdirSync, realpathSync, utimesSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { whyKbuildCannotUse } from "../../generator/kernel/kbuild-path.js";
import { InputError } from "../../io/input-error.js";
import { cachePath } from "../../io/locations.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { cachedProduct, dropLeastUsed, type Files, keyOf, remove, withLock } from "../cache.js";
import { runTool, type ToolOptions } from "../tools.js";
import { overlayTree } from "./patch-tree.js";

const KEPT_BUILD_FOLDERS = 24;

/** A kernel that a guest can boot, and that modules can be built for. */
export interface GuestKernel {
  architecture: Architecture;
  image: string;
  /** Differs whenever a module built for one kernel might not fit the other. */
  key: string;
  /** As `key`, but the same whichever policies are built in. What never touches them is cached under it. */
  plainKey?: string;
  /** Modules that it needs in order to reach the host, in the order of loading. */
  drivers?: string[];
  /** Gives `use` the folder for `make -C`, which holds still until `use` ends. */
  withBuildFolder<T>(use: (folder: string) => Promise<T>): Promise<T>;
}

// A kernel engineer's shell often sets these for a tree of their own.
const USERS_KBUILD_SETTINGS = /^(KBUILD_|KCONFIG_|K[AC]FLAGS|KCPPFLAGS|LLVM|LOCALVERSION|MAKEFLAGS)/;

/** Kernels and modules are built in the cache, so this is worth knowing before any download. */
export function assertCacheSuitsKbuild(): void {
  mkdirSync(cachePath(), { recursive: true });
  const why = whyKbuildCannotUse(realpathSync(cachePath()));
  if (why) throw new InputError(`${why}. Set ACFS_CACHE to a folder with a plainer path`);
}

/** Runs make in a kernel's build folder, and returns what it printed. */
export function kbuild(
  folder: string,
  architecture: Architecture,
  args: string[],
  onLine?: ToolOptions["onLine"],
): Promise<string> {
  const { kbuildName, prefix } = ARCHITECTURES[architecture];
  const unset = Object.keys(process.env).filter((name) => USERS_KBUILD_SETTINGS.test(name));
  const env = {
    ...Object.fromEntries(unset.map((name) => [name, undefined])),
    KBUILD_BUILD_USER: "acfs",
    KBUILD_BUILD_HOST: "guest",
  };
  const common = [`-j${availableParallelism()}`, `ARCH=${kbuildName}`, `CROSS_COMPILE=${prefix}`];
  return runTool("make", [...common, ...args], { cwd: folder, env, onLine });
}

function objectsIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ko"));
}

/** Each set of modules has a build folder for each kernel, so that a changed policy recompiles only what differs. */
function compileModules(kernel: GuestKernel, source: Files, into: string): Promise<void> {
  const modules = Object.values(source).flatMap((text) => text.match(/^obj-m\b.*/gm) ?? []);
  const name = keyOf(kernel.plainKey ?? kernel.key, modules);
  const work = cachePath("modules", name);
  return withLock(`modules-${name}`, console.error, async () => {
    mkdirSync(work, { recursive: true });
    utimesSync(work, new Date(), new Date());
    overlayTree(work, undefined, source);
    for (const object of objectsIn(work)) remove(join(work, object));
    // Type information needs pahole, and only BPF reads it.
    const args = [`M=${work}`, "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules"];
    await kernel.withBuildFolder((folder) => kbuild(folder, kernel.architecture, args));
    for (const object of objectsIn(work)) copyFileSync(join(work, object), join(into, basename(object)));
    dropLeastUsed(dirname(work), KEPT_BUILD_FOLDERS);
  });
}

/** Builds a folder of module source as `make -C KDIR M=DIR` would. Returns each `.ko` file's path by module name. */
export async function buildModules(kernel: GuestKernel, source: Files): Promise<Record<string, string>> {
  const product = await cachedProduct(`modules-${keyOf(kernel.key, source)}`, (draft) =>
    compileModules(kernel, source, draft),
  );
  return Object.fromEntries(objectsIn(product).map((name) => [basename(name, ".ko"), join(product, name)]));
}

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../io/locations.js";
import type { Files } from "../cache.js";
import { buildModules, type GuestKernel } from "./kbuild.js";

/** The folders of vm/guest that hold a module which stands in for hardware. */
export const GUEST_MODULES = ["slow-cores", "energy-model"] as const;
export type GuestModule = (typeof GUEST_MODULES)[number];

export function guestModuleSource(module: GuestModule): Files {
  const folder = packagePath("vm/guest", module);
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

/** Returns the path of its `.ko` file. */
export async function buildGuestModule(kernel: GuestKernel, module: GuestModule): Promise<string> {
  const built = await buildModules({ ...kernel, key: kernel.plainKey ?? kernel.key }, guestModuleSource(module));
  return Object.values(built)[0];
}

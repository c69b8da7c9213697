import { describe, expect, test } from "vitest";
import { KERNELS } from "../../generator/kernel/versions.js";
import { ARCHITECTURES } from "../../vm/boot/architectures.js";
import { GUEST_MODULES, guestModuleSource } from "../../vm/build/guest-modules.js";
import { kbuild } from "../../vm/build/kbuild.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { treeOf } from "../generator/kernel/fixtures.js";

const HEADERS = KERNELS.flatMap((version) => Object.keys(ARCHITECTURES).map((name) => [version, name]));

describe.each(HEADERS)("against the headers of Debian's %s for %s", (version, architecture) => {
  test.each(GUEST_MODULES)("the guest's module %s builds with no warning", async (module) => {
    const args = [`M=${treeOf(guestModuleSource(module))}`, "W=1", "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules"];
    const kernel = await stockKernel(version, console.error, architecture);
    const output = await kernel.withBuildFolder((headers) => kbuild(headers, architecture, args));
    expect(output).toMatch(/LD \[M\] +.*\.ko/);
    expect(output.match(/^(.*: warning:|WARNING:).*/gm) ?? []).toEqual([]);
  });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { unreserved } from "../../generator/c/reserved.js";
import { KERNELS } from "../../generator/kernel/generate.js";
import { packagePath } from "../../io/locations.js";
import { kbuild } from "../../vm/build/kbuild.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { randomPolicy } from "../generator/c/random-program.js";
import { scratch } from "../support/cli.js";
import { toC } from "../support/memory-policy.js";
import { announce } from "./support/guests.js";

const PROGRAMS = 8;

describe.each(KERNELS)("a policy's C against Debian's headers for Linux %s", (version) => {
  async function make(files: Record<string, string>, flags: string, args: string[]) {
    const objects = Object.keys(files).map((name) => name.replace(/\.c$/, ".o"));
    const Kbuild = `obj-m := ${objects.join(" ")}\nccflags-y := -I${packagePath("templates/engine")} ${flags}\n`;
    const folder = scratch({ ...files, Kbuild });
    const kernel = await stockKernel(version, announce);
    const output = await kernel.withBuildFolder((headers) => kbuild(headers, "x86-64", [`M=${folder}`, ...args]));
    return { folder, output };
  }

  test("sees no macro or type whose name a policy could take", async () => {
    const { folder } = await make({ "probe.c": '#include "acfs_policy.h"\n' }, "-dD", ["probe.i"]);
    const seen = readFileSync(join(folder, "probe.i"), "utf8");
    const names = seen.match(/(?<=^#define )[A-Za-z]\w*|(?<=^(typedef .*|\}) \*?)[A-Za-z]\w*(?=;)/gm);
    expect(names).toEqual(expect.arrayContaining(["BITS_PER_LONG", "fallthrough", "s64", "atomic_t"]));
    expect(names.filter((name) => unreserved(name) === name)).toEqual([]);
  });

  test("draws no warning from W=1 or sparse, for random programs", async () => {
    const seeds = Array.from({ length: PROGRAMS }, (_, index) => index + 1);
    const files = Object.fromEntries(seeds.map((seed) => [`p${seed}.c`, toC(randomPolicy(seed).source).source]));
    const { output } = await make(files, "-Werror", ["W=1", "C=2", ...seeds.map((seed) => `p${seed}.o`)]);
    expect(output.match(/CHECK +.*p\d+\.c/g)).toHaveLength(PROGRAMS);
    expect(output).not.toMatch(/\.[ch]:\d+.*(warning|error)/);
  });
});

import { join } from "node:path";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { packagePath } from "../../../io/locations.js";
import { stockSystem } from "../../../vm/boot/system.js";
import { cachedProduct, keyOf } from "../../../vm/cache.js";
import { runTool } from "../../../vm/tools.js";
import { copiesKey, findCopies } from "../../../vm/workload/copies.js";
import { announce, patched } from "./guests.js";

const FOLDER = packagePath("test/kernel/real-programs");
/** Something to compress that every guest has: 1.6 MB of code, text and tables. */
export const INPUT = "/usr/lib/aarch64-linux-gnu/libc.so.6";
export const PACKAGES = ["xz-utils", "gzip", "pigz", "make", "tcc"];
export const TARGETS = ["patch", "module"] as const;

/** Both on arm64, where Linux knows the capacities and there are counters. */
export async function arm64System(target: (typeof TARGETS)[number], patchChoices = {}) {
  if (target === "patch") return patched("6.1", patchChoices);
  return stockSystem("6.1", await builtinPolicies(), announce, "arm64");
}

/** For a guest's `copies`: the OpenMP program, and a project for make. */
export async function realCopies() {
  const source = join(FOLDER, "openmp.c");
  const product = await cachedProduct(`openmp-${keyOf(copiesKey(findCopies([source])))}`, async (draft) => {
    await runTool("aarch64-linux-gnu-gcc", ["-O2", "-static", "-s", "-fopenmp", source, "-o", join(draft, "openmp")]);
  });
  return [join(product, "openmp"), join(FOLDER, "Makefile"), join(FOLDER, "unit.c")];
}

function passes(seconds: number, secondsEach: number) {
  return Array(Math.ceil(seconds / secondsEach)).fill(INPUT);
}

/** Four single-threaded programs, each with work for at least `seconds` on a big core of four. */
export function fourPrograms(seconds: number) {
  return [
    { name: "xz", sf: 3.5, command: ["xz", "-0", "-c", ...passes(seconds, 2.5)] },
    { name: "gzip", sf: 2.8, command: ["gzip", "-c", ...passes(seconds, 1.8)] },
    { name: "openmp", sf: 1.8, command: ["openmp", "1", String(Math.ceil(seconds * 100)), "2400"] },
    { name: "pigz", sf: 1.5, command: ["pigz", "-p", "1", "-c", ...passes(seconds, 1.6)] },
  ];
}

/** Those on 2B-2S. By default, each starts again until all have finished once. */
export function fourProgramWorkload(seconds: number, restart = "new-threads") {
  const apps = fourPrograms(seconds).map((app) => ({ ...app, restart }));
  return { platform: [2, 2], runs: 1, packages: PACKAGES, apps };
}

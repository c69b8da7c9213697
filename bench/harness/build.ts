/** Builds the kernel's engine and generated policies into a userland program. main.c says how to run it. */
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import type { CompiledPolicy } from "../../generator/c/compile-policy.js";
import { cachePath, packagePath } from "../../io/locations.js";

const ENGINE = packagePath("templates/engine");
const HARNESS = packagePath("bench/harness");
const SHIMMED = [
  "bitops",
  "container_of",
  "crc32",
  "ctype",
  "export",
  "kernel",
  "math64",
  "minmax",
  "sched",
  "slab",
  "string",
  "xarray",
];

// The dialect and the warnings of a kernel build with W=1.
const COMMON_FLAGS = [
  ...["-std=gnu11", "-fno-strict-aliasing", "-Wall", "-Wextra", "-Wmissing-prototypes", "-Wunused-const-variable"],
  ...["-Wno-unused-parameter", "-Wno-sign-compare", "-Wno-missing-field-initializers", "-Wno-type-limits", "-Werror"],
  ...["-Wdeclaration-after-statement", "-Wimplicit-fallthrough", `-I${ENGINE}`, `-I${HARNESS}`],
];
const FLAGS = {
  undefined: ["-fsanitize=undefined", "-fno-sanitize-recover=all"],
  address: ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
  fast: ["-O2", "-flto"],
};

/** Under UBSan; under ASan, with its leak check, as well; or optimised. */
export type Flavour = keyof typeof FLAGS;

function filesIn(folder: string, ending: RegExp): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => ending.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** The objects that every harness shares. They are cached, since a test builds many harnesses. */
async function sharedObjects(flags: string[]): Promise<string[]> {
  const files = [...filesIn(ENGINE, /\.[ch]$/), ...filesIn(HARNESS, /\.[ch]$/)];
  const hash = createHash("sha256").update((await execa("gcc", ["--version"])).stdout);
  for (const part of [...flags, ...files.map((file) => readFileSync(file))]) hash.update(part);
  const folder = cachePath("harness", hash.digest("hex").slice(0, 16));
  if (existsSync(folder)) return filesIn(folder, /\.o$/);

  mkdirSync(cachePath("harness"), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    mkdirSync(join(draft, "linux"));
    for (const header of SHIMMED) writeFileSync(join(draft, "linux", `${header}.h`), '#include "shim.h"\n');
    const sources = files.filter((file) => file.endsWith(".c"));
    await execa("gcc", [...flags, `-I${draft}`, "-c", ...sources], { cwd: draft });
    // Another process may have finished the same build meanwhile.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return filesIn(folder, /\.o$/);
}

/** Builds in `folder`, and returns the program's path. It knows the policies by index, so they may share a name. */
export async function buildHarness(
  policies: readonly CompiledPolicy[],
  folder: string,
  flavour: Flavour,
): Promise<string> {
  const flags = [...COMMON_FLAGS, ...FLAGS[flavour]];
  const symbols = policies.map((_, index) => `harness_policy_${index}`);
  for (const [index, { identifier, source }] of policies.entries()) {
    writeFileSync(
      join(folder, `${symbols[index]}.c`),
      `#define acfs_policy_${identifier} ${symbols[index]}\n#line 1\n${source}`,
    );
  }
  const table = `#include "acfs_policy.h"
extern const struct acfs_policy ${symbols.join(", ")};
const struct acfs_policy *const harness_policies[] = { &${symbols.join(", &")} };
`;
  writeFileSync(join(folder, "table.c"), table);
  const inputs = ["table.c", ...symbols.map((symbol) => `${symbol}.c`), ...(await sharedObjects(flags))];
  await execa("gcc", [...flags, "-pipe", "-o", "harness", ...inputs], { cwd: folder });
  return join(folder, "harness");
}

// Regenerates kernel-out/. With --check, changes nothing and fails if it is stale.
import { readdirSync } from "node:fs";
import { builtinPolicies, compileForKernel, KERNELS, layOut } from "../generator/kernel/generate.js";
import { MANIFEST, planFolder, writeFolder } from "../generator/kernel/write-folder.js";
import { InputError } from "../io/input-error.js";
import { packagePath } from "../io/locations.js";

const policies = await compileForKernel(await builtinPolicies());
const folders = new Map([
  ...KERNELS.map((kernel) => [`patch-${kernel}`, layOut("patch", kernel, policies)] as const),
  ["module", layOut("module", KERNELS[0], policies)],
]);

try {
  for (const [name, files] of folders) {
    const folder = packagePath("kernel-out", name);
    if (!process.argv.includes("--check")) {
      await writeFolder(folder, files);
      console.log(`kernel-out/${name}: ${files.size} files`);
      continue;
    }
    const { written, removed } = planFolder(folder, files);
    const stale = [...written, ...removed];
    if (stale.length > 0) throw new InputError(`kernel-out/${name} is stale (${stale.join(", ")}): npm run generate`);
    // It would be applied along with ours.
    const stray = readdirSync(folder).find((file) => file.endsWith(".patch") && !files.has(file));
    if (stray) throw new InputError(`kernel-out/${name}/${stray} is not in ${MANIFEST}: delete it`);
  }
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

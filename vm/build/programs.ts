import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packagePath } from "../../io/locations.js";
import { ARCHITECTURES, type Architecture } from "../boot/architectures.js";
import { cachedProduct, keyOf } from "../cache.js";
import { runTool } from "../tools.js";

const FLAGS = ["-O2", "-Wall", "-Wextra", "-static", "-s", "-pthread"];

/** Compiles C files into one static program for the guest. They may include `guest.h`, and headers beside them. */
export async function buildProgram(architecture: Architecture, ...sources: string[]): Promise<string> {
  const shared = packagePath("vm/guest");
  const headers = [shared, dirname(sources[0])].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".h"))
      .map((name) => join(folder, name)),
  );
  const texts = [...sources, ...headers].map((path) => readFileSync(path, "utf8"));
  const product = await cachedProduct(`program-${keyOf(architecture, FLAGS, texts)}`, async (draft) => {
    const compiler = `${ARCHITECTURES[architecture].prefix}gcc`;
    await runTool(compiler, [...FLAGS, "-I", shared, ...sources, "-lm", "-o", join(draft, "program")]);
  });
  return join(product, "program");
}

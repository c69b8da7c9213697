import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../io/locations.js";
import type { Architecture } from "../boot/architectures.js";
import { buildProgram } from "./programs.js";

/** The program that runs a plan in the guest. */
export function buildWorkloadProgram(architecture: Architecture): Promise<string> {
  const folder = packagePath("vm/guest/workload");
  const sources = readdirSync(folder).filter((name) => name.endsWith(".c"));
  return buildProgram(architecture, ...sources.sort().map((name) => join(folder, name)));
}

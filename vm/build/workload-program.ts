import { packagePath } from "../../io/locations.js";
import type { Architecture } from "../boot/architectures.js";
import { buildProgram } from "./programs.js";

const SOURCES = ["main.c", "plan.c", "real.c", "synthetic.c"];

/** The program that runs a plan in the guest. */
export function buildWorkloadProgram(architecture: Architecture): Promise<string> {
  return buildProgram(architecture, ...SOURCES.map((name) => packagePath("vm/guest/workload", name)));
}

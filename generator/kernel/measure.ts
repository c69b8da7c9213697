/** The source of acfs-measure, which lies beside the runner's. */
import { readFileSync } from "node:fs";
import { packagePath } from "../../io/locations.js";
import { type Files, inNameOrder, render, sourcesIn } from "./templates.js";

const FLAGS = "-std=gnu11 -D_GNU_SOURCE";
/** A guest runs its workloads with the same code. */
const DRIVER = ["driver.c", "driver.h"];

function shipped(...path: string[]): string {
  return readFileSync(packagePath(...path), "utf8").replaceAll("\r\n", "\n");
}

/** Its C files have a prefix, since some have the same names as the runner's. */
export function measureSources(): Files {
  const { version } = JSON.parse(shipped("package.json"));
  const driver = DRIVER.map((name) => [name, shipped("vm/guest/workload", name)]);
  const files = [...sourcesIn("measure", { version }), ...driver];
  return inNameOrder(files.map(([name, text]) => [name.endsWith(".c") ? `measure_${name}` : name, text]));
}

/** With `measure.mk`, which has the rule for `acfs-measure`. */
export function measureFiles(): Files {
  const files = measureSources();
  const sources = [...files.keys()].filter((name) => name.endsWith(".c"));
  return files.set("measure.mk", render("measure/measure.mk.hbs", { sources, flags: FLAGS }));
}

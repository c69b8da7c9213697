// `node simulate-many.mjs PACKAGE FILE` simulates a list of workloads under acfs-learn, blind, with the library that is
// built in the folder PACKAGE, and prints how many seconds that came to.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [folder, file] = process.argv.slice(2);
const { loadPolicy, simulate } = await import(pathToFileURL(join(folder, "dist/index.js")));
const policy = await loadPolicy("acfs-learn");
let seconds = 0;
for (const workload of JSON.parse(readFileSync(file, "utf8"))) {
  seconds += (await simulate(workload, policy, { blind: true })).seconds;
}
console.log(seconds);

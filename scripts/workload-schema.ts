// Renews templates/workload.schema.json: `npx tsx scripts/workload-schema.ts`.
import { writeFileSync } from "node:fs";
import { execa } from "execa";
import { packagePath } from "../io/locations.js";
import { workloadJsonSchema } from "../replay/simulator/workload/json-schema.js";

const file = packagePath("templates/workload.schema.json");
writeFileSync(file, JSON.stringify(workloadJsonSchema(), null, 2));
await execa("biome", ["format", "--write", file], { preferLocal: true, cwd: packagePath() });

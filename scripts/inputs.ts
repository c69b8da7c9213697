// Writes the table of generator/optional-inputs.ts into the files that cannot import it: `npx tsx scripts/inputs.ts`.
import { readFileSync, writeFileSync } from "node:fs";
import { INPUT_LISTS, withInputLists } from "../generator/input-lists.js";
import { packagePath } from "../io/locations.js";

for (const file of Object.keys(INPUT_LISTS)) {
  const text = readFileSync(packagePath(file), "utf8");
  const renewed = withInputLists(file, text);
  if (renewed === text) continue;
  writeFileSync(packagePath(file), renewed);
  console.log(`renewed ${file}`);
}

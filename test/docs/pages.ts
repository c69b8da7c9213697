import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "../../io/locations.js";

export const MANUAL = readdirSync(packagePath("docs"))
  .filter((file) => file.endsWith(".md"))
  .map((file) => `docs/${file}`);
export const PAGES = ["README.md", "CONTRIBUTING.md", "releases/README.md", ...MANUAL];

export function readPage(page: string) {
  return readFileSync(packagePath(page), "utf8");
}

export function withoutFences(text: string) {
  return text.replace(/^```.*?^```/gms, "");
}

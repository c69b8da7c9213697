import { readdirSync, readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { packagePath } from "../../io/locations.js";

/** Each file's text by its name. */
export type Files = Map<string, string>;

export function readTemplate(path: string): string {
  // A checkout on Windows may have changed the line ends.
  return readFileSync(packagePath("templates", path), "utf8").replaceAll("\r\n", "\n");
}

export function render(path: string, values: object): string {
  return Handlebars.compile(readTemplate(path), { noEscape: true, strict: true })(values);
}

/** The C files of a folder of templates/, with the `.hbs` ones filled in. */
export function sourcesIn(folder: string, values: object = {}): Files {
  const files: Files = new Map();
  for (const name of readdirSync(packagePath("templates", folder)).sort()) {
    const path = `${folder}/${name}`;
    if (/^\w+\.[ch]$/.test(name)) files.set(name, readTemplate(path));
    else if (/^\w+\.[ch]\.hbs$/.test(name)) files.set(name.slice(0, -".hbs".length), render(path, values));
  }
  return files;
}

export function inNameOrder(files: Iterable<[string, string]>): Files {
  return new Map([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
}

import { lstatSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { fileError, InputError } from "../../io/input-error.js";
import { packagePath } from "../../io/locations.js";
import { assertUsableName } from "../kernel/generate.js";
import { render } from "../kernel/templates.js";

const TEMPLATES = packagePath("templates/project");

/** Starts a policy project in `folder`, named after it, with a copy of ACFS. Gives the policy's file name. */
export function newProject(folder: string): string {
  const name = basename(resolve(folder), ".ts");
  assertUsableName({ name, label: folder });
  const policyFile = `${name}.ts`;
  const templates = readdirSync(TEMPLATES).map((file) => basename(file, ".hbs"));
  const written: string[] = [];
  try {
    const taken = [policyFile, ...templates].find((file) => lstatSync(join(folder, file), { throwIfNoEntry: false }));
    if (taken) throw new InputError(`${join(folder, taken)}: exists already; start the project in a new folder`);
    const created = mkdirSync(folder, { recursive: true });
    if (created) written.push(created);
    const write = (file: string, text: string): void => {
      written.push(join(folder, file));
      writeFileSync(join(folder, file), text, { flag: "wx" });
    };
    const pathTo = (path: string): string =>
      `./${relative(realpathSync(folder), packagePath(path))}`.replace("./../", "../");
    // As a string in JSON or JavaScript.
    const shipped = (path: string): string => JSON.stringify(pathTo(path));
    const view = {
      name,
      policiesGlob: shipped("policies/*.ts"),
      packageFolder: shipped(""),
      testingTypes: shipped("dist/types/testing/index.d.ts"),
      workloadSchema: encodeURI(pathTo("templates/workload.schema.json")),
    };
    write(policyFile, readFileSync(packagePath("policies/acfs.ts"), "utf8"));
    for (const file of templates) write(file, render(`project/${file}.hbs`, view));
    return policyFile;
  } catch (error) {
    for (const path of written) rmSync(path, { recursive: true, force: true });
    throw fileError(folder, error);
  }
}

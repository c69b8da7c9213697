import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../io/locations.js";
import { readmeCommands, typeInClone } from "../support/readme.js";

const ON_THIS_MACHINE = /^(tar|acfs run|acfs measure) /;
const commands = readmeCommands();

it("names only npm scripts that CI runs", () => {
  const scripts = commands.filter((line) => /^npm (?!link)/.test(line)).map((line) => line.split(/ +#/)[0]);
  expect(scripts).toContain("npm start");
  expect(readFileSync(packagePath(".ci/run"), "utf8").split("\n")).toEqual(expect.arrayContaining(scripts));
});

it.skipIf(availableParallelism() < 2)(
  "runs and measures programs as written",
  async () => {
    const { cwd, output } = await typeInClone(commands.filter((line) => ON_THIS_MACHINE.test(line)));
    expect(output).toMatch(/acfs-learn made \d+ moves?/);
    expect(existsSync(join(cwd, "measured.html"))).toBe(true);
  },
  900_000,
);

// The guest's line is in test/kernel/full/readme.test.ts.
it("checks and builds a policy as written", async () => {
  const { cwd, output } = await typeInClone(
    commands.filter((line) => !ON_THIS_MACHINE.test(line) && !/^(npm|acfs vm) /.test(line)),
  );
  expect(output).toContain("Gate: pass");
  expect(["compare.html", "out/mine/Makefile"].filter((file) => !existsSync(join(cwd, file)))).toEqual([]);
}, 900_000);

import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../io/locations.js";
import { acfs } from "../support/cli.js";
import { MANUAL, PAGES, readPage } from "./pages.js";

const optionsOf = new Map<string, string[]>();
const manual = MANUAL.map(readPage).join("\n");

function optionsIn(text: string) {
  return text.match(/(?<![\w-])--[a-z][\w-]*/g) ?? [];
}

beforeAll(async () => {
  for (const [, command] of (await acfs(["--help"])).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)) {
    optionsOf.set(command, optionsIn((await acfs([command, "--help"])).stdout));
  }
});

it("shows every command", () => {
  expect(optionsOf.size).toBeGreaterThan(10);
  expect([...optionsOf.keys()].filter((command) => !manual.includes(`acfs ${command}`))).toEqual([]);
});

it.each(PAGES)("%s gives each command only options that it has", (page) => {
  const text = readPage(page).replaceAll("\\\n", "");
  const unknown = [...text.matchAll(/\bacfs ([a-z]+) ([^`#\n]*)/g)].flatMap(([, command, rest]) => {
    const known = [...(optionsOf.get(command) ?? []), "--out"];
    const own = rest.split(/(?:^| )-- /)[0];
    return optionsIn(own)
      .filter((option) => !known.includes(option))
      .map((option) => `${command} ${option}`);
  });
  expect(unknown).toEqual([]);
});

it("describes every key of a workload", () => {
  const keys = new Set<string>();
  JSON.parse(readFileSync(packagePath("templates/workload.schema.json"), "utf8"), (key, value) => {
    if (key === "properties") for (const name of Object.keys(value)) keys.add(name);
    return value;
  });
  const words = new Set(readPage("docs/simulator.md").match(/[\w$]+/g));
  expect(keys).toContain("stepSeconds");
  expect([...keys].filter((key) => !words.has(key))).toEqual([]);
});

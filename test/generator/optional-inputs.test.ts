import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { INPUT_LISTS, withInputLists } from "../../generator/input-lists.js";
import { INPUTS } from "../../generator/optional-inputs.js";
import { packagePath } from "../../io/locations.js";

test.each(Object.keys(INPUT_LISTS))("%s has the table as it is now; `npx tsx scripts/inputs.ts` renews it", (file) => {
  const text = readFileSync(packagePath(file), "utf8");
  expect(text).toBe(withInputLists(file, text));
  // A list that has lost its first line gets it back.
  expect(withInputLists(file, text.replace(/(Generated: .*\n).*\n/, "$1"))).toBe(text);
});

test("events and columns go on from the others' without a gap, as both engines take them to", () => {
  const from = (first: number, { length }) => Array.from({ length }, (_, index) => first + index);
  const fields = INPUTS.flatMap(({ column }) => column?.[1] ?? []).sort((a, b) => a - b);
  expect([INPUTS.map(({ kind }) => kind), fields]).toEqual([from(14, INPUTS), from(16, fields)]);
});

test("each row is of a kind that both engines can keep", () => {
  expect(INPUTS.filter(({ of, column }) => !column && of !== "thread")).toEqual([]);
  expect(INPUTS.filter(({ of }) => of === "application").map(({ name }) => name)).toEqual(["parent"]);
  expect(INPUTS.filter(({ follows }) => follows).map(({ name }) => name)).toEqual(["share", "physicalCores"]);
  // A column holds 32 bits.
  expect(INPUTS.filter(({ column, max, atMostCores }) => column && !atMostCores && max >= 2 ** 32)).toEqual([]);
});

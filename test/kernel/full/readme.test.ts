import { expect, test } from "vitest";
import { readmeCommands, typeInClone } from "../../support/readme.js";

test("the README's guest runs as written", async () => {
  const { output } = await typeInClone(readmeCommands().filter((line) => line.startsWith("acfs vm ")));
  expect(output).toContain("XZ Utils");
});

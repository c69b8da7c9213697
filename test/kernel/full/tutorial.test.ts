import { join } from "node:path";
import { expect, test } from "vitest";
import { compare } from "../../../replay/compare/compare.js";
import { followTutorial } from "../../support/tutorial.js";

test("the tutorial's policy boots, replays, and serves the newcomer in a real kernel", async () => {
  const { cwd } = await followTutorial();
  const { recorded } = await compare(join(cwd, "after.amptrace"), { policies: ["acfs"] });
  // Under footnote 4 its slowdown is about 2.5.
  expect(recorded?.apps.find(({ name }) => name === "newcomer")?.slowdown).toBeLessThan(1.7);
});

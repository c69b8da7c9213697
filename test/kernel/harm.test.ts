import { describe } from "vitest";
import { casesFor } from "./support/matrix.js";
import { testBackgrounds, testLightWork } from "./support/torture-harm.js";

describe.each(
  casesFor(
    [
      { target: "patch", version: "6.1", policy: "acfs" },
      { target: "module", version: "6.1", policy: "acfs" },
    ],
    1,
  ),
)("$policy, $target $version", (choice) => {
  describe("background loads", () => testBackgrounds(choice));
  describe("light work", () => testLightWork(choice));
});

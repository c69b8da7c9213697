import { expect, test } from "vitest";
import { packagePath } from "../../../io/locations.js";
import { acfs } from "../../support/cli.js";

// After a change to `acfs` or its library: acfs vm examples/SHAPE.json --record examples/acfs-SHAPE.amptrace
test.each(["2b-2s", "2b-10s"])("the kernel's trace of %s is checked against today's sources", async (shape) => {
  const { stdout } = await acfs(["replay", packagePath("examples", `acfs-${shape}.amptrace`), "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({
    verdict: "agree",
    source: "kernel",
    policies: [{ release: null, sameSource: true, stateCompared: true }],
  });
});

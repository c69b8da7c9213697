import { expect, test } from "vitest";
import { compare } from "../../../replay/compare/compare.js";
import { imported } from "../../support/captures.js";
import { fileOf } from "../../support/toy.js";
import { keepTrace, runChecked, runPlain, withFtrace } from "../support/guests.js";
import { arm64System, fourProgramWorkload, realCopies } from "../support/real-programs.js";

const WORKLOAD = fourProgramWorkload(8, "never");

test("the what-if of a capture under plain Linux is within 10 percent of the unfairness that acfs then gives", async () => {
  const system = await arm64System("module");
  const copies = await realCopies();
  const plain = await runPlain(system, WORKLOAD, { copies, around: withFtrace });
  keepTrace("what-if.capture", await imported(plain.guest.files.ftrace));
  const { recorded, results, warnings } = await compare(fileOf(plain.guest.files.ftrace, "trace.txt"), {
    policies: ["acfs"],
    big: [0, 1],
    sf: WORKLOAD.apps.map(({ name, sf }) => ({ name, speedupFactor: sf })),
  });
  const truth = (await runChecked(system, WORKLOAD, "acfs", { copies })).result;
  const runs = { "none, by the clock": plain.result, recorded, "what-if": results[0], "acfs, by the clock": truth };
  for (const [label, { unfairness, apps }] of Object.entries(runs)) {
    const slowdowns = apps.map(({ name, slowdown }) => `${name} ${slowdown.toFixed(3)}`).sort();
    console.log(`${label}: unfairness ${unfairness.toFixed(3)}; ${slowdowns.join(", ")}`);
  }
  expect(warnings).toEqual([]);
  // Otherwise a what-if that changed nothing would pass.
  expect(recorded?.unfairness).toBeGreaterThan(1.3 * truth.unfairness);
  expect(Math.abs(results[0].unfairness / truth.unfairness - 1)).toBeLessThan(0.1);
});

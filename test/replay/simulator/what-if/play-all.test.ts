import { expect, it } from "vitest";
import { loadPolicy } from "../../../../replay/engine/load/load.js";
import { contender } from "../../../../replay/simulator/what-if/contenders.js";
import { prepare, withInput } from "../../../../replay/simulator/what-if/input.js";
import { playAll } from "../../../../replay/simulator/what-if/play-all.js";
import { FAULTY_TOY, simulatedTrace, toy } from "../../../support/toy.js";

it("gives the same results, faults included, with any number of workers", async () => {
  const policies = [...(await Promise.all(["acfs", "eqp", "rr"].map(loadPolicy))), await toy(FAULTY_TOY)];
  const games = policies.map((policy) => ({ contender: contender(policy, []) }));
  const { scenario } = await withInput((await simulatedTrace()).path, {}, (subject) => prepare(subject, {}));
  const alone = await playAll(scenario, games, { workers: 0, patienceMs: 0 });
  expect(alone.map(({ fault }) => fault !== undefined)).toEqual([false, false, false, true]);
  expect(await playAll(scenario, games, { workers: 2, patienceMs: 0 })).toEqual(alone);
});

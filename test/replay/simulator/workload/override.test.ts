import { join } from "node:path";
import { expect, test } from "vitest";
import { openWorkload } from "../../../../replay/simulator/workload/load.js";
import { isWorkloadKey } from "../../../../replay/simulator/workload/override.js";
import { scratch } from "../../../support/cli.js";

const TEXT = `Platform: juno
epoch_ms: 10
apps:
  - &first { program: juno/mcf }
  - { name: a.out, sf: 2, seconds: 1 }
  - { name: phased, sf: 2, phases: [{ seconds: 1 }, { seconds: 2 }] }
  - *first
`;

async function open() {
  const withKeys = await openWorkload(join(scratch({ "w.yaml": TEXT }), "w.yaml"));
  return (keys = {}) => withKeys(Object.entries(keys).map(([name, value]) => ({ name, value: String(value) })));
}

test("sets keys however the file spells them, and leaves the file's own values for the next call", async () => {
  const set = await open();
  const plain = set();
  expect(set({ epochMs: 5, seed: 9, "platform.big": 1, "capacity.small": 300 })).toMatchObject({
    epochMs: 5,
    seed: 9,
    cores: [1, 4],
    capacities: [1024, 300],
    power: plain.power,
  });
  expect(set({ platform: "opteron" }).cores).toEqual([2, 10]);
  expect(set()).toEqual(plain);
});

test.each([
  ["apps.weight", [3, 3, 3, 3]],
  ["apps[0].weight", [3, 1, 1, 1]],
  ["apps.MCF.weight", [3, 1, 1, 3]],
  ["apps.a.out.weight", [1, 3, 1, 1]],
])("%s reaches the applications that it names", async (name, weights) => {
  expect((await open())({ [name]: 3 }).apps.map(({ weight }) => weight)).toEqual(weights);
});

test("reaches one phase, or all of them", async () => {
  const set = await open();
  const sfs = (keys) => set(keys).apps[2].phases.map(({ sf }) => sf);
  expect(sfs({ "apps.phased.phases[1].sf": 4 })).toEqual([2, 4]);
  expect(sfs({ "apps.phased.phases.sf": 4 })).toEqual([4, 4]);
});

test.each([
  [{ seed: "x" }, /w.yaml with seed=x: seed: must be a whole number/],
  [{ "apps.wieght": 2 }, /unknown key. Did you mean "weight"/],
  [{ "apps.mfc.weight": 2 }, /cannot set "apps.mfc.weight": no application is called "mfc"/],
  [{ "apps[4].sf": 2 }, /has no entry 4; they count from 0 to 3/],
  [{ "epochMs.big": 2 }, /has 10 there, which has no "big"/],
  [{ "platform.__proto__.big": 2 }, /unknown key/],
  [{ "apps.phased.sf": 2, "apps.phased.middleSf.big": 2 }, /middleSf: must be a number/],
])("%j is refused with %s", async (keys, message) => {
  const set = await open();
  expect(() => set(keys)).toThrow(message);
});

test("tells a workload's key from a policy's parameter", () => {
  expect(["seed", "Epoch_Ms", "apps[1].sf", "swapPeriodMs"].map(isWorkloadKey)).toEqual([true, true, true, false]);
});

test("finds an application whose name starts with a number, and still takes a number alone for an entry", async () => {
  const apps = ["470.lbm", "0.first", "77", "0"].map((name) => ({ name, sf: 2, seconds: 1 }));
  const withKeys = await openWorkload(
    join(scratch({ "w.json": JSON.stringify({ platform: "juno", apps }) }), "w.json"),
  );
  const weighted = (name) =>
    withKeys([{ name: `apps.${name}.weight`, value: "3" }]).apps.findIndex(({ weight }) => weight === 3);
  expect(["470.lbm", "0.first", "77", "0", "3"].map(weighted)).toEqual([0, 1, 2, 0, 3]);
  expect(() => weighted("9")).toThrow("the list has no entry 9");
});

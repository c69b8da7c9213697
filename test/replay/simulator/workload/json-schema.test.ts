import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { packagePath } from "../../../../io/locations.js";
import { workloadJsonSchema } from "../../../../replay/simulator/workload/json-schema.js";
import { workloadFrom } from "../../../../replay/simulator/workload/load.js";

const SHIPPED = JSON.parse(readFileSync(packagePath("templates/workload.schema.json"), "utf8"));
const fits = (workload) => z.fromJSONSchema(SHIPPED).safeParse(workload).success;
const withApp = (keys) => ({ platform: [2, 2], apps: [{ sf: 2, seconds: 1, ...keys }] });

test("the shipped schema is current; `npx tsx scripts/workload-schema.ts` renews it", () => {
  expect(SHIPPED).toEqual(workloadJsonSchema());
});

test("the examples fit it, as does the fixture that has every key of 0.2.0", () => {
  const examples = readdirSync(packagePath("examples"), { recursive: true }).filter((name) =>
    /\.(yaml|json)$/.test(name),
  );
  const files = [
    ...examples.map((name) => `examples/${name}`),
    "test/replay/simulator/workload/fixtures/workload-0.2.yaml",
  ];
  expect(files.length).toBeGreaterThan(5);
  expect(files.filter((file) => !fits(parse(readFileSync(packagePath(file), "utf8"))))).toEqual([]);
});

test.each([
  [true, { $schema: "./workload.schema.json", ...withApp({ stepSeconds: 0.1, coreTypes: [0, "small"] }) }],
  [true, { ...withApp({ name: 429, command: ["sleep", 1] }), platform: "juno", capacity: { small: 400 } }],
  [false, withApp({ sf: 0.5 })],
  [false, withApp({ threads: 1.5 })],
  [false, withApp({ stepSecond: 1 })],
  [false, withApp({ restart: "often" })],
  [false, withApp({ phases: [{ sf: 2 }], seconds: undefined })],
  [false, { ...withApp({}), platform: { huge: 1 } }],
  [false, { ...withApp({}), platform: undefined }],
  [false, { platform: "juno", apps: [] }],
])("the schema and the loader agree that it is %s that %j is a workload", async (valid, given) => {
  const workload = JSON.parse(JSON.stringify(given));
  const loads = await workloadFrom(workload).then(Boolean, () => false);
  expect([fits(workload), loads]).toEqual([valid, valid]);
});

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { policyFrom } from "../support/policy.js";
import { POLICIES, Rig } from "./rig.js";

const releases = readdirSync(packagePath("releases")).filter((name) => /^\d/.test(name));
const sourceOf = (release, path) => readFileSync(packagePath("releases", release, "policies", path), "utf8");

test.each(releases)("whatever the library of %s exported can still be imported", async (release) => {
  let count = 0;
  const imports = readdirSync(packagePath("releases", release, "policies/lib")).map((file) => {
    const names = [...sourceOf(release, `lib/${file}`).matchAll(/^export (?:function|const) (\w+)/gm)];
    return `import { ${names.map(([, name]) => `${name} as name${count++}`)} } from "acfs/lib/${file.slice(0, -3)}";`;
  });
  expect(count).toBeGreaterThan(30);
  await expect(policyFrom(`${imports.join("\n")}\nexport function onEpoch(): void {}`)).resolves.toBeDefined();
});

test.each(POLICIES.filter((name) => !["acfs-s", "hsp"].includes(name)))(
  "a copy of 0.2.0's %s still shares a big core on today's library",
  async (name) => {
    const rig = new Rig(await policyFrom(sourceOf("0.2.0", `${name}.ts`)), [1, 1]);
    for (const id of [1, 2]) rig.enter(id, id - 1, { sf: 2.5, free: true });
    let onBig = 0;
    for (let epoch = 0; epoch < 1500; epoch++) {
      rig.run(1);
      onBig += 1 - rig.rank(2);
    }
    expect(onBig / 1500).toBeCloseTo(0.5, 1);
  },
);

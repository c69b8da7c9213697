import { expect, test } from "vitest";
import { parseStatus } from "../../host/control-files.js";
import { runGuest } from "../../vm/boot/guest.js";
import { capture, control } from "../../vm/boot/system.js";
import { patched } from "./support/guests.js";

async function coreTypesAfter(cores: number[], steps) {
  const { kernel } = await patched("6.1");
  const script = [...steps, control("policy", "acfs"), capture("status")];
  const guest = await runGuest({ kernel, machine: { cores, clock: "counted" }, script });
  const { coreTypes, coreTypesSource } = parseStatus(String(guest.files.status), "status");
  return `${coreTypesSource} ${coreTypes.map(({ cpus }) => cpus).join("/")}`;
}

test("capacities give three clusters", async () => {
  expect(await coreTypesAfter([1, 3, 4], [])).toBe("capacity 0/1-3/4-7");
});

test("an explicit list overrides capacities", async () => {
  expect(await coreTypesAfter([2, 2], [control("core_types", "3/0-2")])).toBe("explicit 3/0-2");
});

test("a symmetric machine is left to CFS, with a line in the log", async () => {
  await expect(coreTypesAfter([4], [])).rejects.toThrow(/acfs: .*leaving the machine to CFS\n.*policy: No such device/);
});

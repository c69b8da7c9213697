import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { parseStatus } from "../../replay/live/control-files.js";
import { buildModules } from "../../vm/build/kbuild.js";
import { runGuest } from "../../vm/guest.js";
import { capture, control } from "../../vm/system.js";
import { patched } from "./support/guests.js";

async function coreTypesAfter(cores: number[], steps) {
  const { kernel } = await patched("6.1");
  const source = readFileSync(packagePath("test/kernel/throttle/throttle.c"), "utf8");
  const binaries = await buildModules(kernel, { Kbuild: "obj-m := throttle.o\n", "throttle.c": source });
  const script = [...steps, control("policy", "acfs"), capture("status")];
  const guest = await runGuest({ kernel, machine: { cores, clock: "counted" }, binaries, script });
  const { coreTypes, coreTypesSource } = parseStatus(String(guest.files.status), "status");
  return `${coreTypesSource} ${coreTypes.map(({ cpus }) => cpus).join("/")}`;
}

function throttled(limitsKhz: number[]) {
  const limit = (khz, cpu) => ["write", `/sys/devices/system/cpu/cpu${cpu}/cpufreq/scaling_max_freq`, String(khz)];
  return [["insmod", "/throttle"], ...limitsKhz.map(limit), ["sleep", 100]];
}

test("capacities give three clusters", async () => {
  expect(await coreTypesAfter([1, 3, 4], [])).toBe("capacity 0/1-3/4-7");
});

test("an explicit list overrides capacities", async () => {
  expect(await coreTypesAfter([2, 2], [control("core_types", "3/0-2")])).toBe("explicit 3/0-2");
});

test("identical cores are told apart by their frequency limits, if those are far enough apart", async () => {
  expect(await coreTypesAfter([4], throttled([800_000, 2_100_000, 800_000, 1_900_000]))).toBe("cpufreq 1,3/0,2");
});

test("a symmetric machine is left to CFS, with a line in the log", async () => {
  await expect(coreTypesAfter([4], [])).rejects.toThrow(/acfs: .*leaving the machine to CFS\n.*policy: No such device/);
});

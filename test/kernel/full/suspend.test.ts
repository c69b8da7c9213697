import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseStatus } from "../../../host/control-files.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { EventKind } from "../../../replay/trace/records.js";
import { buildModules } from "../../../vm/build/kbuild.js";
import { runChecked } from "../support/guests.js";
import { arm64System, TARGETS } from "../support/real-programs.js";

const SUSPENDS = 2;
const WORKLOAD = {
  platform: [2, 2],
  runs: 1,
  apps: [3.4, 4.4, 1.8, 1.5].map((sf) => ({ name: `sf-${sf}`, sf, seconds: 20 })),
};

test.each(TARGETS)("the %s keeps its policy, its core types and its fairness across suspend to RAM", async (target) => {
  const system = await arm64System(target);
  const source = readFileSync(packagePath("test/kernel/full/suspend-platform.c"), "utf8");
  const { wakes } = await buildModules(system.kernel, { Kbuild: "obj-m += wakes.o\n", "wakes.c": source });
  const suspend = [
    ["sleep", 1500],
    ["write", "/sys/power/state", "mem"],
  ];
  const { guest, trace, result } = await runChecked(
    { ...system, binaries: { ...system.binaries, "wakes.ko": wakes } },
    WORKLOAD,
    "acfs",
    { around: ([[, ...workload]]) => [["start", ...workload], ...Array(SUSPENDS).fill(suspend).flat(), ["wait"]] },
  );

  expect(guest.console.match(/PM: suspend entry \(deep\)/g)).toHaveLength(SUSPENDS);
  expect(guest.console.match(/CPU3 is up/g)).toHaveLength(SUSPENDS);
  expect(parseStatus(String(guest.files.status), "status")).toMatchObject({
    policy: "acfs",
    coreTypes: [{ cpus: "0-1" }, { cpus: "2-3" }],
  });
  const seen = { starts: 0, narrowings: 0 };
  await readAmptrace(memorySource(trace), {
    policy: () => void seen.starts++,
    batch({ length, kinds }) {
      seen.narrowings += kinds.subarray(0, length).filter((kind) => kind === EventKind.Affinity).length;
    },
    damage() {},
  });
  // The CPUs that Linux takes offline on the way must neither restart the policy nor pass for a thread's own affinity.
  expect(seen).toEqual({ starts: 1, narrowings: 0 });
  console.log(`${target}, emulated: unfairness ${result.unfairness.toFixed(3)}`);
  expect(result.unfairness).toBeLessThanOrEqual(1.06);
});

import { expect, test } from "vitest";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { describeStatus, readStatus } from "../../../host/status.js";
import { memorySource } from "../../../io/byte-source.js";
import { summarize } from "../../../replay/import/activity/read-activity.js";
import { capture, withModule } from "../../../vm/boot/system.js";
import { stockKernel } from "../../../vm/build/stock-kernel.js";
import { scratch } from "../../support/cli.js";
import { announce, patched, runChecked } from "../support/guests.js";

const TRACING = "/sys/kernel/tracing";
const SFS = [4.4, 3.4, 1.83, 1.77];
const apps = SFS.map((sf) => ({ name: `sf-${sf}`, sf, seconds: 10, restart: "never" }));

const SYSTEMS = {
  patch: () => patched("6.1"),
  module: async () => withModule(await stockKernel("6.12", announce), "module", await builtinPolicies()),
};

test.each(Object.keys(SYSTEMS))(
  "ftrace and the %s agree on time per thread and core type within 1 percent",
  async (target) => {
    const around = (steps) => [
      ["write", `${TRACING}/buffer_size_kb`, "4096"],
      ["write", `${TRACING}/events/sched/sched_switch/enable`, "1"],
      ...steps,
      ["write", `${TRACING}/tracing_on`, "0"],
      ["copy", `${TRACING}/trace`, "/out/ftrace"],
    ];
    const { guest } = await runChecked(await SYSTEMS[target](), { platform: "quickia", apps }, "acfs", { around });
    const ours = await summarize(memorySource(guest.files.trace));
    const theirs = await summarize(memorySource(guest.files.ftrace), { big: [0, 1] });
    expect(theirs).toMatchObject({ format: "ftrace", lostEvents: 0 });

    const errors = apps.flatMap(({ name }) => {
      const recorded = ours.threads.find((thread) => thread.name === name);
      const traced = theirs.threads.find((thread) => thread.tid === recorded.tid);
      return [0, 1].map((rank) => Math.abs(recorded.runNsByCoreType[rank] / traced.runNsByCoreType[rank] - 1));
    });
    console.log(`${target}: largest difference from ftrace ${(100 * Math.max(...errors)).toFixed(3)}%`);
    expect(Math.max(...errors)).toBeLessThan(0.01);
  },
);

test.each(Object.keys(SYSTEMS))("acfs status reads the control files of a running %s", async (target) => {
  const files = ["threads", "parameters", "cgroup"];
  const around = ([[, ...program]]) => [
    ["start", ...program],
    ["sleep", 4000],
    ...files.map(capture),
    ["copy", "/proc/acfs/status", "/out/running"],
    ["wait"],
  ];
  const { guest } = await runChecked(await SYSTEMS[target](), { platform: "quickia", apps }, "acfs", { around });
  const status = readStatus(scratch({ ...guest.files, status: guest.files.running }));

  expect(status).toMatchObject({
    target,
    policy: "acfs",
    fault: null,
    cgroup: "/",
    parameters: { sfSource: "static" },
  });
  expect(status.coreTypesSource).toBe(target === "patch" ? "capacity" : "explicit");
  expect(status.coreTypes.map(({ cpus }) => cpus)).toEqual(["0-1", "2-3"]);
  for (const { name, sf } of apps) {
    const thread = status.threads.find((each) => each.name === name);
    expect(thread).toMatchObject({ sf, weight: 1, share: 1, runnable: true, held: true });
    expect((thread.ranNs[0] + thread.ranNs[1]) / 1e9).toBeCloseTo(4, 0);
  }
  expect(describeStatus(status)).toMatch(/sf-4\.4\[\d+\] +runnable +held on (big|small) +4\.40 static/);
});

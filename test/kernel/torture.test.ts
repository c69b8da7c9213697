import { beforeAll, describe, expect, test } from "vitest";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { announce, patched } from "./support/guests.js";
import { casesFor } from "./support/matrix.js";
import { everyScenario, SCENARIOS, torture, tortureSystem } from "./support/torture.js";

const EPOCH_MS = 20;

describe.each(
  casesFor(
    [
      { target: "patch", version: "6.1", cores: [2, 2] },
      { target: "patch", version: "6.12", cores: [2, 1, 2] },
      { target: "module", version: "6.1", cores: [2, 2] },
      { target: "module", version: "6.12", cores: [2, 2] },
    ],
    1,
    2,
  ),
)("$target $version", ({ target, version, cores }) => {
  let system: object;
  beforeAll(async () => {
    const kernel = target === "patch" ? (await patched(version)).kernel : await stockKernel(version, announce);
    system = await tortureSystem(kernel, target);
  });

  if (target === "patch") {
    test.each(Object.entries(SCENARIOS))("%s: %s", (scenario) => torture(system, { [scenario]: 1 }, { cores }));
  } else {
    // Debian's kernels are slow to boot, so one guest takes every scenario.
    test("passes every scenario", () => torture(system, everyScenario(1), { cores }));
  }

  test("leaves no core idle for more than a few epochs while a thread waits, and frees a thread that stops", async () => {
    const guest = await torture(system, { no_idle_core: 3, spreading: 3, dozing: 1 }, { cores, clock: "counted" });
    const [line, waitMs] = /longest wait beside an idle core: ([\d.]+) ms.*/.exec(guest.console);
    const { longestMs } = guest.measured.spreading;
    console.log(`${target} ${version}: ${line}; where CFS does not balance: ${longestMs} ms`);
    // Epochs are apart by the worker's own time too, and the guest looks only every 2 ms.
    expect(Number(waitMs), line).toBeLessThanOrEqual(2 * EPOCH_MS + 5);
    // The first epoch finds the threads no longer pinned, and the second that their CPU is no longer taken.
    expect(longestMs).toBeLessThanOrEqual(3 * EPOCH_MS);
  });
});

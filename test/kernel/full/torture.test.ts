import { expect, test } from "vitest";
import { patched } from "../support/guests.js";
import { everyScenario, torture, tortureSystem } from "../support/torture.js";

// Each takes about 10 s of CPU time under KASAN.
const RELOADS = Number(process.env.ACFS_RELOADS ?? 20);

// The module needs a kernel without the patch's code. One with the option off serves, and shows that it builds and boots.
test.each([
  { target: "patch", version: "6.12", variant: "patched", cores: [2, 1, 2] },
  { target: "module", version: "6.1", variant: "option-off", cores: [2, 1, 2] },
])("the $target on $version ends a long torture with KASAN, kmemleak and lockdep silent", async (choice) => {
  const { target, version, variant, cores } = choice;
  const { kernel } = await patched(version, { debug: "kasan", variant });
  const rounds = { ...everyScenario(2), reload: RELOADS, leaks: 1 };
  const guest = await torture(await tortureSystem(kernel, target), rounds, { cores, memoryMiB: 2048 });
  for (const checker of [
    /KernelAddressSanitizer initialized/,
    /memory leak detector initialized/,
    /Lock dependency validator/,
  ]) {
    expect(guest.console).toMatch(checker);
  }
});

test("manages 33,000 threads at once", async () => {
  const system = await patched("6.1", { debug: "plain" });
  await torture(system, { multitude: 1 }, { clock: "counted", memoryMiB: 2048 });
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { runGuest } from "../../vm/boot/guest.js";
import { scratch } from "../support/cli.js";

// On arm64, a branch to itself.
const ENDLESS_LOOP = Buffer.from([0, 0, 0, 0x14]);

test("a kernel that never prints is said not to boot, long before a silent guest would be stopped", async () => {
  const image = join(scratch(), "image");
  writeFileSync(image, ENDLESS_LOOP);
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, "now").mockImplementation(() => 100 * now());
  onTestFinished(() => clock.mockRestore());
  const run = { kernel: { architecture: "arm64", image }, machine: { cores: [1, 1], clock: "counted" }, script: [] };
  await expect(runGuest(run)).rejects.toThrow(/printed nothing in 120 s, so its kernel does not boot/);
});

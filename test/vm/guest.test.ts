import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { cachePath } from "../../io/locations.js";
import { GuestError, kernelComplaints, unpackResults } from "../../vm/boot/guest.js";
import { cpuLists } from "../../vm/boot/machine.js";
import { qemuArguments } from "../../vm/boot/qemu.js";
import { scratch } from "../support/cli.js";

test("a later failure leaves an earlier one's console where its error says", () => {
  vi.stubEnv("ACFS_CACHE", scratch());
  onTestFinished(() => void vi.unstubAllEnvs());
  const errors = ["first", "second"].map((text) => new GuestError("The guest crashed", text));
  const kept = errors.map(({ message }) => readFileSync(message.match(/is in (.*)\):/)[1], "utf8"));
  expect(kept).toEqual(["first", "second"]);
  expect(readFileSync(cachePath("console.log"), "utf8")).toBe("second");
});

test("results come back byte for byte, whatever they hold", () => {
  const { files, ending } = unpackResults(Buffer.from("9 trace\n\xff\n3 x\n\0\r\n0 empty\nsucceeded\n", "latin1"));
  expect(files).toEqual({ trace: Buffer.from("\xff\n3 x\n\0\r\n", "latin1"), empty: Buffer.alloc(0) });
  expect(ending).toBe("succeeded");
});

test("a guest that died while sending has no ending, and no partial file", () => {
  expect(unpackResults(Buffer.from("1 a\nx100 b\nsucceeded\n"))).toEqual({ files: { a: Buffer.from("x") } });
});

test.each([
  "WARNING: possible circular locking dependency detected",
  "BUG: KASAN: use-after-free in acfs_poll+0x10/0x20",
  "BUG: sleeping function called from invalid context",
  "INFO: task acfs:40 blocked for more than 120 seconds.",
  "rcu: INFO: rcu_preempt detected stalls on CPUs/tasks:",
  "kmemleak: 1 new suspected memory leaks",
])("the console line %j is a complaint", (line) => {
  expect(kernelComplaints(`[ 0.1] Run /init as init process\n[ 1.0] ${line}\n`)).toEqual([`[ 1.0] ${line}`]);
});

test("CPUs are numbered from the fastest core type", () => {
  expect(cpuLists([1, 3, 4])).toEqual(["0", "1-3", "4-7"]);
});

test("a guest has no network", async () => {
  const args = await qemuArguments("x86-64", "image", { cores: [2, 2], clock: "counted" }, ".");
  expect(args.join(" ")).toMatch(/^-nodefaults .*-nic none /);
});

import { expect, test } from "vitest";
import { KERNELS } from "../../../generator/kernel/versions.js";
import { ARCHITECTURES } from "../../../vm/boot/architectures.js";
import { acfs } from "../../support/cli.js";

const SF = 3;
const MACHINES = { arm64: "aarch64", "x86-64": "x86_64" };
const COMBINATIONS = ["module", "patch"].flatMap((target) =>
  KERNELS.flatMap((kernel) => Object.keys(ARCHITECTURES).map((arch) => [target, kernel, arch])),
);

test.each(COMBINATIONS)("--target %s --kernel %s --arch %s runs a command with slower cores", async (...chosen) => {
  const [target, kernel, arch] = chosen;
  const timed = (mask) => `taskset ${mask} time -p awk 'BEGIN { for (i = 0; i < 70000; i++) sum += i }'`;
  const script = `${timed(1)}; ${timed(4)}; uname -r; uname -m; cat /proc/acfs/policy; grep ^target /proc/acfs/status`;
  const options = ["--target", target, "--kernel", kernel, "--arch", arch, "--sf", String(SF), "--json"];
  const run = await acfs(["vm", ...options, "--", "sh", "-c", script]);
  expect(run.exitCode, run.stderr).toBe(0);

  const { stdout, stderr } = JSON.parse(run.stdout);
  const [release, ...rest] = stdout.trim().split("\n");
  expect([release.split(".", 2).join("."), ...rest]).toEqual([kernel, MACHINES[arch], "acfs", `target ${target}`]);
  const [big, small] = [...stderr.matchAll(/^real (\S+)/gm)].map((found) => Number(found[1]));
  console.log(`${chosen.join(" ")}: ${big} s on big, ${small} s on small, for --sf ${SF}`);
  expect(Math.abs(small / big / SF - 1)).toBeLessThan(0.06);
});

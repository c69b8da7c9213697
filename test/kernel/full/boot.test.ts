/**
 * The manual's lines for starting at boot, with Debian's own DKMS, kmod and systemd. Two things are stood in for. The
 * guest has no network, so the packages come with it. Compiling under emulation would take an hour, so its Kbuild
 * hands over the module that the host built from the same source.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { builtinPolicies } from "../../../generator/kernel/generate.js";
import { packagePath } from "../../../io/locations.js";
import { kernelComplaints, runGuest } from "../../../vm/boot/guest.js";
import { stockSystem } from "../../../vm/boot/system.js";
import { command, commandResult } from "../../../vm/command.js";
import { acfs, scratch } from "../../support/cli.js";
import { announce } from "../support/guests.js";

/** What every Debian has, and so no package names. */
const BASE_SYSTEM = ["bash", "coreutils", "diffutils", "findutils", "grep", "sed", "systemd"];
const HEADERS = "linux-headers-$(uname -r)";
const INSTALL_HEADERS = String.raw`build=/lib/modules/$(uname -r)/build
  mkdir -p $build/include /var/lib/dkms /usr/src && cp /config $build/.config
  printf 'modules:\n\ttest -f $(M)/Kbuild && cp /acfs.ko $(M)\nclean:\n\trm -f $(M)/acfs.ko\n' > $build/Makefile`;
const BOOT = "/lib/systemd/systemd-modules-load";
const SHOW_POLICY = "if [ -e /proc/acfs ]; then cat /proc/acfs/policy; else echo not loaded; fi";

function blocksOfManual() {
  const sections = readFileSync(packagePath("docs/running.md"), "utf8").split(/^#+ /m);
  const section = sections.find((text) => text.startsWith("Starting at boot\n"));
  expect(section, 'docs/running.md has a section "Starting at boot"').toBeDefined();
  return section.match(/(^ {4}.*\n)+/gm).map((block) => block.trim().split(/\n +/));
}

test("after the manual's lines, a boot starts acfs-learn, and after its undoing it does not", async () => {
  const [[generate, install, ...setUp], undo] = blocksOfManual();
  const cwd = scratch();
  const generated = await acfs(generate.split(" ").slice(1), { cwd });
  expect(generated.exitCode, generated.stderr).toBe(0);
  expect(install).toMatch(/^sudo apt-get install /);
  expect(install).toContain(HEADERS);
  const packages = install.replace(HEADERS, "").trim().split(/ +/).slice(3);

  const system = await stockSystem("6.1", await builtinPolicies(), announce, "arm64");
  const config = await system.kernel.withBuildFolder(async (folder) => readFileSync(join(folder, ".config"), "utf8"));
  const steps = {
    headers: [INSTALL_HEADERS],
    "set-up": setUp,
    now: [SHOW_POLICY],
    "after-boot": ["rmmod acfs", BOOT, SHOW_POLICY],
    undo,
    "after-undoing": [BOOT, SHOW_POLICY, "dkms status", "find /lib/modules/ -name 'acfs.ko*'"],
  };
  const guest = await runGuest({
    ...system,
    machine: { cores: [1, 1], clock: "counted" },
    packages: [...BASE_SYSTEM, ...packages],
    copies: [join(cwd, generate.split(" ").at(-1))],
    files: { config },
    script: Object.entries(steps).map(([name, lines]) =>
      command(["bash", "-e", "-o", "pipefail", "-c", ['sudo() { "$@"; }', ...lines].join("\n")], { name }),
    ),
  });

  expect(kernelComplaints(guest.console), guest.console).toEqual([]);
  const printed = Object.keys(steps).map((name) => {
    const { exitCode, stdout, stderr } = commandResult(guest, name);
    expect(exitCode, `${name}:\n${stdout}${stderr}`).toBe(0);
    return [name, stdout];
  });
  expect(Object.fromEntries(printed)).toMatchObject({
    now: "acfs-learn\n",
    "after-boot": "acfs-learn\n",
    "after-undoing": "not loaded\n",
  });
});
